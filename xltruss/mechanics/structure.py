"""Pin-ended bars in one, two or three dimensions, with what holds them and what acts on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import (
    Array,
    Indices,
    Sparse,
    assemble,
    from_rows,
    lengths_of,
    node_dofs,
    spans_of,
    stacked,
    weighted_square,
)


@dataclass(frozen=True)
class Bars:
    coordinates: Array  # (nodes, axes)
    ends: Indices  # (bars, 2)
    rigidity: Array  # EA, (bars,)

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def dimension(self) -> int:
        return int(self.coordinates.shape[1])

    @cached_property
    def projections(self) -> Array:
        """From end i to end j. Shape (bars, axes)."""
        return spans_of(self.coordinates, self.ends)

    @cached_property
    def lengths(self) -> Array:
        return lengths_of(self.projections)

    @cached_property
    def cosines(self) -> Array:
        return self.projections / self.lengths[:, None]

    @cached_property
    def stiffness(self) -> Array:
        """EA/L."""
        return self.rigidity / self.lengths

    @cached_property
    def compatibility(self) -> Sparse:
        """B, which turns nodal displacements into elongations. Shape (bars, dofs)."""
        columns = node_dofs(self.ends, self.dimension).reshape(len(self), 2 * self.dimension)
        return from_rows(np.hstack([-self.cosines, self.cosines]), columns, self.coordinates.size)

    @cached_property
    def difference(self) -> Sparse:
        """Turns nodal displacements into those of end j less those of end i. Shape (bars × axes, dofs)."""
        columns = node_dofs(self.ends, self.dimension).transpose(0, 2, 1).reshape(-1, 2)
        return from_rows(np.tile([-1.0, 1.0], (len(columns), 1)), columns, self.coordinates.size)

    @cached_property
    def _along(self) -> Sparse:
        return from_rows(self.cosines.copy(), node_dofs(np.arange(len(self)), self.dimension), self.projections.size)

    @cached_property
    def turning(self) -> Sparse:
        """Gives the components of the angle that a small movement turns each bar through. Shape (bars × axes, dofs)."""
        return _between_ends(self, turning_blocks(self.cosines, 1 / self.lengths))

    def turns(self, displacements: Array) -> Array:
        """The size of that angle, in one case."""
        return lengths_of((self.turning @ displacements).reshape(len(self), -1))

    def elongations(self, displacements: Array) -> Array:
        """B u. Subtracting before projecting keeps the digits of a bar that travels far and strains little."""
        return np.asarray(self._along @ (self.difference @ displacements))

    def stiffness_matrix(self) -> Sparse:
        """K = Bᵀ diag(EA/L) B, before supports."""
        return weighted_square(self.compatibility, self.stiffness)

    def element_matrix(self, bar: int) -> Array:
        """One bar's [[J, -J], [-J, J]] in global axes, where J = EA/L c cᵀ."""
        row = np.concatenate([-self.cosines[bar], self.cosines[bar]])
        matrix: Array = self.stiffness[bar] * np.outer(row, row) + 0.0
        return matrix

    def shared_by_ends(self, amounts: Array) -> Array:
        """Half of each bar's amount at either end. (bars, ...) becomes (nodes, ...)."""
        shape = (len(self.coordinates), len(self))
        halves = assemble(np.array(0.5), self.ends, np.arange(len(self))[:, None], shape)
        return np.asarray(halves @ amounts.reshape(len(self), -1)).reshape(shape[0], *amounts.shape[1:])


@dataclass(frozen=True)
class Directions:
    """Unit vectors at nodes; a node may have several."""

    nodes: Indices  # (count,)
    vectors: Array  # (count, axes)

    def __len__(self) -> int:
        return len(self.nodes)

    def matrix(self, dofs: int) -> Sparse:
        """Turns nodal displacements into the movement along each direction. Shape (count, dofs)."""
        return from_rows(self.vectors.astype(float), node_dofs(self.nodes, self.vectors.shape[1]), dofs)

    def spans(self, node_count: int) -> Array:
        """Σ d dᵀ, whose range is the space that a node's directions span. Shape (nodes, axes, axes)."""
        dimension = self.vectors.shape[1]
        sums = np.zeros((node_count, dimension, dimension))
        np.add.at(sums, self.nodes, self.vectors[:, :, None] * self.vectors[:, None, :])
        return sums


@dataclass(frozen=True)
class Structure:
    """Bars and springs together are the *members*: bars first, then springs."""

    bars: Bars
    holds: Directions
    springs: Directions
    spring_stiffness: Array
    links: Sparse  # C, with C u = 0 and a 1 on each row's dependent direction

    @property
    def dofs(self) -> int:
        return self.bars.coordinates.size

    @cached_property
    def spring_rows(self) -> Sparse:
        return self.springs.matrix(self.dofs)

    @cached_property
    def compatibility(self) -> Sparse:
        """B of the members."""
        of_bars = self.bars.compatibility
        return stacked(of_bars, self.spring_rows) if len(self.springs) else of_bars

    @cached_property
    def stiffness(self) -> Array:
        return np.concatenate([self.bars.stiffness, self.spring_stiffness])

    def elongations(self, displacements: Array) -> Array:
        """B u of the members."""
        of_bars = self.bars.elongations(displacements)
        return np.concatenate([of_bars, self.spring_rows @ displacements]) if len(self.springs) else of_bars


@dataclass(frozen=True)
class Loading:
    forces: Array  # (dofs, cases)
    ground: Array  # movement of the ground under each node, (dofs, cases)
    free_elongations: Array  # e0, from temperature and lack of fit, (bars, cases)

    def combined(self, factors: Array) -> "Loading":
        """One case for each column of factors, whose shape is (cases, combinations)."""
        return Loading(self.forces @ factors, self.ground @ factors, self.free_elongations @ factors)

    def of_cases(self, cases: list[int]) -> "Loading":
        return Loading(self.forces[:, cases], self.ground[:, cases], self.free_elongations[:, cases])

    def member_elongations(self, structure: Structure) -> Array:
        """The elongation at which each member is free of force: a spring's far end moves with the ground."""
        if not len(structure.springs):
            return self.free_elongations
        return np.concatenate([self.free_elongations, structure.spring_rows @ self.ground])


def turning_blocks(cosines: Array, force_per_length: Array) -> Array:
    """J = N/L (I - c cᵀ), with the shape (bars, axes, axes)."""
    across = np.eye(cosines.shape[1]) - cosines[:, :, None] * cosines[:, None, :]
    return np.asarray(force_per_length[:, None, None] * across)


def _between_ends(bars: Bars, blocks: Array) -> Sparse:
    """Applies each bar's block to the movement of its end j from its end i. Shape (bars × axes, dofs)."""
    rows, size = node_dofs(np.arange(len(bars)), bars.dimension), bars.projections.size
    return assemble(blocks, rows[:, :, None], rows[:, None, :], (size, size)) @ bars.difference


def geometric_stiffness(bars: Bars, forces: Array) -> Sparse:
    """Kg, before supports. Each bar adds [[J, -J], [-J, J]]."""
    return bars.difference.T.tocsr() @ _between_ends(bars, turning_blocks(bars.cosines, forces / bars.lengths))


def euler_load(modulus: Array, second_moment: Array, length: Array) -> Array:
    """The elastic buckling load of a pin-ended strut, Ncr = π² E I / L²."""
    return np.pi**2 * modulus * second_moment / length**2
