"""Models for these tests, and dense, element-by-element answers to compare with."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
from scipy.linalg import null_space

from tests.support.random_models import Truss, sheets_of

TYPES = {1: "tension only", -1: "compression only", 0: None}


def settings(**values):
    return [["Setting", "Value"], *([name.replace("_", " "), value] for name, value in values.items())]


LARGE = settings(Analysis="large displacement")


def plane(points, bars, pins, loads, rigidity=1000.0, **more):
    """Nodes count from 1. A bar is (i, j), or (i, j, sense); a load is (node, Fx, Fy)."""
    sheets = {
        "Nodes": [["Node", "X", "Y"], *([n, *point] for n, point in enumerate(points, 1))],
        "Elements": [
            ["Element", "Node i", "Node j", "E", "A", "Type"],
            *([b, i, j, rigidity, 1, TYPES[sum(sense)]] for b, (i, j, *sense) in enumerate(bars, 1)),
        ],
        "Supports": [["Node", "Type"], *([node, "pin"] for node in pins)],
    }
    if loads:
        sheets["Loads"] = [["Node", "Fx", "Fy"], *map(list, loads)]
    return sheets | {name.replace("_", " "): rows for name, rows in more.items()}


def braced_frame(storeys, loads, **more):
    """4 wide and 3 to a storey. Each storey has two posts, a beam, and two crossed ties, in that order."""
    points = [(x, 3 * level) for level in range(storeys + 1) for x in (0, 4)]
    bars = []
    for a in range(1, 2 * storeys, 2):
        bars += [(a, a + 2), (a + 1, a + 3), (a + 2, a + 3), (a, a + 3, 1), (a + 1, a + 2, 1)]
    return plane(points, bars, [1, 2], loads, 1e6, **more)


def braced_box(rods):
    """A square storey, 4 wide and 3 tall, with 100 on each post. `rods` has the EA of two rods for each wall."""
    corners = [(0, 0), (4, 0), (4, 4), (0, 4)]
    bars = [(4, 6, 1e6, None)]
    for a, (forward, backward) in enumerate(rods):
        b = (a + 1) % 4
        bars += [(a, a + 4, 1e6, None), (a + 4, b + 4, 1e6, None)]
        bars += [(a, b + 4, forward, "tension only"), (b, a + 4, backward, "tension only")]
    return {
        "Nodes": [["Node", "X", "Y", "Z"], *([n, *corners[n % 4], 3 * (n // 4)] for n in range(8))],
        "Elements": [["Node i", "Node j", "E", "Type", "A"], *([*bar, 1] for bar in bars)],
        "Supports": [["Node", "Type"], ["0 to 3", "pin"]],
        "Loads": [["Node", "Fz"], ["4 to 7", -100]],
        "Settings": settings(Analysis="large displacement", Buckling_modes=1),
    }


def chain(points, loads, sense=0, rigidity=1000.0, **more):
    bars = [(i, j, sense) for i, j in pairwise(range(1, len(points) + 1))]
    return plane(points, bars, [1, len(points)], loads, rigidity, **more)


def typed(truss, senses=None, masses=None, **values):
    sheets = sheets_of(truss) | ({"Settings": settings(**values)} if values else {})
    if not truss.links:
        del sheets["Links"]
    for name, header, cells in (("Elements", "Type", senses), ("Nodes", "Mass", masses)):
        if cells is not None:
            cells = [TYPES[sense] for sense in cells] if header == "Type" else list(map(float, cells))
            sheets[name] = [[*row, cell] for row, cell in zip(sheets[name], [header, *cells], strict=True)]
    return sheets


def scaled(truss, factor):
    parts = ("forces", "ground", "heat", "misfit", "gravity")
    return replace(truss, **{part: factor * getattr(truss, part) for part in parts})


def regular_truss(seed):
    """Crossed panels with a few whole loads, so that bars carry exactly nothing and mechanisms abound."""
    rng = np.random.default_rng(seed)
    shape = [(2, 3), (3, 2), (2, 4), (2, 2, 2), (3, 3)][seed % 5]
    cells = np.array(list(product(*map(range, shape))))
    pairs = [(i, j) for j in range(len(cells)) for i in range(j) if cells[i, -1] or cells[j, -1]]
    ends = np.array([(i, j) for i, j in pairs if np.abs(cells[i] - cells[j]).max() == 1])
    turn = np.linalg.qr(rng.normal(size=(len(shape),) * 2))[0] if seed % 2 else np.eye(len(shape))
    is_diagonal = np.abs(cells[ends[:, 0]] - cells[ends[:, 1]]).sum(axis=1) > 1
    senses = np.where(is_diagonal, 1, rng.choice([0, 1, -1], len(ends), p=[0.8, 0.1, 0.1]))
    forces = 10.0 * rng.choice([0, 1, -1], (2, *cells.shape), p=[0.9, 0.05, 0.05])
    forces[0, :, -1] -= 20
    truss = Truss(
        (cells * [4.0, 3.0, 5.0][: len(shape)]) @ turn,
        ends,
        np.full(len(ends), 2e8),
        1e-3 * rng.choice([1, 0.1, 100], len(ends), p=[0.7, 0.2, 0.1]),
        [(int(node), axis, None) for node in np.flatnonzero(cells[:, -1] == 0) for axis in np.eye(len(shape))],
        [],
        forces @ turn,
        np.zeros_like(forces),
        np.zeros((2, len(ends))),
        1e-3 * rng.choice([0, 1, -1], (2, len(ends)), p=[0.9, 0.05, 0.05]),
        np.zeros((2, len(shape))),
    )
    return truss, senses


class Dense:
    """One case of a Truss, on u = basis q + offset."""

    def __init__(self, truss, case=0):
        self.truss, self.size = truss, truss.points.size
        unit, ground = np.eye(truss.points.shape[1]), truss.ground[case].ravel()
        self.differences = np.array([[self.at(j, e) - self.at(i, e) for e in unit] for i, j in truss.ends])
        self.spans = self.differences @ truss.points.ravel()
        self.lengths = np.linalg.norm(self.spans, axis=1)
        self.rows = np.einsum("ba,bad->bd", self.spans / self.lengths[:, None], self.differences)
        self.k = truss.modulus * truss.area / self.lengths
        self.free = truss.alpha * truss.heat[case] * self.lengths + truss.misfit[case]
        self.masses = truss.density * truss.area * self.lengths
        self.springs = np.zeros((self.size, self.size))
        for node, direction, k in truss.supports:
            self.springs += (k or 0) * np.outer(self.at(node, direction), self.at(node, direction))
        self.loads = truss.forces[case].ravel() + self.springs @ ground
        for (i, j), mass in zip(truss.ends, self.masses, strict=True):
            self.loads = self.loads + (self.at(i, truss.gravity[case]) + self.at(j, truss.gravity[case])) * mass / 2
        holds, links = [self.at(n, d) for n, d, k in truss.supports if not k], {}
        for n, a, m, b, factor in truss.links:
            links[n, a] = links.get((n, a), self.at(n, unit[a])) - factor * self.at(m, unit[b])
        constraints = np.array([*holds, *links.values()])
        self.basis = null_space(constraints)
        self.offset = np.linalg.lstsq(constraints, [hold @ ground for hold in holds] + [0] * len(links))[0]

    def at(self, node, vector):
        row = np.zeros(self.truss.points.shape)
        row[node] = vector
        return row.ravel()

    def reduced(self, matrix):
        return self.basis.T @ matrix @ self.basis

    def stiffness(self, active=1):
        return self.rows.T @ ((self.k * active)[:, None] * self.rows) + self.springs

    def geometric(self, forces, spans=None):
        matrix = np.zeros((self.size, self.size))
        for force, span, rows in zip(forces, self.spans if spans is None else spans, self.differences, strict=True):
            across = np.eye(len(span)) - np.outer(span, span) / (span @ span)
            matrix += force / np.linalg.norm(span) * rows.T @ across @ rows
        return matrix

    def mass(self, nodal, consistent):
        pattern = np.array([[2, 1], [1, 2]]) / 6 if consistent else np.eye(2) / 2
        matrix = np.diag(nodal).astype(float)
        for ends, mass in zip(self.truss.ends, self.masses, strict=True):
            matrix[np.ix_(ends, ends)] += mass * pattern
        return np.kron(matrix, np.eye(self.truss.points.shape[1]))

    def deformed(self, u, senses=0, factor=1.0):
        """Forces, what they leave unbalanced, and the tangent stiffness."""
        spans = self.spans + self.differences @ u
        lengths = np.linalg.norm(spans, axis=1)
        stretch = lengths - self.lengths - factor * self.free
        k = self.k * (senses * stretch >= 0)
        rows = np.einsum("ba,bad->bd", spans / lengths[:, None], self.differences)
        unbalanced = self.basis.T @ (factor * self.loads - self.springs @ u - rows.T @ (k * stretch))
        tangent = rows.T @ (k[:, None] * rows) + self.springs + self.geometric(k * stretch, spans)
        return k * stretch, unbalanced, self.reduced(tangent)


def of_case(frame, pattern, case):
    return frame[frame["Case"] == case].filter(regex=pattern).to_numpy().ravel()


def table(results, name):
    return results._outcome.table(name).frame()


def assert_close(found, expected, tolerance=1e-8, floor=0.0):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * max(np.abs(expected).max(initial=0), floor))
