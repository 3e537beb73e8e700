"""States that are stable on paper, but that no real truss can be relied on to keep."""

from dataclasses import replace

import numpy as np

from xltruss.diagnostics import listing
from xltruss.mechanics.exceptions import Unsolvable
from xltruss.mechanics.leaning import TOPPLING_LEAN, toppling
from xltruss.mechanics.modes import resists
from xltruss.mechanics.statics import solve_statics
from xltruss.mechanics.system import System
from xltruss.model.results import Statics

from .case_remarks import CaseRemarks
from .explanations import describe_motion
from .mode_shapes import stressed_system

STIFFENED = 10  # a truss whose deformed shape has this buckling factor has been stiffened by its movement, not bent


def with_precarious_cases(statics: Statics, drawn: System, remarks: CaseRemarks) -> Statics:
    """Finds them for the verdict, and warns of them."""
    model = statics.model
    pressed = np.flatnonzero((statics.solution.forces < 0).any(axis=0)).tolist()
    if model.senses.any():
        return replace(statics, toppling=_toppling_cases(statics, drawn, pressed, remarks))
    if statics.is_mechanism:  # a cable has no linear forces
        return statics
    bent = tuple(case for case in pressed if _is_bent(statics, drawn, case))
    if real := remarks.real_cases(statics.cases[list(bent)].tolist(), "the truss stands only in a buckled shape in {}"):
        remarks.log.warning(
            model.settings.cells.get("Analysis"),
            f"the truss carries {listing(real)} only in a buckled shape: as drawn, it has a buckling factor below 1. "
            "Brace, deepen or stiffen it",
        )
    return replace(statics, bent=bent)


def _toppling_cases(statics: Statics, drawn: System, cases: list[int], remarks: CaseRemarks) -> tuple[int, ...]:
    model, solution, motions = statics.model, statics.solution, {}
    for case in cases:
        stretch = solution.elongations[:, case] - statics.loading.free_elongations[:, case]
        displacements = solution.displacements[:, case] * model.settings.is_large_displacement
        if (motion := toppling(drawn, model.senses, solution.forces[:, case], stretch, displacements)) is not None:
            motions[case] = motion
    by_name = dict(zip(statics.cases[list(motions)].tolist(), motions.values(), strict=True))
    if real := remarks.real_cases(list(by_name), "the truss would fall to one side in {}"):
        remarks.log.warning(
            None,
            f"in {listing(real)} the truss stands only because it leans on its bracing. If it is built out of plumb by "
            f"1/{1 / TOPPLING_LEAN:,.0f} the other way, it falls: {describe_motion(model, by_name[real[0]])}. Brace it "
            "in both directions",
        )
    return tuple(motions)


def _is_bent(statics: Statics, drawn: System, case: int) -> bool:
    """A mast that is not quite straight bends over without any bifurcation."""
    loading = statics.loading.combined((np.arange(len(statics.cases)) == case)[:, None] * 1.0)
    try:
        if resists(drawn, solve_statics(drawn, loading).forces[:, 0]):
            return False
        return not resists(stressed_system(statics, case), STIFFENED * statics.solution.forces[:, case])
    except Unsolvable:
        return False
