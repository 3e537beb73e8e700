"""Every filled cell is a header, data that was read, set aside by the user, or unused. This finds the unused.

Unused cells matter for where they stand, whatever they are called: numbers on a table's sheet, and anywhere a block
that is keyed by the model's node ids, element ids or case names.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from xltruss.diagnostics import Log
from xltruss.mechanics.arrays import Mask
from xltruss.model.cells import BLANK, NUMBER, TEXT, Area, Label, Objects, label, overlap
from xltruss.model.headers import is_header, meaning, mentions, names_results, split_bracket, table_named
from xltruss.model.input_table import InputTable
from xltruss.model.numerals import FIGURE
from xltruss.model.schema import TABLES, is_a, words
from xltruss.model.units import is_unit, parse_unit

from .grid import Grid
from .header_runs import is_support_type
from .input_map import IGNORE, MAP_IT, Entry
from .notes import check_notes
from .readings import MOST_NOTES, ModelNames, Reading, is_noun, named_ids

MOST_KEY_COLUMNS = 12  # of a block, that are searched for ids
LEAVE_ALONE = "If it is not input, put it on a sheet whose name starts with _, or list it as ignore in the Input map"

_NUMBERED = re.compile(r"[A-Za-z]?(\d{1,9})(?:\s*(?:[,;&-]|to|and)\s*\d+)*")


def account(
    grids: Sequence[Grid],
    readings: Sequence[Reading],
    passed_over: Sequence[Entry],
    tables: Mapping[str, InputTable],
    log: Log,
) -> tuple[str, ...]:
    """Warn of each unused thing that matters.

    Args:
        grids: All the sheets.
        readings: What was read, and what the user has set aside.
        passed_over: Ranges with the headers of a table, which were not chosen for it.
        tables: What the readings gave.
        log: Gets the warnings, and an error for a legend or a column that plainly changes the numbers.

    Returns:
        The ranges that got a warning, for a message about something that is missing. If it is the nodes or the bars,
        nothing is known of the ids, and every block of numbers is among them.
    """
    names, found = ModelNames(tables), []
    for grid in grids:
        own = [reading for reading in readings if reading.entry.grid.is_part_of(grid)]
        rivals = [entry for entry in passed_over if entry.grid.is_part_of(grid)]
        used, unused = [reading for reading in own if reading.entry.table != IGNORE], grid.kinds != BLANK
        for reading in own:
            unused[grid.window(reading.rectangle)] = False
        check_notes(grid, used, unused, names, log)
        # The rows under a table's last one have been judged with the table.
        for entry in [reading.entry for reading in used if reading.entry.is_detected] + rivals:
            unused[grid.window(Reading(entry, entry.area.bottom).rectangle)] = False
        doubts = [_passed_over(entry) for entry in rivals]
        blocks = {area: _matters(grid, area, unused, used, names) for area in grid.blocks(unused)}
        doubts += [(area, why) for area, why in blocks.items() if why]
        for reading in used:
            _check_far_columns(grid, reading, [area for area, _ in doubts], log)
        found += _report(grid, doubts, log)
        if not (len(tables["Nodes"]) and len(tables["Elements"])):
            areas = [*blocks, *(area for reading in used for area in _after_a_gap(grid, reading))]
            found += [grid.range(area) for area in areas if (grid.kinds[grid.window(area)] == NUMBER).sum() > 3]
    return tuple(dict.fromkeys(found))


def _after_a_gap(grid: Grid, reading: Reading) -> list[Area]:
    """A table runs on over blank rows, so it takes in any block under it whose headers are not known."""
    inside = np.zeros(grid.kinds.shape, dtype=bool)
    inside[grid.window(reading.rectangle)] = True
    return [area for area in grid.blocks(inside & (grid.kinds != BLANK)) if area.top > reading.entry.area.top]


def _passed_over(entry: Entry) -> tuple[Area, str]:
    rectangle = Reading(entry, entry.area.bottom).rectangle
    return rectangle, f"it looks like {entry.table}"


def _report(grid: Grid, doubts: Sequence[tuple[Area, str]], log: Log) -> list[str]:
    areas, messages = [], []
    for area, why in doubts:
        titles = (grid.name, *(text for text in _texts(grid, area._replace(bottom=area.top)) if not is_header(text)))
        cells = grid.range(area).rpartition("!")[2]
        if any(map(names_results, titles)):
            log.note(grid.cell(area), f"{cells} looks like results of your own, and is not read")
        else:
            areas.append(area)
            otherwise = "If it is not input, start the file's name with _" if grid.features.file else LEAVE_ALONE
            messages.append(f"{cells} is not read, but {why}. If it is input, {MAP_IT}. {otherwise}")
    log.each("warning", range(len(areas)), lambda n: grid.cell(areas[n]), messages.__getitem__)
    return [grid.range(area) for area in areas]


def _texts(grid: Grid, area: Area) -> list[str]:
    window = grid.window(area)
    return list(grid.cells[window][grid.kinds[window] == TEXT])


def _matters(grid: Grid, area: Area, unused: Mask, used: Sequence[Reading], names: ModelNames) -> str | None:
    """Why a block of unused cells could be input, if it could."""
    window = grid.window(area)
    cells = grid.cells[window].copy()
    cells[~unused[window]] = None
    numbers = unused[window] & (grid.kinds[window] == NUMBER)
    for noun, ids in names.by_noun.items() if cells.size > 1 else ():
        if _is_keyed(cells, noun, ids) or (len(cells) > 1 and _is_keyed(cells.T, noun, ids, across=True)):
            return f"it lists {noun}s of this truss"
    if why := _named_beside_input(cells, names):
        return why
    has_figures = numbers.any() or (used and any(_is_quantity(cell) for cell in cells.ravel()[:MOST_NOTES]))
    harmless = (_is_harmless_number(cells, row, column, used) for row, column in np.argwhere(numbers))
    if not has_figures or (numbers.any() and all(harmless)):
        return None
    if used:
        touches = (r for r in used if overlap(r.rectangle, Area(*np.add(area, (-1, -1, 1, 1)).tolist())))
        table = next(touches, None)
        return f"it touches {table.entry.table}" if table else f"it holds numbers on the sheet of {used[0].entry.table}"
    if force := next(filter(_heads_forces, cells[:-1][numbers[1:]][:MOST_NOTES].tolist()), None):
        return f"it has numbers under {force}"
    is_named_file = grid.features.file and any(mentions(grid.name, table) for table in TABLES)
    return "its name suggests that it is input" if is_named_file else None


def _heads_forces(cell: object) -> bool:
    """With its unit, since Fy is also a yield strength."""
    means = meaning("Loads", cell) if isinstance(cell, str) else None
    is_component = means and means.column and means.column.vector and not means.weak
    return bool(means and is_component and parse_unit(means.aside or "", "force"))


def _is_quantity(cell: object) -> bool:
    """A number with its unit, typed as text."""
    found = re.fullmatch(r"[-+−]?\s*[\d.,]+\s*(\D.*)", cell) if isinstance(cell, str) else None
    return bool(found and is_unit(found[1]))


def _is_harmless_number(cells: Objects, row: int, column: int, used: Sequence[Reading]) -> bool:
    """A count of a table's rows, or a reference such as a job number."""
    value = cells[row, column]
    beside = [cells[row, column - 1] if column else None, cells[row - 1, column] if row else None]
    labels = [cell for cell in beside if isinstance(cell, str) and split_bracket(cell)[1] is None]
    said = [word for text in labels for word in words(text)]
    is_count = any(is_a("count", word) or table_named(word) for word in said) and value in map(_row_count, used)
    return is_count or any(is_a("id", word) or is_a("remark", word) for word in said if len(word) > 1)


