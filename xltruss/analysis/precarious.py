"""States that are stable on paper, but that no real truss can be relied on to keep."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xltruss.diagnostics import listing
from xltruss.mechanics.exceptions import Unsolvable
from xltruss.mechanics.modes import resists
from xltruss.mechanics.state import State
from xltruss.mechanics.statics import solve_statics
from xltruss.mechanics.system import System
from xltruss.mechanics.tilting import TILT, tilted
from xltruss.model.results import Statics

from .case_remarks import CaseRemarks
from .explanations import describe_motion
from .mode_shapes import stressed_system

STIFFENED = 10  # a truss whose deformed shape has this buckling factor has been stiffened by its movement, not bent


def with_tilts(statics: Statics, drawn: System, states: Sequence[State], remarks: CaseRemarks) -> Statics:
    """With the other one-way bars that may come to hold each case, and a warning of the cases in which it falls."""
    model, settings = statics.model, statics.model.settings
    if not (settings.is_large_displacement or settings.count("Buckling modes") or settings.text("Design code")):
        return statics  # nothing is said about stability
    tilt = partial(tilted, drawn, model.senses, is_large=settings.is_large_displacement)
    found = {case: tilt(statics.loading.of_cases([case]), states[case]) for case in _at_risk(statics, remarks)}
    if falls := {case: each.fall for case, each in found.items() if each.fall is not None}:
        remarks.log.warning(
            None,
            f"in {listing(statics.cases[list(falls)].tolist())} the truss falls if it is built 1/{1 / TILT:.0f} out "
            f"of plumb or of line: {describe_motion(model, next(iter(falls.values())))}. Its bracing is missing or "
            "too weak on that side. Add or stiffen it",
        )
    return replace(statics, bracings={case: each.bracings for case, each in found.items()}, toppling=tuple(falls))


def with_bent_cases(statics: Statics, drawn: System, remarks: CaseRemarks) -> Statics:
    """For a truss that has linear forces, which one with cables has not."""
    if bent := [case for case in _at_risk(statics, remarks) if _is_bent(statics, drawn, case)]:
        remarks.log.warning(
            statics.model.settings.cells.get("Analysis"),
            f"the truss carries {listing(statics.cases[bent].tolist())} only in a buckled shape: as drawn, it has a "
            "buckling factor below 1. Brace, deepen or stiffen it",
        )
    return replace(statics, bent=tuple(bent))


def _at_risk(statics: Statics, remarks: CaseRemarks) -> list[int]:
    """The real states that compress a bar."""
    pressed = np.flatnonzero((statics.solution.forces < 0).any(axis=0)).tolist()
    return [case for case in pressed if remarks.is_real(statics.cases[case])]


def _is_bent(statics: Statics, drawn: System, case: int) -> bool:
    """A mast that is not quite straight bends over without any bifurcation."""
    try:
        if resists(drawn, solve_statics(drawn, statics.loading.of_cases([case])).forces[:, 0]):
            return False
        bracing = statics.bracing(case)
        return not resists(stressed_system(statics, bracing), STIFFENED * bracing.forces)
    except Unsolvable:
        return False
