"""Mechanisms are refused however they are turned or loaded; slender and unlike bars are solved."""

import numpy as np
import pandas as pd
import pytest

import xltruss
from tests.support.girders import girder, tables, turned
from tests.support.models import column, refusal, solve, triangle
from xltruss.mechanics import connectivity, factorisation


def forces(frames):
    return xltruss.solve(xltruss.read(frames)).forces["N"].to_numpy()


@pytest.mark.parametrize("degrees", [0, 30])
def test_a_girder_of_5000_panels_has_the_forces_of_the_method_of_sections(degrees):
    panels = 5000
    x = np.arange(panels + 1)
    moment, shear = x * (panels - x) / 2, (panels - 1) / 2 - x[:-1]
    expected = np.concatenate([moment[1:], -moment[:-1], -(2**0.5) * shear, [0], shear])
    assert np.abs(forces(girder(panels, degrees)) - expected).max() < 1e-9 * moment.max()


@pytest.mark.parametrize(("degrees", "without"), [(0, 0), (0, 2500), (30, 1234), (77, 4999)])
def test_that_girder_less_one_diagonal_is_refused(degrees, without):
    with pytest.raises(xltruss.ModelError, match="the truss is a mechanism"):
        forces(girder(5000, degrees, without))


def test_a_slender_indeterminate_girder_keeps_its_symmetry_and_its_shear():
    panels = 3000
    found = forces(girder(panels, crossed=True))
    rising, falling = found[2 * panels : 3 * panels], found[-panels:]
    scale = panels**2 / 8
    assert np.abs(rising - falling[::-1]).max() < 1e-10 * scale
    assert np.abs((falling - rising) / 2**0.5 - ((panels - 1) / 2 - np.arange(panels))).max() < 1e-10 * scale


@pytest.mark.parametrize("offset", [0, 5e6])
@pytest.mark.parametrize("modulus", [2e8, [1e2, 1e10, 1e2]])
@pytest.mark.parametrize("degrees", [0, 1e-3, 30, 45, 123.4])
def test_an_unbraced_square_is_refused_though_the_load_does_not_sway_it(degrees, modulus, offset):
    points = turned([(0, 0), (1, 0), (1, 1), (0, 1)], degrees) + offset
    loads = {"Node": [3], "Fy": -1.0, "Angle": degrees}
    with pytest.raises(xltruss.ModelError, match=r"mechanism: nodes 3, 4 can move along") as caught:
        forces(tables(points, [(1, 2), (2, 3), (3, 0)], {"Node": [1, 2], "Type": "pin"}, loads, modulus))
    assert degrees != 30 or "(0.87, 0.50)" in str(caught.value)


@pytest.mark.parametrize("seed", range(60))
def test_the_verdict_agrees_with_the_rank_of_the_compatibility_matrix(seed):
    """Nodes on a turned lattice make the collinear and coplanar bars that counting misses."""
    rng = np.random.default_rng(seed)
    dimension = 2 + seed % 2
    lattice = rng.permutation(np.array(list(np.ndindex((3,) * dimension)), dtype=float))[:8]
    points = lattice @ np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
    pairs = [(i, j) for j in range(dimension, 8) for i in range(j)]
    ends = rng.permutation(pairs)[: (8 - dimension) * dimension + rng.integers(0, 4)]
    matrix = np.zeros((len(ends), 8, dimension))
    for bar, (i, j) in enumerate(ends):
        matrix[bar, j], matrix[bar, i] = points[j] - points[i], points[i] - points[j]
    free = matrix[:, [node for node in np.unique(ends) if node >= dimension]].reshape(len(ends), -1)
    supports, loads = {"Node": range(1, dimension + 1), "Type": "pin"}, {"Node": [ends.max() + 1], "Fx": 1.0}
    frames = tables(points, ends, supports, loads, 10 ** rng.uniform(3, 9, len(ends)))
    if np.linalg.matrix_rank(free, tol=1e-9) == free.shape[1]:
        assert np.isfinite(forces(frames)).all()
    else:
        with pytest.raises(xltruss.ModelError, match="mechanism"):
            forces(frames)


@pytest.mark.parametrize(
    ("supports", "says"),
    [
        ([[1, 1, 1]], "can turn about node 1 as a rigid body"),
        ([[1, 0, 1], [2, 0, 1]], "can slide along X (1.00, 0.00) as a rigid body"),
        ([[1, 1, 1], [2, 1, 0]], "can turn about node 1"),
        ([[2, 0, 1]], "slide along X (1.00, 0.00) and turn"),
    ],
)
def test_a_missing_support_is_called_that(supports, says):
    message = refusal(triangle(Supports=[["Node", "Fix X", "Fix Y"], *supports]))
    assert "a support is missing" in message
    assert says in message


def test_a_loose_piece_is_named():
    sheets = triangle()
    sheets["Nodes"] += [["P", 9, 9], ["Q", 10, 9]]
    sheets["Elements"] += [[4, "P", "Q", 2e8, 1e-3]]
    assert "the piece with nodes P, Q can slide" in refusal(sheets)


@pytest.mark.parametrize("contrast", [1e4, 1e8, 1e12])
def test_unlike_bars_leave_a_determinate_truss_its_forces(contrast):
    sheets = triangle()
    sheets["Elements"][2][3] *= contrast
    assert list(solve(sheets).forces["N"]) == pytest.approx([9.2, -7, -11.5], rel=1e-10)


