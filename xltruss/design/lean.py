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
from xltruss.mechanics.arrays import Array
from xltruss.mechanics.exceptions import Buckled, Collapse, Unsolvable
from xltruss.mechanics.modes import resists
from xltruss.mechanics.one_way import solve_one_way
from xltruss.mechanics.state import Bracing
from xltruss.mechanics.structure import Loading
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
    for tilted in statics.bracings.get(case, ()):
        leaning = [tilted.forces + added for _, added in _effects(stiffnesses, case, tilted)]
        yield from (forces * ~plumb.in_action for forces in leaning or [tilted.forces])
    state = Bracing(plumb.in_action, balanced.displacements[:, case], balanced.forces[:, case])
    for loading, added in _effects(stiffnesses, case, state):
        if not (senses * (plumb.forces + added) < 0).any():
            yield plumb.forces + added
            continue
        # Other rods take over, and closing their gaps makes the truss lean further.
        other = bracing_under(stiffnesses.drawn, senses, statics.loading.of_cases([case]), loading)
        ways = stiffnesses.braced_by(case, other) if (plumb.in_action & ~other.in_action).any() else []
        if not all(resists(way.system, FIRST_ORDER_FACTOR * other.forces[way.kept]) for way in ways):
            raise Buckled
        yield other.forces
        for further, _ in _effects(stiffnesses, case, other):
            yield solve_one_way(stiffnesses.drawn, senses, further).solution.forces[:, 0]


def _effects(stiffnesses: Stiffnesses, case: int, state: Bracing) -> Iterator[tuple[Loading, Array]]:
    """The case with the lean's part in it, and the forces that this adds, for each stiffness that may hold it."""
    statics, bars = stiffnesses.statics, stiffnesses.statics.structure.bars
    if statics.model.settings.is_large_displacement:
        return
    loads = -(bars.difference.T @ (np.repeat(state.forces, bars.dimension) * (bars.turning @ state.displacements)))
    stretch = bars.lengths * bars.turns(state.displacements) ** 2 / 2
    own = statics.loading.of_cases([case])
    loading = Loading(own.forces + loads[:, None], own.ground, own.free_elongations - stretch[:, None])
    for way in stiffnesses.braced_by(case, state):
        stiffness = way.kept * bars.stiffness
        movement = way.system.displacements_under(loads - bars.compatibility.T @ (stiffness * stretch))
        yield loading, stiffness * (bars.elongations(movement) + stretch)
