"""Which one-way bars hold a truss that is built slightly out of plumb.

Under gravity, the least thing decides which of two crossed rods holds a bay: posts that shorten unevenly, or one
newton of wind. The other rod may be much weaker, or missing. So where a tilt would let a taut bar go, the case is
solved again with its loads turned by that angle, each way about each axis. A space truss is also twisted.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from .arrays import TINY, Array, Mask
from .deformed import Deformed, LoadCase, Tangent
from .exceptions import Collapse, IllConditioned, NoConvergence
from .leaning import SMALL_GAP, at_rest
from .one_way import solve_one_way
from .state import State, member_senses, unheld_loads
from .structure import Loading
from .system import System

TILT = 1 / 200  # radians: the basic sway imperfection of EN 1993-1-1 5.3.2
ACROSS = 0.1  # of the other tilts
SOFT = 1e-4  # of a one-way bar's stiffness
FALLEN = 0.1  # radians; a tilt that turns a compressed bar by more has brought the truss down


@dataclass(frozen=True)
class Tilted:
    bracings: tuple[Mask, ...] = ()  # other sets of bars in action, each without some that the plumb truss relies on
    fall: Array | None = None  # how it falls under one of the tilts, (nodes, axes)


def tilted(drawn: System, senses: Array, loading: Loading, plumb: State, vertical: int, *, is_large: bool) -> Tilted:
    """Of one case that has been solved. `vertical` is the axis of the twist, and `is_large` the kind of analysis."""
    in_action = (senses == 0) | (plumb.solution.forces[:, 0] != 0)
    state, found = _deformed(drawn, senses, loading, plumb, is_large=is_large), {}
    pushes = _pushes(state.case, vertical)
    can_sway = plumb.free_motion is not None and not is_large  # then no rod is taut yet, and any may come to be
    tried = range(len(pushes)) if can_sway else _releasing(state, pushes, is_large=is_large)
    closing = _closing(state, pushes) if tried else []
    for number in tried:
        try:
            if is_large:
                taut = _leaning_on(state, pushes[number])
            else:
                pushed = replace(loading, forces=loading.forces + pushes[number][:, None])
                taut = solve_one_way(drawn, senses, pushed).solution.forces[:, 0] != 0
        except Collapse as collapse:
            return Tilted(fall=collapse.motion)
        except (IllConditioned, NoConvergence):
            continue
        bracing = (senses == 0) | taut | closing[number]
        if can_sway or (in_action & ~bracing).any():
            found[bracing.tobytes()] = bracing
    return Tilted(tuple(found.values()))


def _deformed(drawn: System, senses: Array, loading: Loading, plumb: State, *, is_large: bool) -> Deformed:
    """With its displacements counted from where it stands."""
    structure, solution = drawn.structure, plumb.solution
    loads, free = unheld_loads(drawn.constraints, loading)[:, 0], loading.member_elongations(structure)[:, 0]
    nothing, moved, forces = np.zeros(structure.dofs), solution.displacements[:, 0], solution.forces[:, 0]
    case = LoadCase(drawn, member_senses(structure, senses), loads, nothing, free)
    stretch = case.with_springs(solution.elongations[:, 0], moved) - free
    stretch[: len(forces)][forces != 0] = (forces / structure.bars.stiffness)[forces != 0]
    return replace(Deformed.as_drawn(case).moved(moved * is_large, 1.0), stretch=stretch, displacements=nothing)


def _pushes(case: LoadCase, vertical: int) -> list[Array]:
    """What each tilt adds to the loads. Each is followed by its opposite."""
    points, loads = case.drawn.structure.bars.coordinates, case.at_nodes(case.loads)
    ways = []
    for first, second in combinations(range(points.shape[1]), 2):
        ways.append(np.zeros_like(loads))
        ways[-1][:, first], ways[-1][:, second] = -loads[:, second], loads[:, first]
    if points.shape[1] == 3:
        around = np.cross(np.eye(3)[vertical], points - points.mean(axis=0))
        ways.append(loads[:, [vertical]] * around / (np.linalg.norm(around, axis=1).max() + TINY))
    return [sign * TILT * way.ravel() for way in ways if way.any() for sign in (1, -1)]


def _releasing(state: Deformed, pushes: list[Array], *, is_large: bool) -> Sequence[int]:
    """The pushes that take all the force from a taut one-way bar, as the tangent foretells it."""
    case = state.case
    is_taut = (case.senses != 0) & (state.forces != 0)
    if not (pushes and is_taut.any()):
        return []
    if (tangent := Tangent.of(state, state.forces * is_large, state.trace, is_taut | (case.senses == 0))) is None:
        return range(len(pushes))
    motions = tangent.displacements_under(np.column_stack(pushes))
    left = (case.senses * (state.stretch + state.elongations(motion)) for motion in motions.T)
    return [number for number, stretch in enumerate(left) if (stretch[is_taut] <= 0).any()]


def _closing(state: Deformed, pushes: list[Array]) -> list[Mask]:
    """For each push, the bars with small gaps that would take hold if the truss went on that way.

    Three walls can hold a storey, so a tilt may leave both rods of the fourth slack. It still resists buckling.
    A little of the other pushes is added, and the rods are made soft, so that every wall sways to one side by more
    than its posts shorten.
    """
    case, ends = state.case, state.case.drawn.structure.bars.ends
    count = len(ends)
    in_action = (case.senses == 0) | (state.forces != 0)
    is_held = np.isin(ends, np.append(ends[in_action[:count]], case.drawn.structure.holds.nodes)).all(axis=1)
    is_near = in_action.copy()  # the links of a slack rope are left out, since nothing would hold their nodes
    is_near[:count] |= is_held & (np.abs(state.stretch[:count]) < SMALL_GAP * state.lengths)
    shares = np.where(case.senses == 0, 1.0, SOFT * is_near)
    if (tangent := Tangent.of(state, SOFT * np.maximum(state.forces, 0.0), state.trace, shares)) is None:
        return [np.zeros(count, dtype=bool)] * len(pushes)
    mix = ACROSS * sum(pushes[::2])
    motions = (tangent.displacements_under(push + (-1) ** number * mix) for number, push in enumerate(pushes))
    return [(is_near & (case.senses * state.elongations(motion) > 0))[:count] for motion in motions]


def _leaning_on(state: Deformed, push: Array) -> Mask:
    """The bars in action once the push is added. Raises Collapse if the truss falls, or else NoConvergence."""
    case, count = state.case, len(state.lengths)
    try:
        rest = at_rest(replace(state, case=replace(case, loads=case.loads + push)))
        motion = rest.displacements if rest else None
    except Collapse as collapse:  # which a light rope that swings also raises
        rest, motion = None, collapse.motion.ravel()
    if motion is not None and case.turns(motion)[state.forces[:count] < 0].max() > FALLEN:
        raise Collapse(case.at_nodes(motion))
    if rest is None:
        raise NoConvergence
    return rest.active[:count]
