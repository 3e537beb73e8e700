"""Titles, notes and legends are not read, but may say something about the numbers near them.

That is their unit, their case, which way is positive, or a force at one of the nodes.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from xltruss.diagnostics import Log, Severity
from xltruss.mechanics.arrays import Mask
from xltruss.model.cells import NUMBER, TEXT, label
from xltruss.model.headers import is_header, meaning, mentions, split_bracket
from xltruss.model.input_table import Heading
from xltruss.model.measures import units_of
from xltruss.model.schema import TABLES, ColumnSpec, is_a, words
from xltruss.model.units import is_unit, parse_unit

from .combination_formulas import names_a_case
from .grid import Grid
from .readings import MOST_NOTES, ModelNames, Reading, named_ids

HEADER_REACH = 3  # rows above a mapped range, in which its own headers may stand

_MEANS, _HELD = r"\s*(?:[=:→]|[-–]\s|means|for|is)\s*", r"(?:fix|restr|held|constr)\w*"
REVERSED_FLAG = re.compile(rf"\b(?:0{_MEANS}{_HELD}|1{_MEANS}free|{_HELD}{_MEANS}0\b|free{_MEANS}1\b)", re.IGNORECASE)
REVERSED_SIGN = re.compile(
    r"\bdown(?:wards?)?\b(?:(?!negative|up)[\w\s=:]){0,20}positive|positive[\s=:]+(?:is )?down(?:wards?)?\b",
    re.IGNORECASE,
)
_POSITIVE = re.compile(r"\bpositi[vf]\w*|(?<![\w)])\+(?:ve\b|(?!\s*[\d(]))", re.IGNORECASE)
_DOWN = re.compile(r"\b(?:down(?:wards?)?|gravity|abajo|baixo|unten|bas|left(?:wards?)?)\b|[↓←]", re.IGNORECASE)
_USUAL_WAY = re.compile(r"\b(?:negati[vf]\w*|up(?:wards?)?|arriba|cima|oben|haut)\b|[-−]ve\b|↑", re.IGNORECASE)


def check_notes(grid: Grid, used: Sequence[Reading], unused: Mask, names: ModelNames, log: Log) -> None:
    """`used` are the tables on this sheet, and `unused` the filled cells that lie outside them."""
    if used:
        _check_legends(grid, used, unused, log)
        _check_texts(grid, used, unused, names, log)
        _check_subheadings(grid, used, names, log)
    if len(names.cases) > 1 and not len(names.tables["Combinations"]):
        _check_formulas(grid, unused, names, log)


def _check_legends(grid: Grid, used: Sequence[Reading], unused: Mask, log: Log) -> None:
    """Anywhere on a detected table's sheet, in a header or a comment too. The user has looked at a mapped one."""
    rules = {
        "flag": (
            REVERSED_FLAG,
            "Use 1 for fixed and 0 for free, or name the columns Free X and Free Y in an Input map",
        ),
        "force": (REVERSED_SIGN, "Make forces positive along the axes, or name the column -Fy in an Input map"),
    }
    for kind, (pattern, remedy) in rules.items():
        concerned = [r for r in used if any(c.kind == kind for c in r.columns)]
        if not concerned or any(h.is_reversed for r in concerned for c, h in r.columns.items() if c.kind == kind):
            continue
        is_certain = any(reading.entry.is_detected for reading in concerned)
        for text in sorted(set(grid.cells[(grid.kinds == TEXT) & (is_certain | unused)].tolist())):
            says_down = kind == "force" and _POSITIVE.search(text) and _DOWN.search(text)
            if pattern.search(text) or (says_down and not _USUAL_WAY.search(text)):
                severity: Severity = "error" if is_certain and pattern.search(text) else "warning"
                usual = ", in which upward is positive" * (kind == "force")
                cell = grid.address(*np.argwhere(grid.cells == text)[0])
                log.add(severity, cell, f"{text} reverses the usual convention{usual}. {remedy}")


def _check_texts(grid: Grid, used: Sequence[Reading], unused: Mask, names: ModelNames, log: Log) -> None:
    for row, column in np.argwhere(unused & (grid.kinds == TEXT))[:MOST_NOTES].tolist():
        text, place = str(grid.cells[row, column]), (int(grid.rows[row]), int(grid.columns[column]))
        above = next(filter(None, (_heading_under(reading, *place) for reading in used)), None)
        doubts = [_disagreeing_header(text, *above)] if above else []
        if not (above and not above[0].entry.is_detected and (doubts[0] or is_header(text) or is_unit(text))):
            doubts += [*_disagreeing_units(text, used, names), *_absent_cases(text, used, names)]
        if any(parse_unit(unit, "force") for unit in re.findall(r"\d\s*([^\W\d]+)", text)):
            doubts += [f"{why}, and a force. If that is a load, enter it in Loads" for why in named_ids(text, names)]
        if doubt := next(filter(None, doubts), None):
            log.warning(grid.address(row, column), f'"{text}" is not read, but {doubt}')


