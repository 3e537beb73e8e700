"""The forces that come from a lean which the loads do not cause, and which the results therefore lack.

A buckling factor of 10 keeps the second-order forces of the loads' own sway near a tenth. It sets no limit to those of
a truss that settlement, temperature or a loose rod has made to lean. That lean u0 is an imperfection, which adds the
loads -Kg u0 to a linear analysis. In either analysis, a slack rod must also carry what it would get out of plumb.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from xltruss.analysis.buckling import Stiffnesses
from xltruss.mechanics.arrays import Array
from xltruss.mechanics.exceptions import Unsolvable
from xltruss.mechanics.state import Bracing
from xltruss.mechanics.structure import geometric_stiffness
from xltruss.model.results import Statics

from .criteria import cases_for
from .strength import Demands

LEAST_LEAN = 1 / 500  # radians; a truss is hardly built straighter
MINOR = 0.01  # of the largest force; less does not make a tie into a strut


def with_lean(demands: Demands, statics: Statics) -> Demands:
    """Widened by the forces of each strength case in which the truss leans."""
    model, stiffnesses, balanced = statics.model, Stiffnesses(statics), statics.balanced
    for case in cases_for(statics, "strength").tolist() if model.has_stiffness else ():
        plumb, found = statics.bracing(case), []
        if statics.loading.ground[:, case].any() or statics.loading.free_elongations[:, case].any():
            state = Bracing(plumb.in_action, balanced.displacements[:, case], balanced.forces[:, case])
            found += [plumb.forces + added for added in _added(stiffnesses, case, state)]
        for tilted in statics.bracings.get(case, ()):
            leaning = (tilted.forces + added for added in _added(stiffnesses, case, tilted))
            found += [forces * ~plumb.in_action for forces in (tilted.forces, *leaning)]
        for forces in found:
            counts = (model.senses != 0) | (np.abs(forces) > MINOR * np.abs(plumb.forces).max())
            demands = demands.widened(np.array([forces, -forces]) * counts, case, model.senses)
    return demands


def _added(stiffnesses: Stiffnesses, case: int, state: Bracing) -> Iterator[Array]:
    """The forces that -Kg u0 gives, for each stiffness that may hold the truss."""
    statics, bars = stiffnesses.statics, stiffnesses.statics.structure.bars

    def leans(displacements: Array) -> bool:
        return bool(bars.turns(displacements)[state.forces < 0].max(initial=0.0) > LEAST_LEAN)

    if statics.model.settings.is_large_displacement or not leans(state.displacements):
        return
    with suppress(Unsolvable):  # the check of stability reports that
        for way in stiffnesses.braced_by(case, state):
            unloaded = state.displacements - way.system.displacements_under(statics.loading.forces[:, case])
            if leans(unloaded):
                moved = way.system.displacements_under(-(geometric_stiffness(bars, state.forces) @ unloaded))
                yield way.kept * bars.stiffness * bars.elongations(moved)
