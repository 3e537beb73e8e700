"""The tables that SAP2000 exports to Excel: one on each sheet, with a title, the fields' names and their units."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from xltruss.diagnostics import listing
from xltruss.model.headers import meaning
from xltruss.model.schema import key

from ..grid import Grid
from ..input_map import IGNORE
from .drafts import Draft, with_unit


class Export(NamedTuple):
    table: str
    fields: Mapping[str, str]  # theirs, and our column. Of two for one column the first is read
    constants: Mapping[str, str] = {}


_JOINT, _CASE = {"Joint": "Node"}, {"LoadPat": "Case"}
EXPORTS = {
    "Joint Coordinates": Export(
        "Nodes", _JOINT | {"GlobalX": "X", "GlobalY": "Y", "GlobalZ": "Z", "XorR": "X", "Y": "Y", "Z": "Z"}
    ),
    "Connectivity - Frame": Export("Elements", {"Frame": "Element", "JointI": "Node i", "JointJ": "Node j"}),
    "Frame Section Assignments": Export("Elements", {"Frame": "Element", "AnalSect": "Section"}),
    "Frame Section Properties 01 - General": Export(
        "Sections", {"SectionName": "Section", "Material": "Material", "Area": "A"}
    ),
    "Material Properties 02 - Basic Mechanical Properties": Export(
        "Materials", {"Material": "Material", "UnitWeight": "Density", "E1": "E", "A1": "Alpha"}
    ),
    "Joint Restraint Assignments": Export("Supports", _JOINT | {"U1": "Fix X", "U2": "Fix Y", "U3": "Fix Z"}),
    "Joint Spring Assignments 1 - Uncoupled": Export("Supports", _JOINT | {"U1": "Kx", "U2": "Ky", "U3": "Kz"}),
    "Joint Loads - Force": Export("Loads", _JOINT | _CASE | {"F1": "Fx", "F2": "Fy", "F3": "Fz"}),
    "Load Pattern Definitions": Export("Element loads", _CASE | {"SelfWtMult": "-Gz [g]"}, {"Element": "all"}),
    "Combination Definitions": Export(
        "Combinations", {"ComboName": "Combination", "CaseName": "Case", "ScaleFactor": "Factor"}
    ),
}
# Fields that change the meaning of their row, with the values for which they do not.
_NEUTRAL: Mapping[str, tuple[object, ...]] = {
    "CoordSys": ("GLOBAL",),
    "CoordType": ("Cartesian",),
    "IsCurved": ("No",),
    "MatProp": ("Default",),
    "ComboType": ("Linear Add",),
    "AMod": (1,),
    "WMod": (1,),
    **dict.fromkeys(("M1", "M2", "M3"), (0,)),
}
_OBJECTS = ("Joint", "Frame", "Cable", "Tendon", "Area", "Solid", "Link", "LoadPat")
_PIN_JOINTS = (
    "A frame in SAP2000 has rigid joints unless its ends are released. Here every bar has pinned ends and carries no "
    "bending, and nothing is modelled that this map does not read. Is a truss what you want?"
)


def title(grid: Grid) -> str | None:
    first = grid.text(0, 0) or ""
    return first.removeprefix("TABLE:").strip(' "') if first.startswith("TABLE:") and len(grid.rows) > 2 else None


def drafts(grids: Sequence[Grid]) -> list[Draft]:
    """A row for each exported table. Those that we have no table for are set aside, with a question if they act.

    There are none unless the joints are among them.
    """
    if not any(key(title(grid) or "") == key("Joint Coordinates") for grid in grids):
        return []
    return [made for grid in grids if (name := title(grid)) for made in _drafts(grid, name)]


def _drafts(grid: Grid, name: str) -> Iterator[Draft]:
    export = next((export for known, export in EXPORTS.items() if key(known) == key(name)), None)
    places = {str(text): place for place, text in enumerate(grid.cells[1])}
    fields = {theirs: ours for theirs, ours in export.fields.items() if theirs in places} if export else {}
    if export is None or len(fields) < 2 or len(grid.rows) < 4:
        acts = len(grid.rows) > 3 and grid.text(1, 0) in _OBJECTS and "OutputCase" not in places
        acts = acts or _scales_patterns(grid, places)
        question = f'The table "{name}" is not modelled. Does the truss act as you intend without it?'
        yield Draft(IGNORE, grid, grid.extent, questions=(question,) * acts)
        return
    headers = {}
    for ours, theirs in {ours: theirs for theirs, ours in reversed(fields.items())}.items():
        means = meaning(export.table, ours)
        has_unit = means and means.column and means.column.is_number and means.column.kind != "ratio"
        headers[int(grid.columns[places[theirs]])] = with_unit(ours, grid.text(2, places[theirs]) if has_unit else None)
    if "SelfWtMult" in fields and not any(grid.cells[3:, places["SelfWtMult"]]):
        yield Draft(IGNORE, grid, grid.extent)
        return
    odd = [
        field
        for field, neutral in _NEUTRAL.items()
        if field in places and not ("GlobalX" in fields and field.startswith("Coord"))
        if set(grid.cells[3:, places[field]].tolist()) - {None, *neutral}
    ]
    questions = [_PIN_JOINTS] * ("JointI" in fields)
    questions += [
        f"The values under {listing(odd)} would change the results, and are not modelled. Is that safe?"
    ] * bool(odd)
    area = grid.extent._replace(top=int(grid.rows[3]))
    yield Draft(export.table, grid, area, headers, export.constants, tuple(questions), grid.name)


def _scales_patterns(grid: Grid, places: Mapping[str, int]) -> bool:
    """Whether a load case is anything but the load pattern of the same name, which is what a case is read as."""
    if not {"Case", "LoadName", "LoadSF"} <= places.keys():
        return False
    rows = grid.cells[3:, [places["Case"], places["LoadName"], places["LoadSF"]]].tolist()
    return any(case != pattern or factor != 1 for case, pattern, factor in rows)