def test_a_contrast_beyond_the_arithmetic_is_refused_by_name():
    sheets = triangle()
    sheets["Elements"][2][3] *= 1e20
    assert "ill-conditioned" in refusal(sheets)
    assert "Element 2 is the stiffest" in refusal(sheets)


@pytest.mark.parametrize("spring", [1e2, 1e-2, 1e-5, 1e-7, 1e-9])
def test_a_stiff_redundant_frame_on_soft_springs_is_right_or_refused(spring):
    points, ends = turned([(0, 0), (1, 0), (1, 1), (0, 1)], 20), [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)]
    loads = {"Node": [3], "Fx": 1.0}
    rigid = forces(tables(points, ends, {"Node": [1, 2], "Type": ["pin", "roller"]}, loads))
    try:
        soft = forces(tables(points, ends, {"Node": [1, 2], "Kx": [spring, 0], "Ky": spring}, loads))
    except xltruss.ModelError as error:
        assert spring < 1e-2
        assert "ill-conditioned" in str(error)
    else:
        assert soft == pytest.approx(rigid, abs=1e-6)


def moved_panel(modulus, degrees, rollers, analysis):
    """How far the forces in a crossed panel change when its pin slides it along its rollers, which strains nothing."""
    points = turned([(0, 0), (4, 0), (4, 3), (0, 3)], degrees)
    ends = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)]
    supports = {"Node": [1, *rollers], "Type": ["pin", *["roller"] * len(rollers)], "Angle": degrees}
    loads = ({"Node": [1, 3], "Ux": [slide, 0], "Fx": [0, 1], "Angle": degrees} for slide in (0, 0.025))
    settings = {"Settings": pd.DataFrame({"Setting": ["Analysis"], "Value": [analysis]})}
    still, moved = (forces(tables(points, ends, supports, each, modulus) | settings) for each in loads)
    return np.abs(moved - still).max()


@pytest.mark.parametrize("analysis", ["linear", "large displacement"])
@pytest.mark.parametrize("modulus", [2e8, 2e14, 2e18])
@pytest.mark.parametrize(("degrees", "rollers"), [(0, [2]), (20, [2]), (0, [2, 3])])
def test_a_support_that_moves_rigid_bars_leaves_no_force_in_them(degrees, rollers, modulus, analysis):
    assert moved_panel(modulus, degrees, rollers, analysis) < 1e-9


@pytest.mark.parametrize("analysis", ["linear", "large displacement"])
def test_rigid_bars_that_slide_between_skew_rollers_are_refused_since_rounding_would_jam_them(analysis):
    assert moved_panel(2e8, 20, [2, 3], analysis) < 1e-9
    with pytest.raises(xltruss.ModelError, match="ill-conditioned"):
        moved_panel(2e18, 20, [2, 3], analysis)


def test_a_mechanism_at_right_angles_to_the_start_of_the_search_is_found():
    along = np.random.default_rng(0).standard_normal(5)[3:]
    points, ends = [(0, 0), (4, 0), (2, 3), np.add((2, 3), along)], [(0, 1), (1, 2), (0, 2), (2, 3)]
    with pytest.raises(xltruss.ModelError, match="mechanism: node 4"):
        forces(tables(points, ends, {"Node": [1, 2], "Type": ["pin", "roller"]}, {"Node": [3], "Fy": -1.0}))


def test_a_very_flat_arch_is_stable():
    frames = tables(
        [(0, 0), (1, 1e-5), (2, 0)], [(0, 1), (1, 2)], {"Node": [1, 3], "Type": "pin"}, {"Node": [2], "Fy": -1}
    )
    assert column(xltruss.solve(xltruss.read(frames)).forces, "N")[1] == pytest.approx(-0.5e5)


@pytest.mark.parametrize("without", [None, 17])
def test_the_sparse_and_the_banded_factorisation_agree(monkeypatch, without):
    def outcome():
        try:
            return forces(girder(60, 25, without)).round(7).tolist()
        except xltruss.ModelError as error:
            return str(error)

    banded = outcome()
    monkeypatch.setattr(factorisation, "_band_wins", lambda *_: False)
    assert outcome() == banded
    assert isinstance(banded, list if without is None else str)


@pytest.mark.parametrize("dimension", [2, 3])
def test_nodes_on_bars_are_found_in_a_large_truss(dimension):
    """Of a turned lattice, on which whole numbers tell exactly what lies on a bar."""
    rng = np.random.default_rng(dimension)
    lattice = np.array(list(np.ndindex((40, 25) if dimension == 2 else (10, 10, 10))))
    pairs = rng.integers(0, len(lattice), (60_000, 2))
    spans = lattice[pairs[:, 1]] - lattice[pairs[:, 0]]
    is_short = spans.any(axis=1) & (np.abs(spans).max(axis=1) <= 4)
    ends, steps = pairs[is_short][:900], np.gcd.reduce(spans[is_short][:900], axis=1)
    places = {tuple(point): node for node, point in enumerate(lattice.tolist())}
    expected = [
        [places[tuple(lattice[i] + (lattice[j] - lattice[i]) // count * step)], bar]
        for bar, ((i, j), count) in enumerate(zip(ends, steps, strict=True))
        for step in range(1, count)
    ]
    points = lattice @ np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
    assert sorted(connectivity.nodes_on_bars(points, ends).tolist()) == sorted(expected) != []
    assert not len(connectivity.nodes_on_bars(points, ends[steps == 1]))
