"""The forces that come from a lean or a sag of the truss, which linear results lack.

A buckling factor of 10 keeps the second-order forces of a sway under wind near a tenth, which the codes accept. It sets
no limit to those from settlement, temperature, a loose rod, a support that gives way, or a sag between two pins. A
movement u adds the loads -Kg u to a linear analysis, and stretches a bar that it turns through θ by L θ²/2. In either
analysis, a slack rod must also carry what it would get out of plumb.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xltruss.analysis.buckling import Stiffnesses
from xltruss.mechanics.arrays import Array, lengths_of
from xltruss.mechanics.exceptions import Buckled, Collapse, Unsolvable
from xltruss.mechanics.modes import resists
from xltruss.mechanics.one_way import solve_one_way
from xltruss.mechanics.state import Bracing
from xltruss.mechanics.structure import Bars, Loading
from xltruss.mechanics.tilting import bracing_under
from xltruss.model.results import Statics

from .criteria import cases_for
from .stability import FIRST_ORDER_FACTOR
from .strength import Demands

MINOR = 0.01  # of the largest force in any case; less does not make a tie into a strut


@dataclass(frozen=True)
class Lean:
    demands: Demands  # widened by the forces of the leaning truss in each strength case
    unbraced: tuple[int, ...]  # the cases in which the lean slackens a one-way bar, and those left are too weak


def lean_of(statics: Statics, demands: Demands) -> Lean:
    model, stiffnesses, unbraced = statics.model, Stiffnesses(statics), []
    least = np.where(model.senses == 0, MINOR * demands.forces.max(), 0.0)
    for case in cases_for(statics, "strength").tolist() if model.has_stiffness else ():
        found = statics.solution.forces[:, case]
        try:
            for forces in _forces(stiffnesses, case):
                counts = (np.abs(forces) > least) & (np.abs(forces - found) > np.abs(found) / FIRST_ORDER_FACTOR)
                demands = demands.widened(np.array([forces, -forces]) * counts, case, model.senses)
        except (Collapse, Buckled):
            unbraced.append(case)
        except Unsolvable:
            continue  # the check of stability reports that
    return Lean(demands, tuple(unbraced))


def _forces(stiffnesses: Stiffnesses, case: int) -> Iterator[Array]:
    statics = stiffnesses.statics
    plumb, balanced, senses = statics.bracing(case), statics.balanced, statics.model.senses
    is_large = statics.model.settings.is_large_displacement
    for tilted in statics.bracings.get(case, ()):
        for added in [0.0] if is_large else _added(stiffnesses, case, tilted):
            yield (tilted.forces + added) * ~plumb.in_action
    if is_large:
        return
    state = Bracing(plumb.in_action, balanced.displacements[:, case], balanced.forces[:, case])
    leaning = [plumb.forces + added for added in _added(stiffnesses, case, state)]
    held = [forces for forces in leaning if not (senses * forces < 0).any()]
    yield from held
    if len(held) < len(leaning):
        yield from _on_other_rods(stiffnesses, case, state)


def _on_other_rods(stiffnesses: Stiffnesses, case: int, state: Bracing) -> Iterator[Array]:
    """When the lean slackens a one-way bar. Others take over, and closing their gaps makes the truss lean further."""
    statics, drawn = stiffnesses.statics, stiffnesses.drawn
    senses, own = statics.model.senses, statics.loading.of_cases([case])

    def with_lean(of: Bracing) -> Loading:
        loads, stretch = _second_order(statics.structure.bars, of)
        return Loading(own.forces + loads[:, None], own.ground, own.free_elongations - stretch[:, None])

    other = bracing_under(drawn, senses, own, with_lean(state))
    ways = stiffnesses.braced_by(case, other) if (state.in_action & ~other.in_action).any() else []
    if not all(resists(way.system, FIRST_ORDER_FACTOR * other.forces[way.kept]) for way in ways):
        raise Buckled
    yield other.forces
    yield solve_one_way(drawn, senses, with_lean(other)).solution.forces[:, 0]


def _second_order(bars: Bars, state: Bracing) -> tuple[Array, Array]:
    """The loads -Kg u, and each bar's stretch. Assembling Kg for every case would take longer."""
    turns = (bars.turning @ state.displacements).reshape(len(bars), -1)
    return -(bars.difference.T @ (state.forces[:, None] * turns).ravel()), bars.lengths * lengths_of(turns) ** 2 / 2


def _added(stiffnesses: Stiffnesses, case: int, state: Bracing) -> Iterator[Array]:
    """The forces that the lean adds, for each stiffness that may hold the truss."""
    bars = stiffnesses.statics.structure.bars
    loads, stretch = _second_order(bars, state)
    for way in stiffnesses.braced_by(case, state):
        stiffness = way.kept * bars.stiffness
        movement = way.system.displacements_under(loads - bars.compatibility.T @ (stiffness * stretch))
        yield stiffness * (bars.elongations(movement) + stretch)
