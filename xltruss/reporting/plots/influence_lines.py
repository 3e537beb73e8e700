"""The influence line of a bar, under the truss with the train in its worst place."""

from dataclasses import replace

import numpy as np

from xltruss.colours import COMPRESSION, GREY, INK, TENSION
from xltruss.mechanics.arrays import Array
from xltruss.mechanics.influence import positive_parts
from xltruss.model.cells import positions
from xltruss.model.results import FORCES, Statics

from .amounts import amount, figures
from .canvas import Canvas, Lettering, Pen, shortened
from .figure_layout import FOOT, MARGINS, SMALL, FigureLayout
from .model_pictures import LONGEST_ID
from .panel import Panel
from .spread_loads import AXLE_PEN, StandingTrain
from .symbols import draw_supports

TENSION_FILL, COMPRESSION_FILL = "CFE2F5", "FBE0B8"
DIAGRAM, DIAGRAM_LINE = 108.0, 58.0  # the height of the space under the truss, and of the line in it


def influence_picture(layout: FigureLayout, title: str, statics: Statics, bar: int, case: int, train: int) -> Canvas:
    """One bar's influence line for one of the moving loads, which stands as it does for the bar's bound in a case."""
    assert statics.moving
    model, load = layout.model, layout.model.loads.moving[train]
    standing = StandingTrain.of(load, statics.moving.worst(FORCES, np.array([bar]), np.array([case]))[train])
    ordinates, force = statics.moving.influences[train].lines.forces[bar], statics.solution.forces[bar, case]
    pen = Pen(TENSION if force > 0 else COMPRESSION, 4.5)

    def draw(panel: Panel) -> None:
        standing.draw_path(panel)
        panel.bars(Pen(GREY, 1.2))
        panel.canvas.lines(panel.bar_lines()[[bar]], replace(pen, width=pen.width * max(panel.weight, 0.7)))
        draw_supports(panel)
        panel.joints()
        standing.draw_axles(panel)
        if panel.is_main:
            _diagram(panel, standing, ordinates)

    note = (
        f"N under a downward unit load. The load is drawn in its worst place, for N = "
        f"{amount(model, force, 'force', signed=True)} in {statics.cases[case]}."
    )
    key = [(pen, f"Element {shortened(model.elements.ids[bar], LONGEST_ID)}"), *standing.key(model)]
    return layout.picture(title, note, key, draw, below=DIAGRAM)


def _diagram(panel: Panel, standing: StandingTrain, ordinates: Array) -> None:
    """Each ordinate is under its node, unless the path winds or is seen from an angle."""
    canvas, path, stations = panel.canvas, standing.load.path, standing.load.train.stations
    across = panel.nodes[positions(path, panel.model.nodes.ids), 0]
    if len(panel.model.axes.spanned) == 3 or abs(np.sign(np.diff(across)).sum()) < len(path) - 1:
        across = np.interp(stations, stations[[0, -1]], [MARGINS[0], canvas.width - MARGINS[0]])
    low, high = min(ordinates.min(), 0.0), max(ordinates.max(), 0.0)
    scale = DIAGRAM_LINE / (high - low or 1.0)
    base = FOOT + (DIAGRAM - DIAGRAM_LINE) / 2 - low * scale

    def points(distances: Array, share: float = 1.0) -> Array:
        heights = base + share * scale * np.interp(distances, stations, ordinates)
        return np.stack([np.interp(distances, stations, across), heights], axis=-1)

    for sign, fill in ((1, TENSION_FILL), (-1, COMPRESSION_FILL)):
        ends = stations[:-1, None] + np.diff(stations)[:, None] * np.column_stack(positive_parts(sign * ordinates))
        ends = ends[ends[:, 1] > ends[:, 0]]
        canvas.shapes(np.concatenate([points(ends), points(ends[:, ::-1], 0)], axis=1), fill, Pen(fill, 0.4))
    canvas.lines(points(stations[[0, -1]], 0)[None], Pen(GREY, 0.7))
    canvas.lines(points(stations)[None], Pen(INK, 1.3))
    under_axles = np.stack([points(standing.distances, 0), points(standing.distances)], axis=1)
    canvas.lines(under_axles, Pen(AXLE_PEN.colour, 0.7))
    canvas.circles(under_axles[:, 1], 1.6, AXLE_PEN.colour, Pen(AXLE_PEN.colour, 0.3))
    for sign, colour in ((1, TENSION), (-1, COMPRESSION)):
        peak = int((sign * ordinates).argmax())
        if sign * ordinates[peak] > 0:
            at = points(stations[peak]) + np.array([0, 8 * sign])
            canvas.text(at, figures(ordinates[peak], signed=True), Lettering(colour))
    for end, other in ((0, -1), (-1, 0)):
        name = shortened(path[end], 8)
        aside = np.sign(across[end] - across[other]) * (5 + SMALL.extent(name)[0] / 2)
        canvas.text((across[end] + aside, base), name, SMALL)