def _row_count(reading: Reading) -> int:
    grid = reading.entry.grid
    return int(grid.kinds[grid.window(reading.entry.area._replace(bottom=reading.last_row))].any(axis=1).sum())


def _is_keyed(cells: Objects, noun: str, ids: set[Label], across: bool = False) -> bool:
    """Whether a column holds such ids, with something beside it. Unless its header says so, it is among the first."""
    for place in range(min(cells.shape[1], MOST_KEY_COLUMNS) if cells.shape[1] > 1 else 0):
        column = cells[:MOST_NOTES, place].tolist()
        start = next((row for row, cell in enumerate(column[:5]) if _refers_to(cell, ids, across)), None)
        if start is None:
            continue
        headers = [cell for cell in column[:start] if cell is not None]
        is_said = any(is_noun(noun, word) for text in headers[-2:] for word in words(str(text)))
        is_said |= noun == "node" and any(words(str(text))[-1:] == ("at",) for text in headers[-1:])
        keys = [label(cell) for cell in column[start:] if cell is not None and not is_a("total", str(cell))]
        rows = cells[start : start + MOST_NOTES]
        has_more = any(cell is not None for cell in np.delete(rows, place, axis=1).ravel())
        if is_said and has_more and 2 * sum(_refers_to(name, ids, across) for name in keys) >= len(keys):
            return True
        is_first = place < 3 and not any(isinstance(cell, int | float) for cell in rows[:, :place].ravel())
        beside = rows[:, place + 1 :]
        if is_first and keys and ids.issuperset(keys) and _may_be_ids(keys, headers, beside, across or place > 0):
            return True
    return False


