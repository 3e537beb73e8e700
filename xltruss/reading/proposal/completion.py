"""What a proposal needs besides its tables: cases, units, lone properties, and a row for all that it leaves out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xltruss.model.cells import NUMBER, TEXT
from xltruss.model.headers import accepted, mentions, names_results, split_bracket
from xltruss.model.numerals import FIGURE
from xltruss.model.schema import AXES, TABLES, ColumnSpec, components
from xltruss.model.units import UNITLESS, USUAL_UNITS, parse_unit

from ..input_map import IGNORE
from ..notes import REVERSED_FLAG, REVERSED_SIGN
from .drafts import Draft, by_headers, is_named, with_unit
from .geometries import Geometry
from .pieces import Piece

# For a column without a unit: the metric and the US units that it is likely to be in, and a usual size in SI.
_LIKELY_UNITS = {
    "length": (("m", "mm"), ("ft", "in")),
    "force": (("kN", "N"), ("kip", "lbf")),
    "stress": (("GPa", "MPa", "kPa", "Pa"), ("ksi", "psi")),
    "area": (("mm²", "cm²", "m²"), ("in²",)),
}
_USUAL_SIZES = {**dict.fromkeys(AXES, 20.0), "E": 1e11, "length": 0.05, "force": 3e4, "stress": 3e8, "area": 1e-3}
_US_UNITS = {unit for _, units in _LIKELY_UNITS.values() for unit in units} | {"kips", "lb", "in2"}
NOT_READ = "These cells are not read. If they are input, name their table and their columns in this row."


def set_aside(pieces: Sequence[Piece], drafts: Sequence[Draft], geometry: Geometry) -> list[Draft]:
    """A row for each piece that is not read, or one for its whole sheet. It has a question if it could be input."""
    in_use, rows = {made.grid.name for made in drafts}, {}
    for piece in pieces:
        asks = _could_be_input(piece, drafts, geometry)
        if piece.grid.name in in_use:
            rows[piece.grid.name, piece.on_sheet] = Draft(
                IGNORE, piece.grid, piece.area._replace(top=piece.top), questions=(NOT_READ,) * asks
            )
        elif asks or (piece.grid.name, piece.sheet.extent) not in rows:
            rows[piece.grid.name, piece.sheet.extent] = Draft(
                IGNORE, piece.sheet, piece.sheet.extent, questions=(NOT_READ,) * asks
            )
    return list(rows.values())


def _could_be_input(piece: Piece, drafts: Sequence[Draft], geometry: Geometry) -> bool:
    first, here = piece.columns[0], [made for made in drafts if made.grid.name == piece.grid.name]
    is_count = len(piece.columns) == 1 and any(first.filled == [made.area.bottom - made.area.top + 1] for made in here)
    if is_count or all(column.is_idle for column in piece.columns) or any(map(names_results, piece.titles)):
        return False
    if any(set(first.filled) <= set(ids) for ids in (geometry.node_ids, geometry.element_ids)):
        return True
    lacks_a_table = not {"Nodes", "Elements", "Supports", "Loads"} <= {made.table for made in drafts}
    has_numbers = any(FIGURE.match(str(name)) for c in piece.columns if not c.is_idle for name in c.filled)
    return has_numbers and (lacks_a_table or bool(here) or any(is_named(piece, table) for table in TABLES))


def with_lone_properties(drafts: Sequence[Draft], pieces: Sequence[Piece]) -> list[Draft]:
    """A modulus or an area that stands alone holds for every bar. The map can only hold a copy of it."""
    stated = {
        name: column
        for piece in pieces
        if len(piece.rows) == 1
        for column, name in by_headers("Elements", piece.columns, allows_weak=False).items()
        if name in ("E", "A") and column.filled
    }

    def completed(made: Draft) -> Draft:
        for name, column in stated.items():
            if not made.has(name, "Material", "Section"):
                header = with_unit(name, split_bracket(column.header)[1])
                question = f"{name} is copied from its cell, and does not follow later changes there. Is it right?"
                made = replace(made, constants={**made.constants, header: column.filled[0]}).asking(question)
        if made.questions and not (made.has("E", "A", "Material", "Section") or any(d.has("A") for d in drafts)):
            return made.asking("No E or A was found. To give them, add such as: E [GPa] = 200, A [mm²] = 1500.")
        return made

    return [completed(made) if made.table == "Elements" else made for made in drafts]


def following_legends(made: Draft) -> Draft:
    """As its sheet says, where that is `0 = fixed` or `positive downward`."""
    vertical = "Fz" if made.has("Fz") else "Fy"
    for pattern, old, new in ((REVERSED_FLAG, "Fix ", "Free "), (REVERSED_SIGN, vertical, f"-{vertical}")):
        changed = {at: new + text.removeprefix(old) for at, text in made.headers.items() if text.startswith(old)}
        texts = set(made.grid.cells[made.grid.kinds == TEXT].tolist()) if changed else ()
        if legend := min(filter(pattern.search, texts), default=None):
            question = f'The sheet says "{legend}", so this row has {new.strip()}. Is that right?'
            kept = tuple(asked for asked in made.questions if "held direction" not in asked and "-Fy" not in asked)
            made = replace(made, headers={**made.headers, **changed}, questions=(*kept, question))
    return made


def with_cases(drafts: list[Draft]) -> list[Draft]:
    """Where there are several tables of forces, or some loads have a case, each other table becomes a case."""
    holds_loads = [made.table != IGNORE and TABLES[made.table].holds_loads for made in drafts]
    loads = [made for made, holds in zip(drafts, holds_loads, strict=True) if holds]
    if len({made.name for made in loads if made.has(*components("F"), "Value")}) < 2 and not any(
        made.has("Case") for made in loads
    ):
        return drafts

    def with_case(made: Draft) -> Draft:
        own = (word for word in made.name.replace("_", " ").split() if not mentions(word, "Loads"))
        case = " ".join(own) or made.name
        question = f"Are these loads a case of their own? If they act with others, give that case in place of {case}."
        return replace(made, constants={**made.constants, "Case": case}).asking(question)

    return [
        with_case(made) if holds and not made.has("Case") else made
        for made, holds in zip(drafts, holds_loads, strict=True)
    ]


def with_units(drafts: list[Draft]) -> list[Draft]:
    """If any column has a unit, all need one. A missing one is judged by the size of its numbers."""
    stated = {unit.lower() for made in drafts for text in made.headers.values() if (unit := split_bracket(text)[1])}
    is_us = bool(stated & _US_UNITS)
    return [_with_likely_units(made, is_us) for made in drafts] if stated - {"deg", "°", "rad", "-", "%"} else drafts


def _with_likely_units(made: Draft, is_us: bool) -> Draft:
    meant = ((at, accepted(made.table, text.lstrip("-"))) for at, text in made.headers.items())
    specs = {at: means.column for at, means in meant if means and means.column and means.column.is_number}
    guessed = {}
    for at, spec in specs.items():
        vector = [other for other in specs if other == at or (spec.vector and specs[other].vector == spec.vector)]
        cells, kinds = made.grid.take(made.grid.window(made.area)[0], vector)
        size = np.abs(cells[kinds == NUMBER].astype(float)).max(initial=0)
        if size and spec.kind not in UNITLESS and all("[" not in made.headers[other] for other in vector):
            guessed[at] = with_unit(made.headers[at], _likeliest_unit(spec, size, is_us))
    question = f"The sheet gives no unit, so these are guesses: {', '.join(guessed.values())}. Are they right?"
    return replace(made, headers={**made.headers, **guessed}).asking(question) if guessed else made


def _likeliest_unit(spec: ColumnSpec, size: float, is_us: bool) -> str:
    if spec.kind not in _LIKELY_UNITS:
        return USUAL_UNITS[spec.kind]
    usual = _USUAL_SIZES.get(spec.name, _USUAL_SIZES[spec.kind])
    sizes = {
        text: float(unit.size) for text in _LIKELY_UNITS[spec.kind][is_us] if (unit := parse_unit(text, spec.kind))
    }
    return min(sizes, key=lambda text: abs(np.log(size * sizes[text] / usual)))