def _check_subheadings(grid: Grid, used: Sequence[Reading], names: ModelNames, log: Log) -> None:
    """A line of text between a table's rows may give another unit for those under it."""
    for reading in (reading for reading in used if not reading.entry.grid.across):
        rows, columns = grid.window(reading.entry.area._replace(bottom=reading.last_row))
        kinds = grid.kinds[rows, columns]
        is_alone = (kinds == TEXT) & (np.count_nonzero(kinds, axis=1) == 1)[:, None]
        for row, column in (np.argwhere(is_alone)[:MOST_NOTES] + np.array([rows.start, columns.start])).tolist():
            text = grid.cells[row, column]
            if doubt := next(_disagreeing_units(text, [reading], names), None):
                log.warning(grid.address(row, column), f'"{text}" is not read, but {doubt}')


def _check_formulas(grid: Grid, unused: Mask, names: ModelNames, log: Log) -> None:
    """Where the truss has no combinations, one that is written elsewhere was likely meant to count."""
    for row, column in np.argwhere(unused & (grid.kinds == TEXT))[:MOST_NOTES].tolist():
        text = grid.cells[row, column]
        has_factors = "+" in text and re.search(r"\d[.,]\d", text)
        if has_factors and sum(names_a_case(text, [case]) for case in names.cases) > 1:
            remedy = "To use it, enter it in a table with the headers Combination and Formula"
            log.warning(grid.address(row, column), f'"{text}" is not read, so the cases are not combined. {remedy}')
            return


def _heading_under(reading: Reading, row: int, column: int) -> tuple[Reading, ColumnSpec, Heading] | None:
    """The column that a cell stands above. Over a mapped range, a row of units or a blank one may come between."""
    entry = reading.entry
    row, column = (column, row) if entry.grid.across else (row, column)
    top = min([entry.area.top, *entry.header_rows])
    may_be_title = entry.is_detected or column == entry.area.left
    if not 0 < top - row <= (1 if may_be_title else HEADER_REACH):
        return None
    if NUMBER in entry.grid.kinds[entry.grid.window(entry.area._replace(top=row + 1, bottom=top - 1))]:
        return None
    return next(((reading, spec, h) for spec, h in reading.columns.items() if h.column == column), None)


def _disagreeing_header(text: str, reading: Reading, column: ColumnSpec, heading: Heading) -> str | None:
    entry, (name, bracketed) = reading.entry, split_bracket(text)
    means, ours = meaning(entry.table, text), meaning(entry.table, heading.text)
    if column.kind == "flag" and not heading.is_reversed and _says_free(text):
        remedy = "If it marks the free directions, name these columns Free X and Free Y in an Input map"
        return f"a mark under it is read as a held direction. {remedy}"
    if entry.is_detected:
        is_title = heading is entry.headings[0] or mentions(text, entry.table) or is_header(name) or "=" in text
        if is_title or not (column.is_number and TABLES[entry.table].holds_loads) or len(words(name)) > 2:
            return None
        return f"it stands over {heading.text}. If it names a load case, give each case its own rows and a Case column"
    stated = (means and means.aside) or bracketed or text
    units = [parse_unit(unit or "", column.kind) for unit in (stated, ours and ours.aside) if column.is_number]
    has_other_unit = len(units) == 2 and units[0] and units[1] and units[0].size != units[1].size
    is_other_column = means and means.column not in (None, column) and not means.weak
    if has_other_unit or is_other_column:
        return f"the Input map reads the cells under it as {heading.text}. Correct the map, or list this cell as ignore"
    return None


def _says_free(text: str) -> bool:
    """Unlike a legend, which gives both meanings or a value."""
    said = words(text)
    is_legend = "=" in text or any(word.isdigit() or is_a("fix", word) or word == "blank" for word in said)
    return any(is_a("released", word) for word in said) and not is_legend


def _disagreeing_units(text: str, used: Sequence[Reading], names: ModelNames) -> Iterator[str]:
    """`All loads in kips`, but not `Span 24 m`, which says nothing about the table."""
    tokens = re.findall(r"[^\s,;:=()\[\]]+", text)
    tokens = [token.rstrip(".") for token in tokens]
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        is_introduced = before.casefold() in ("in", "en", "em", "unit", "units") or re.search(
            r"[(\[]\s*" + re.escape(token), text
        )
        is_word = token.casefold() == "in" and is_unit(after) and f"{token} {after}" in text  # as in "(in mm)"
        if before[-1:].isdigit() or is_word or not (is_introduced or (len(token) > 1 and token.casefold() != "in")):
            continue
        for kind in ("length", "force", "stress", "area") if is_unit(token) else ():
            unit, tables = parse_unit(token, kind), dict.fromkeys(reading.entry.table for reading in used)
            stated = {other for table in tables for other in units_of(names.tables[table], kind)} if unit else set()
            if unit and stated and all(other.size != unit.size for other in stated):
                theirs = ", ".join(sorted(other.name for other in stated))
                yield f"it names {token}, and the headers say {theirs}. Correct the one that is wrong"


def _absent_cases(text: str, used: Sequence[Reading], names: ModelNames) -> Iterator[str]:
    """A title such as `Wind` over loads that are not in that case."""
    for reading in (r for r in used if TABLES[r.entry.table].holds_loads):
        table, said = names.tables[reading.entry.table], words(text)
        here = table.by_part([part.sheet == reading.entry.grid.name for part in table.parts])
        own = {label(case) for case in table.cells["Case"].values[here].tolist()} if "Case" in table else set()
        named = [case for case in names.cases if len(str(case)) > 2 and set(words(str(case))) <= set(said)]
        if named and not own.intersection(named):
            yield f"it names the case {min(map(str, named))}, and no row here is in that case. Fill in the Case column"
