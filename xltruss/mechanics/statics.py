"""Linear statics by the direct stiffness method, K u = p with K = Bᵀ k B, and iterative refinement.

Each pass solves K du = p - Bᵀ N, and adds k B du to the forces N.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from .arrays import EPSILON, Array, Indices, Mask, clear_noise, is_zero, largest, without_noise, zeros
from .constraints import Constraints
from .exceptions import IllConditioned
from .structure import Loading, Structure
from .system import System

MOST_REFINEMENTS = 60
NOISE = 1e-12  # of the largest value in a case; anything smaller is reported as zero
WORST_ERROR = 1e-7  # of the largest force; anything less accurate is refused


@dataclass(frozen=True)
class Solution:
    displacements: Array  # (dofs, cases)
    forces: Array  # N, tension positive, (bars, cases)
    elongations: Array  # the whole change of length, (bars, cases)
    reactions: Array  # of supports and springs on the structure, (dofs, cases)
    link_forces: Array  # on each link's dependent direction, (links, cases)

    def of_cases(self, cases: Indices) -> "Solution":
        return Solution(*(getattr(self, field.name)[:, cases] for field in fields(self)))

    def with_combinations(self, factors: Array) -> "Solution":
        """The cases, followed by one superposition for each column of factors."""
        if not factors.size:
            return self
        parts = (getattr(self, field.name) for field in fields(self))
        return Solution(
            *(
                np.hstack([part, without_noise(part @ factors, NOISE * (largest(part) @ np.abs(factors)))])
                for part in parts
            )
        )


def solve_statics(system: System, loading: Loading) -> Solution:
    structure, constraints = system.structure, system.constraints
    start = None if is_zero(loading.ground) else constraints.offset(loading.ground)
    unstrained = loading.member_elongations(structure)
    displacements, forces, scale = refine(system, loading.forces, start, unstrained)
    movement = largest(displacements)
    if system.indeterminacy:
        # What is imposed first puts huge forces in very stiff bars. Their rounding stays, until a fresh start.
        again = np.flatnonzero((EPSILON * system.stiffness.max() * movement > 10 * NOISE * scale) & (scale > 0))
        if len(again) and not (start is None and is_zero(unstrained)):
            found = refine(system, loading.forces[:, again], displacements[:, again], unstrained[:, again])
            displacements[:, again], forces[:, again], scale[again] = found
        check_compatibility(system, displacements, movement, scale, ground_moves=start is not None)
    clear_noise(displacements, 0.01 * NOISE * movement)
    clear_noise(forces, NOISE * scale)
    bars, free = structure.bars, loading.free_elongations
    elongations = forces[: len(bars)] / bars.stiffness[:, None]
    if not is_zero(free):
        elongations = clear_noise(elongations + free, NOISE * np.abs(free))
    needed, rows = np.zeros(displacements.shape), constraints.restrained
    needed[rows] = structure.compatibility[:, rows].T @ forces - loading.forces[rows]
    reactions, link_forces = support_forces(structure, constraints, forces, needed, scale)
    return Solution(displacements, forces[: len(bars)], elongations, reactions, link_forces)


def support_forces(
    structure: Structure, constraints: Constraints, forces: Array, needed: Array, scale: Array
) -> tuple[Array, Array]:
    """Reactions and link forces, from the members' forces and the nodal forces that they leave unbalanced.

    `scale` is the largest force in each case.
    """
    reactions, link_forces = constraints.share(needed)
    rows = constraints.restrained
    noise = NOISE * np.maximum(scale, 0.01 * largest(needed[rows]))
    if len(structure.springs):
        reactions -= structure.spring_rows.T @ forces[len(structure.bars) :]
        rows = np.union1d(rows, structure.spring_rows.indices)
    reactions[rows] = clear_noise(reactions[rows], noise)
    return reactions, clear_noise(link_forces, noise)


def refine(system: System, loads: Array, start: Array | None, free_elongations: Array) -> tuple[Array, Array, Array]:
    """Displacements and member forces, corrected until the forces balance the loads; then the largest force.

    The forces are corrected themselves, N += k B du. Taken from the final displacements they would lose
    most of their digits in a slender truss. `start` is u0, or None if no support moves.
    """
    structure, stiffness = system.structure, system.stiffness[:, None]
    basis, compatibility, straining = system.in_factor_order
    applied, gathering = basis.T @ loads, compatibility.T
    load, settlement = largest(applied), 0.0 if start is None else largest(start)
    unknowns, forces, imposed = zeros(applied.shape), zeros(free_elongations.shape), np.zeros_like(load)
    is_at_rest = start is None and is_zero(free_elongations)
    if not is_at_rest:
        mismatch = -free_elongations if start is None else structure.elongations(start) - free_elongations
        forces = stiffness * mismatch
        imposed = np.where(load == 0, np.maximum(largest(mismatch), settlement), 0.0)
    unbalanced = applied.copy() if is_at_rest else _unbalanced(gathering, applied, forces)
    # A link can move a node farther than any unknown moves.
    rounding = EPSILON * stiffness.max() * (abs(basis) @ np.ones(len(applied))).max()
    scale, movement, greatest = load, np.zeros_like(load), np.zeros_like(load)
    last, residual = np.full((2, loads.shape[1]), np.nan)
    done = np.zeros(loads.shape[1], dtype=bool)
    for _ in range(MOST_REFINEMENTS):
        step = system.factor.solve_ordered(unbalanced)
        del unbalanced  # so that the next array can have its memory
        change = straining @ step
        travel, corrections = largest(step), largest(change)
        if (rounding * travel > 0.1 * NOISE * np.maximum(corrections * is_at_rest, scale)).any():
            change = stiffness * structure.elongations(basis @ step)  # slower, but keeps its digits
            corrections = largest(change)
        if is_at_rest:
            unknowns, forces, movement, greatest = step, change, travel, corrections
        else:
            unknowns, forces = np.add(step, unknowns, out=step), np.add(change, forces, out=change)
            if not ((travel < 1e-6 * movement) & (corrections < 1e-6 * greatest)).all():  # or they are as they were
                movement, greatest = np.maximum(largest(unknowns), settlement), largest(forces)
        vanished = _vanished(forces, stiffness, imposed, movement)
        forces[:, vanished], greatest[vanished] = 0.0, 0.0
        scale = np.maximum(greatest, load)
        size = np.maximum(_ratio(corrections, scale), _ratio(travel, movement))
        # Corrections shrink by a steady factor, so size²/last foretells the next one.
        converged = (size < 1e-11) | ((size < 1e-6) & (size**2 < 1e-14 * last))
        if (converged & (residual <= 1e-10)).all():  # in balance even before this correction
            break
        unbalanced = _unbalanced(gathering, applied, forces)
        residual = _ratio(largest(unbalanced), scale)
        # On soft supports, rounding of the forces alone keeps the displacements stirring.
        at_rounding = (residual < 1e-14) & (corrections < 1e-12 * scale) & (size < 10 * WORST_ERROR)
        done |= vanished | (converged & (residual <= 1e-10)) | (at_rounding & (size > 0.5 * last))
        if done.all():
            break
        if (size > 2 * np.maximum(last, 1e3)).any() or not np.isfinite(size).all():
            raise IllConditioned
        last, is_at_rest = size, False
    else:
        raise IllConditioned
    del applied
    return basis @ unknowns if start is None else basis @ unknowns + start, forces, greatest


def _unbalanced(gathering: sparse.csc_array, applied: Array, forces: Array) -> Array:
    """Tᵀ (p - Bᵀ N)."""
    resisted = gathering @ forces
    return np.asarray(np.subtract(applied, resisted, out=resisted))


def _ratio(part: Array, whole: Array) -> Array:
    ratio: Array = np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)
    return ratio


def _vanished(forces: Array, stiffness: Array, imposed: Array, movement: Array) -> Mask:
    """The unloaded cases in which the truss follows what is imposed on it without straining a member."""
    vanished = imposed > 0
    if vanished.any():
        vanished &= largest(forces / stiffness) <= 1e-13 * np.maximum(imposed, 0.01 * movement)
    return vanished


def check_compatibility(
    system: System, displacements: Array, movement: Array, scale: Array, *, ground_moves: bool
) -> None:
    """Refuse if rounding in the elongations locks in forces, which no check of equilibrium would see.

    `movement` and `scale` are the largest displacement and the largest force in each case.
    """
    structure, constraints, random = system.structure, system.constraints, np.random.default_rng(0)
    # Springs alone can jam only where the ground carries them along.
    stiffest = (system.stiffness if ground_moves else structure.bars.stiffness).max()
    if (EPSILON * stiffest * movement <= 0.01 * WORST_ERROR * scale).all():
        return
    bars, springs = structure.bars, structure.springs
    of_bars = np.abs(bars.difference @ displacements).reshape(len(bars), bars.dimension, -1).max(axis=1)
    at_springs = np.abs(displacements).reshape(*bars.coordinates.shape, -1).max(axis=1)[springs.nodes]
    travel = np.vstack([of_bars, at_springs * _is_inexact(springs.vectors).any(axis=1, keepdims=True)])
    rounding = EPSILON * travel * random.standard_normal((len(travel), 1))
    # Skew supports and the factors of links are kept only to rounding, too.
    dofs = np.concatenate([rows.indices[_is_inexact(rows.data)] for rows in (constraints.held, constraints.links)])
    slips = np.zeros_like(displacements)
    slips[dofs] = EPSILON * displacements[dofs] * random.standard_normal((len(dofs), 1))
    *_, locked_in = refine(system, zeros(displacements.shape), None, rounding + structure.elongations(slips))
    if ((locked_in > WORST_ERROR * scale) & (scale > 0)).any():
        raise IllConditioned


def _is_inexact(factors: Array) -> Mask:
    return ~np.isin(factors, (-1, 0, 1))
