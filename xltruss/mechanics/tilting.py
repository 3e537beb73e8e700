"""Whether a truss stands if it is built slightly out of plumb, and which one-way bars then hold it.

Under gravity, the least thing decides which of two crossed rods holds a bay: posts that shorten unevenly, or one
newton of wind. The other rod may be much weaker, or missing. A mechanism may likewise balance only one exact load.
So where a tilt would let a taut bar go, or would move the truss far, the case is solved again with its loads turned by
that angle, each way about each axis. A space truss is also twisted, and its compressed bars are turned one against
the next.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from .arrays import Array, Mask
from .deformed import Deformed, LoadCase, Tangent
from .exceptions import Collapse, IllConditioned, NoConvergence
from .initial_equilibrium import TOLERANCE, descend
from .leaning import at_rest, has_small_gap
from .one_way import solve_one_way
from .state import Bracing, State, is_in_action, member_senses, unheld_loads
from .statics import NOISE
from .structure import Loading
from .system import System

TILT = 1 / 200  # radians: the basic sway imperfection of EN 1993-1-1 5.3.2
ACROSS = 0.1  # a minor part of the tilts or of the loads
KINKS = 8  # patterns; each has an even chance to bend a given splice
SOFT = 1e-4  # of a one-way bar's stiffness
SWAYING = 0.02  # radians; where the tangent foretells more for a compressed bar, the truss may well fall
FALLEN = 0.1  # radians; a tilt that turns a compressed bar by more has brought the truss down
MOST_DESCENTS = 10  # a mechanism that is nearly in balance falls slowly, and outlasts one


@dataclass(frozen=True)
class Tilted:
    bracings: tuple[Bracing, ...] = ()  # each lacks some bars that the plumb truss relies on
    fall: Array | None = None  # how it falls under one of the tilts, (nodes, axes)


def tilted(drawn: System, senses: Array, loading: Loading, plumb: State, *, is_large: bool) -> Tilted:
    """Of one case that has been solved. `is_large` is the kind of analysis."""
    in_action = is_in_action(senses, plumb.solution.forces[:, 0])
    state, found = _deformed(drawn, senses, loading, plumb, is_large=is_large), {}
    can_sway = plumb.free_motion is not None and not is_large  # then no rod is taut yet, and any may come to be
    tilts = _tilts(state.case)
    pushes = np.hstack([tilts, _kinks(state)])
    pushes = np.stack([pushes, -pushes], axis=2).reshape(len(pushes), -1)
    tried, seen = [], np.zeros(len(senses), dtype=bool)
    for number, (released, sways) in enumerate(zip(*_foretold(state, pushes, is_large=is_large), strict=True)):
        is_tilt = number < 2 * tilts.shape[1]
        if sways or ((can_sway or released.any()) if is_tilt else (released & ~seen).any()):
            tried.append(number)
            seen |= released
    across = ACROSS * tilts.sum(axis=1, keepdims=True) * (-1) ** np.array(tried)
    for push, closing in zip(pushes[:, tried].T, _closing(state, pushes[:, tried] + across).T, strict=True):
        try:
            rest = _leaning(state, push) if is_large else _linear(state, senses, loading, push)
        except Collapse as collapse:
            return Tilted(fall=collapse.motion)
        except (IllConditioned, NoConvergence):
            rest = None
        if rest is None:
            continue
        moved, forces = rest
        bracing = is_in_action(senses, forces) | closing
        if can_sway or (in_action & ~bracing).any():
            found[bracing.tobytes()] = Bracing(bracing, plumb.solution.displacements[:, 0] * is_large + moved, forces)
    return Tilted(tuple(found.values()))


def bracing_under(drawn: System, senses: Array, loading: Loading, pushed: Loading) -> Bracing:
    """By linear analysis, when one case has become `pushed`. It includes the bars that are about to take hold."""
    found = solve_one_way(drawn, senses, pushed)
    state, forces = _deformed(drawn, senses, pushed, found, is_large=False), found.solution.forces[:, 0]
    push = pushed.forces - loading.forces + ACROSS * _tilts(state.case).sum(axis=1, keepdims=True)
    return Bracing(
        is_in_action(senses, forces) | _closing(state, push)[:, 0], found.solution.displacements[:, 0], forces
    )


def _deformed(drawn: System, senses: Array, loading: Loading, plumb: State, *, is_large: bool) -> Deformed:
    """With its displacements counted from where it stands."""
    structure, solution = drawn.structure, plumb.solution
    loads, free = unheld_loads(drawn.constraints, loading)[:, 0], loading.member_elongations(structure)[:, 0]
    nothing, moved, forces = np.zeros(structure.dofs), solution.displacements[:, 0], solution.forces[:, 0]
    case = LoadCase(drawn, member_senses(structure, senses), loads, nothing, free)
    stretch = case.with_springs(solution.elongations[:, 0], moved) - free
    stretch[: len(forces)][forces != 0] = (forces / structure.bars.stiffness)[forces != 0]
    return replace(Deformed.as_drawn(case).moved(moved * is_large, 1.0), stretch=stretch, displacements=nothing)


def _tilts(case: LoadCase) -> Array:
    """What a tilt about each axis adds to the loads, and a twist about each that much load acts along. (dofs, ways)"""
    points, loads = case.drawn.structure.bars.coordinates, case.at_nodes(case.loads)
    ways, sums = [], np.abs(loads).sum(axis=0)
    for first, second in combinations(range(points.shape[1]), 2):
        ways.append(np.zeros_like(loads))
        ways[-1][:, first], ways[-1][:, second] = -loads[:, second], loads[:, first]
    for axis in np.flatnonzero(sums > ACROSS * sums.max()) if points.shape[1] == 3 else ():
        ways.append(loads[:, [axis]] * case.twist(int(axis)))
    return TILT * np.array([way.ravel() for way in ways if way.any()]).reshape(-1, loads.size).T


def _kinks(state: Deformed) -> Array:
    """What it adds to the loads if each compressed bar is turned by the tilt, in a direction of its own. (dofs, ways)

    That finds a splice which a rod holds in line. The directions are random, but always the same.
    """
    cosines, thrusts = state.cosines[:, :, None], np.maximum(-state.forces[: len(state.lengths), None], 0.0)
    ways = np.random.default_rng(0).standard_normal((*state.cosines.shape, KINKS))
    ways -= cosines * (ways * cosines).sum(axis=0)
    ways *= TILT * thrusts / np.maximum(np.sqrt((ways * ways).sum(axis=0)), 1e-9)
    return np.asarray(state.case.drawn.assembly.difference.T @ ways.reshape(-1, KINKS))


def _relative(tangent: Tangent, pushes: Array) -> Array:
    """How each push moves end j of each bar from end i. Shape (axes, bars, pushes)."""
    relative = tangent.state.case.drawn.assembly.difference @ tangent.displacements_under(pushes)
    return np.asarray(relative).reshape(*tangent.state.cosines.shape, -1)


def _stretching(state: Deformed, relative: Array) -> Array:
    """How far that moves each one-way bar toward more force. Shape (bars, pushes)."""
    along = np.einsum("ab,abp->bp", state.cosines, relative)
    return np.asarray(state.case.senses[: len(along), None] * along)


def _foretold(state: Deformed, pushes: Array, *, is_large: bool) -> tuple[Mask, Mask]:
    """For each push, by the tangent: the taut one-way bars that lose all their force, and whether it sways far."""
    case, count = state.case, len(state.lengths)
    in_action = is_in_action(case.senses, state.forces)
    is_taut = (in_action & (case.senses != 0))[:count]
    tangent = Tangent.of(state, state.forces * is_large, state.trace, in_action) if is_large or is_taut.any() else None
    if tangent is None:
        return np.tile(is_taut, (pushes.shape[1], 1)), np.zeros(pushes.shape[1], dtype=bool)
    relative = _relative(tangent, pushes)
    released = is_taut & (np.abs(state.stretch[:count]) + _stretching(state, relative).T <= 0)
    is_far = np.einsum("abp,abp->pb", relative, relative) > (SWAYING * state.lengths) ** 2
    return released, (is_far & (state.forces[:count] < 0)).any(axis=1) & is_large


def _closing(state: Deformed, pushes: Array) -> Mask:
    """The bars with small gaps that would take hold if the truss went on the way of a push. Shape (bars, pushes).

    Three walls can hold a storey, so a tilt may leave both rods of the fourth slack. It still resists buckling.
    Each push has a little of every tilt in it, and the rods are made soft, so that every wall sways to one side by
    more than its posts shorten.
    """
    case, count = state.case, len(state.lengths)
    if not pushes.size:
        return np.zeros((count, 0), dtype=bool)
    in_action = is_in_action(case.senses, state.forces)
    is_near = in_action.copy()  # the links of a slack rope are left out, since nothing would hold their nodes
    is_near[:count] |= has_small_gap(state) & ~case.in_slack_rope(in_action[:count])
    shares = np.where(case.senses == 0, 1.0, SOFT * is_near)
    if (tangent := Tangent.of(state, SOFT * np.maximum(state.forces, 0.0), state.trace, shares)) is None:
        return np.zeros((count, pushes.shape[1]), dtype=bool)
    return np.asarray(is_near[:count, None] & (_stretching(state, _relative(tangent, pushes)) > 0))


def _linear(state: Deformed, senses: Array, loading: Loading, push: Array) -> tuple[Array, Array] | None:
    """As `_leaning`, for small displacements. A mechanism that tension draws back, as in a pendulum, is no fall."""
    case, pushed = state.case, replace(loading, forces=loading.forces + push[:, None])
    try:
        solution = solve_one_way(case.drawn, senses, pushed).solution
    except Collapse as collapse:
        motion = collapse.motion.ravel()
        if state.turning(motion) < -NOISE * state.scale * np.abs(motion).max() ** 2 / case.size:
            raise
        return None
    return solution.displacements[:, 0], solution.forces[:, 0]


def _leaning(state: Deformed, push: Array) -> tuple[Array, Array] | None:
    """The movement from `state` under the push, and the bars' forces, if it comes to rest. Collapse is a fall."""
    case, count = state.case, len(state.lengths)
    rest, pushed = None, replace(state, case=replace(case, loads=case.loads + push))
    try:
        for _ in range(MOST_DESCENTS):
            pushed = descend(pushed)  # which leaves a balanced state as it is
        rest = at_rest(pushed) if pushed.balanced(TOLERANCE) else None
        motion = (rest or pushed).displacements
    except Collapse as collapse:  # which a light rope that swings also raises
        motion = collapse.motion.ravel()
    if case.turns(motion)[state.forces[:count] < 0].max() > FALLEN:
        if _has_dropped(state, motion) or _has_folded(state, motion):
            raise Collapse(case.at_nodes(motion))
        return None
    return (rest.displacements, np.where(rest.idle, 0.0, rest.forces)[:count]) if rest else None


def _has_dropped(state: Deformed, motion: Array) -> bool:
    """Whether the true loads or the prestress drive this movement. They do not if something that hangs has swung."""
    least = ACROSS * TILT * state.scale * np.abs(motion).max()
    return bool(state.case.loads @ motion > least or state.moved(motion).energy < state.energy - least)


def _has_folded(state: Deformed, motion: Array) -> bool:
    """Whether compressed bars that meet have turned against each other. They have not if they swung as one body."""
    ends, is_pressed = state.case.drawn.structure.bars.ends, state.forces[: len(state.lengths)] < 0
    sums = np.zeros((2, *state.case.at_nodes(motion).shape))  # of the unit vectors along them, away from each node
    for at_nodes, cosines in zip(sums, (state.cosines.T, state.moved(motion).cosines.T), strict=True):
        np.add.at(at_nodes, ends[is_pressed], cosines[is_pressed, None] * [[1], [-1]])
    before, after = np.linalg.norm(sums, axis=2)
    return bool(np.abs(after - before).max() > FALLEN)
