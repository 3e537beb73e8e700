"""The forces that come from a lean of the truss, which linear results lack.

A buckling factor of 10 keeps the second-order forces of a sway under wind near a tenth. It sets no limit to those of
a truss that leans because of settlement, temperature, a loose rod or a support that gives way. A lean u adds the loads
-Kg u to a linear analysis. In either analysis, a slack rod must also carry what it would get out of plumb.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xltruss.analysis.buckling import Stiffnesses
from xltruss.mechanics.arrays import Array
from xltruss.mechanics.exceptions import Buckled, Collapse, Unsolvable
from xltruss.mechanics.modes import resists
from xltruss.mechanics.one_way import solve_one_way
from xltruss.mechanics.state import Bracing, is_in_action
from xltruss.model.results import Statics

from .criteria import cases_for
from .stability import FIRST_ORDER_FACTOR
from .strength import Demands

MINOR = 0.01  # of the largest force; less does not make a tie into a strut


@dataclass(frozen=True)
class Lean:
    demands: Demands  # widened by the forces of the leaning truss in each strength case
    unbraced: tuple[int, ...]  # the cases in which the lean slackens a one-way bar, and those left are too weak


def lean_of(statics: Statics, demands: Demands) -> Lean:
    model, stiffnesses, unbraced = statics.model, Stiffnesses(statics), []
    for case in cases_for(statics, "strength").tolist() if model.has_stiffness else ():
        try:
            for forces in _forces(stiffnesses, case):
                counts = (model.senses != 0) | (np.abs(forces) > MINOR * np.abs(statics.solution.forces[:, case]).max())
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
    for loads, added in _effects(stiffnesses, case, state):
        if not (senses * (plumb.forces + added) < 0).any():
            yield plumb.forces + added
            continue
        # Other rods take over, and closing their gaps makes the truss lean further.
        other = _solved_again(stiffnesses, case, loads)
        ways = stiffnesses.braced_by(case, other)
        if not all(resists(way.system, FIRST_ORDER_FACTOR * other.forces[way.kept]) for way in ways):
            raise Buckled
        yield other.forces
        for further, _ in _effects(stiffnesses, case, other):
            yield _solved_again(stiffnesses, case, further).forces


def _effects(stiffnesses: Stiffnesses, case: int, state: Bracing) -> Iterator[tuple[Array, Array]]:
    """-Kg u, and the forces that it adds beyond what the codes accept, for each stiffness that may hold the truss."""
    statics, bars = stiffnesses.statics, stiffnesses.statics.structure.bars
    if statics.model.settings.is_large_displacement or not (state.forces < 0).any():
        return
    loads = -(bars.difference.T @ (np.repeat(state.forces, bars.dimension) * (bars.turning @ state.displacements)))
    accepted = np.abs(statics.solution.forces[:, case]) / FIRST_ORDER_FACTOR
    for way in stiffnesses.braced_by(case, state):
        added = way.kept * bars.stiffness * bars.elongations(way.system.displacements_under(loads))
        yield loads, np.where(np.abs(added) > accepted, added, 0.0)


def _solved_again(stiffnesses: Stiffnesses, case: int, more: Array) -> Bracing:
    loading, senses = stiffnesses.statics.loading.of_cases([case]), stiffnesses.statics.model.senses
    found = solve_one_way(stiffnesses.drawn, senses, replace(loading, forces=loading.forces + more[:, None])).solution
    return Bracing(is_in_action(senses, found.forces[:, 0]), found.displacements[:, 0], found.forces[:, 0])