def _refers_to(cell: object, ids: set[Label], across: bool) -> bool:
    """As 3 itself, `J3` and `3, 7` do. In a row, texts such as U1 and U2 are more likely to be headers."""
    found = _NUMBERED.fullmatch(cell) if isinstance(cell, str) and not across else None
    return cell is not None and (label(cell) in ids or bool(found and int(found[1]) in ids))


def _named_beside_input(cells: Objects, names: ModelNames) -> str | None:
    """`Node 3` beside a number or a type of support."""
    values = [cell for cell in cells.ravel()[:MOST_NOTES].tolist() if cell is not None]
    if not any(isinstance(c, int | float) or _is_quantity(c) or is_support_type(c) for c in values):
        return None
    labels = (cell for cell in values if isinstance(cell, str) and len(cell.split()) <= 3)
    return next((why for text in labels for why in named_ids(text, names)), None)


def _may_be_ids(keys: Sequence[Label], headers: Sequence[object], beside: Objects, needs_header: bool) -> bool:
    """Small whole numbers are ids of any truss, so a numbered list or a column of sizes must not pass for them."""
    values = [cell for cell in beside.ravel().tolist() if cell is not None]
    texts = [cell for cell in values if isinstance(cell, str) and not (FIGURE.match(cell) or is_a("all", cell))]
    has_input = any(isinstance(cell, int | float) for cell in values) or any(map(_is_quantity, values))
    if not (has_input or (texts and all(is_a("on", t) or TABLES["Supports"].own["Type"].choose(t) for t in texts))):
        return False
    header = str(headers[-1]) if headers else ""
    if is_a("remark", header) or split_bracket(header)[1] or (is_header(header) and not is_a("id", header)):
        return False
    if all(isinstance(name, str) and len(name) > 1 for name in keys):
        return True
    is_serial = list(keys) in (list(range(1, len(keys) + 1)), list(range(len(keys))), list("ABCDEFGH"[: len(keys)]))
    is_list = is_serial and (bool(texts) or (len(keys) > 1 and bool(header) and not is_a("id", header)))
    return not needs_header and not is_list


def _check_far_columns(grid: Grid, reading: Reading, areas: Sequence[Area], log: Log) -> None:
    """A column that a table lacks, some way to the right in its header row, was surely meant to count."""
    entry = reading.entry
    for area in areas if entry.is_detected and TABLES[entry.table].strict else ():
        texts = _texts(grid, area._replace(bottom=area.top, right=area.left))
        means = meaning(entry.table, texts[0]) if texts and area.top in entry.header_rows else None
        if means and not means.weak and means.column not in reading.columns and area.left > entry.area.right:
            remedy = "Move it beside the table, or rename it"
            log.error(grid.cell(area), f"{texts[0]} is too far from {entry.table} to be read with it. {remedy}")
