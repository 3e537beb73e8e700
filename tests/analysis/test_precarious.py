"""States that are stable only on paper, against closed forms."""

from math import pi

import pytest

from tests.analysis.peer import braced_frame, plane, settings
from tests.design import bars
from tests.support.models import remarks, solve

ANALYSES = pytest.mark.parametrize("analysis", ["linear", "large displacement"])


@ANALYSES
@pytest.mark.parametrize(("lean", "falls"), [(1e-6, True), (0.9e-3, True), (1.1e-3, False), (0.1, False)])
def test_a_bay_with_one_rod_falls_if_it_leans_back_by_the_slope_of_its_load(analysis, lean, falls):
    sheets = braced_frame(1, [(3, lean, -1), (4, lean, -1)], Settings=settings(Analysis=analysis))
    assert not remarks(solve(sheets))
    del sheets["Elements"][5]
    assert ("it falls: nodes 3, 4 can move along X" in remarks(solve(sheets))) == falls


@ANALYSES
@pytest.mark.parametrize("other_storey", ["crossed", "single"])
def test_one_such_storey_is_found_among_others(analysis, other_storey):
    loads = [(3, 0.02, -1), (4, 0, -1), (5, 1e-5, -1), (6, 0, -1)]
    sheets = braced_frame(2, loads, Settings=settings(Analysis=analysis))
    del sheets["Elements"][10]
    if other_storey == "single":
        del sheets["Elements"][5]
    assert "it falls: nodes 5, 6 can move" in remarks(solve(sheets))


@ANALYSES
def test_a_light_hanger_beside_a_heavy_post_holds_nothing_up(analysis):
    points, members = [(0, 0), (2, 3), (4, 0), (2, 1)], [(1, 2), (2, 3), (2, 4, 1), (4, 3)]
    sheets = plane(points, members, [1, 3], [(2, 0, -100), (4, 0, -0.01)], 1e6, Settings=settings(Analysis=analysis))
    assert not remarks(solve(sheets))


@pytest.mark.parametrize(("analysis", "push"), [("large displacement", 0), ("linear", 0.001)])
def test_a_stiff_rod_under_gravity_does_not_pass(analysis, push):
    sheets = bars.braced_frame(bars.ALLOWABLE | {"Analysis": analysis})
    sheets["Loads"] = [["Node", "Fx [kN]", "Fy [kN]"], [3, 0, -10], [4, push, -10]]
    sheets["Sections"][1][1] = 4000
    assert solve(sheets).verdict.state == "passes"
    del sheets["Elements"][5]
    assert "Not checked, as the truss is braced to one side only" in solve(sheets).verdict.statement


@pytest.mark.parametrize(("share", "is_bent"), [(0.9, False), (1.1, True)])
def test_a_mast_past_its_buckling_load_is_reported_without_a_design_code(share, is_bent):
    """Euler's load for a cantilever of two chords is π² EA b² / 8 L². Shear takes less than 1% from it."""
    panels, load = 30, share * pi**2 * 1e6 / (8 * 30**2)
    points = [(x, level) for level in range(panels + 1) for x in (0, 1)]
    members = [(a + i, a + j) for a in range(1, 2 * panels, 2) for i, j in ((0, 2), (1, 3), (2, 3), (0, 3))]
    loads = [(node, 0.005 * load, -load / 2) for node in (61, 62)]
    sheets = plane(points, members, [1, 2], loads, 1e6, Settings=settings(Analysis="large displacement"))
    assert ("only in a buckled shape" in remarks(solve(sheets))) == is_bent
