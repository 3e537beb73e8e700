"""What the verdict, the summary and the warnings say about the stability of the whole truss."""

from collections.abc import Iterator

import numpy as np

from xltruss.analysis.explanations import beyond_linear
from xltruss.diagnostics import Log, listing
from xltruss.model.results import Statics

from .stability import FIRST_ORDER_FACTOR, Stability, Standing, State

_REASONS: dict[State, str] = {
    "buckles": "the whole truss buckles in {}",
    "snaps": "the truss snaps through in {}",
    "imperfection": "the truss buckles in {} if it is slightly imperfect",
    "bent": "the truss is past its buckling load in {}",
    "topples": "the truss falls in {} if it is out of plumb",
    "second order": "second-order effects matter in {}",
    "loose": "no buckling factor was found for {}",
    "unknown": "no buckling factor was found for {}",
}


def names(statics: Statics, standings: list[Standing], most: int = 3) -> str:
    return listing(statics.cases[[one.case for one in standings]].tolist(), most)


def reason(statics: Statics, stability: Stability, *states: State) -> str | None:
    """For the first of these states that some case is in."""
    found = ((state, stability.having(state)) for state in states)
    return next((_REASONS[state].format(names(statics, some)) for state, some in found if some), None)


def factor_text(factor: float) -> str:
    """Rounded down, so that it is never on the wrong side of 1 or 10."""
    if factor >= 100:
        return f"{factor:,.0f}"
    scale = 10 ** (2 - np.floor(np.log10(factor)))
    return f"{np.floor(factor * scale * (1 + 1e-9)) / scale:.3g}"


def lowest_factor(stability: Stability) -> Standing | None:
    """None unless every factor that could be the lowest is known."""
    known = [one for one in stability.standings if np.isfinite(one.factor)]
    lowest = min(known, key=lambda one: one.factor, default=None)
    is_open = any(np.isnan(one.factor) for one in stability.standings)
    return None if lowest and is_open and lowest.factor > FIRST_ORDER_FACTOR else lowest


def stability_lines(statics: Statics, stability: Stability) -> Iterator[tuple[str, str]]:
    subject, standings = "Buckling of the whole truss", stability.standings
    known = sorted((one for one in standings if np.isfinite(one.factor)), key=lambda one: one.factor)
    parts = []
    if known:
        each = [f"{factor_text(one.factor)} in {statics.cases[one.case]}" for one in known]
        parts.append(f"The factor is {listing(each, 6)}")
    if bounded := [one for one in stability.having("stable") if np.isnan(one.factor)]:
        parts.append(f"The factor is above {FIRST_ORDER_FACTOR} in {names(statics, bounded)}")
    if bent := stability.having("bent"):
        parts.append(f"The shape as drawn has a factor below 1 in {names(statics, bent)}")
    if toppling := stability.having("topples"):
        parts.append(f"Out of plumb, it would fall in {names(statics, toppling)}")
    if lacking := stability.having("loose", "unknown"):
        parts.append(f"It could not be checked in {names(statics, lacking)}")
    if not stability.is_complete:
        parts.append("The other combinations were not examined")
    yield subject, ". ".join(parts) or "The forces cannot buckle it"
    if ended := [one for one in stability.faults if not np.isnan(one.limit)]:
        each = [f"{factor_text(one.limit)} times {statics.cases[one.case]}" for one in ended if one.limit]
        yield "End of the load path", listing(each, 6) or "Under the first load"


def warn_of_stability(statics: Statics, stability: Stability, log: Log) -> None:
    settings = statics.model.settings
    cell, has_table = settings.cells["Design code"], bool(settings.count("Buckling modes"))
    if (some := stability.having("buckles")) and not has_table:
        log.warning(
            cell,
            f"the whole truss buckles under {names(statics, some)}, with a buckling factor of "
            f"{factor_text(some[0].factor)}. Brace, deepen or stiffen it. Set Buckling modes to see how it moves",
        )
    if some := stability.having("snaps"):
        log.warning(
            cell,
            f"the truss snaps through under {names(statics, some)}, at {factor_text(some[0].limit)} times the load. A "
            "linear analysis cannot show this. Give the truss more rise, or stiffen it",
        )
    if some := stability.having("second order"):
        factor = min(one.factor for one in some)
        cause = (
            f"the whole truss has a buckling factor of {factor_text(factor)}, and a linear analysis needs at least "
            f"{FIRST_ORDER_FACTOR}"
            if factor < FIRST_ORDER_FACTOR
            else "the truss changes its shape too much"
        )
        log.warning(
            cell,
            f"the forces of a linear analysis are not good enough for the checks in {names(statics, some)}: {cause}. "
            f"Stiffen it, or {beyond_linear(statics.model)}",
        )
    if (some := stability.having("loose")) and not has_table:
        log.warning(
            cell,
            f"the stability of the whole truss is not checked in {names(statics, some)}: it is free to sway while its "
            "one-way bars are slack. Pretension them with a negative dL, or add a sideways load",
        )
    if some := stability.having("unknown"):
        remedy = (
            "Look for nodes that are nearly free to move, and for bars that are far stiffer than the rest"
            if statics.model.has_stiffness
            else "It needs E and A for every element"
        )
        log.warning(cell, f"the stability of the whole truss is not checked in {names(statics, some)}. {remedy}")
