"""The cells of a table, cut from a grid as an entry of the input map says, or taken from a DataFrame of the user's."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from xltruss.diagnostics import Log, address, nearest, suggestion
from xltruss.mechanics.arrays import Indices, Mask
from xltruss.model.cells import BLANK, NUMBER, TEXT, Cells, Kinds, Objects, label, trim
from xltruss.model.headers import is_header, meaning, names_results, table_named
from xltruss.model.input_table import Heading
from xltruss.model.numerals import FIGURE
from xltruss.model.result_sheets import MAP_SHEET, is_result_name
from xltruss.model.schema import TABLES, TableSpec, key

from .grid import Grid, is_left_alone
from .input_map import Entry

_DITTO = frozenset(
    {'"', "''", "“", "”", "„", "″", "〃", ",,", '-"-', "-//-"}
    | {"do.", "-do-", "ditto", "idem", "id.", "dito", "dto.", "same", "as above", "same as above"}
)
_COUNTER = re.compile(r"from\s*(\d{1,9})", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of cells taken for a table. It has a column of cells for each heading."""

    spec: TableSpec
    sheet: str
    headings: tuple[Heading, ...]
    rows: Indices  # on the sheet
    cells: tuple[Cells, ...]
    merged: Mapping[int, int] = field(default_factory=dict)  # sheet column: first row of a vertical merge
    across: bool = False  # its rows are the sheet's columns

    def cell(self, place: int, row: int) -> str:
        return self.headings[place].address(self.sheet, row, self.across)

    def header_cell(self, place: int) -> str:
        return self.cell(place, self.headings[place].row)


def cut(entry: Entry, log: Log) -> Block:
    """The entry's filled rows, with the values that merges, ditto marks, constants and reversed columns stand for."""
    grid, table, columns = entry.grid, entry.table, [heading.column for heading in entry.headings]
    window = grid.window(entry.area)[0]
    rows, (cells, kinds) = grid.rows[window], grid.take(window, columns)
    keep = np.asarray(kinds.any(axis=1)) & ~_repeated_headers(entry, cells, kinds)
    for named in grid.features.tables:
        if named.has_totals and named.area.top < entry.area.top and named.area.left <= columns[0] <= named.area.right:
            keep &= rows != named.area.bottom
    _fill_merged_flags(entry, cells, kinds, rows)
    merged = _fill_merges(grid, cells, kinds, rows, columns)
    hidden = np.intersect1d(rows[keep], grid.features.hidden_rows) if len(grid.features.hidden_rows) else rows[:0]
    if len(hidden):
        log.note(
            address(grid.name, int(hidden[0]), columns[0]),
            f"{len(hidden):,} hidden or filtered row(s) of {table} are read like the visible rows. Delete them if "
            "they should not be used",
        )
    if grid.features.hidden and keep.any():
        first = entry.headings[0]
        log.note(first.address(grid.name, first.row, grid.across), f"{table} is read from a hidden sheet")
    read = [_without_dittos(Cells(cells[:, place], kinds[:, place])[keep]) for place in range(len(columns))]
    read += [_constant(text, rows[keep] - entry.area.top) for _, text in entry.constants]
    headings = (*entry.headings, *(heading for heading, _ in entry.constants))
    block = Block(TABLES[table], grid.name, headings, rows[keep], tuple(read), merged, grid.across)
    for place in (place for place, heading in enumerate(headings) if heading.is_reversed):
        _reverse(block, place, log)
    return block


def _repeated_headers(entry: Entry, cells: Objects, kinds: Kinds) -> Mask:
    """The rows that say just what one of the rows above the data says, as at the top of each page of a listing."""
    repeats, top = np.zeros(len(cells), dtype=bool), min([entry.area.top - 2, *entry.header_rows])
    window = entry.grid.window(entry.area._replace(top=top, bottom=entry.area.top - 1))[0]
    for header, its_kinds in zip(*entry.grid.take(window, [heading.column for heading in entry.headings]), strict=True):
        if np.count_nonzero(its_kinds == TEXT) > 1 and (entry.is_detected or NUMBER not in its_kinds):
            alike = np.flatnonzero(kinds[:, -1] == its_kinds[-1])
            alike = alike[(kinds[alike] == its_kinds).all(axis=1)]
            repeats[alike] |= (cells[alike] == header).all(axis=1)
    return repeats


def _without_dittos(cells: Cells) -> Cells:
    if TEXT not in cells.kinds or not (marks := {text for text in set(cells.texts) if text.lower() in _DITTO}):
        return cells
    is_own = np.array([value not in marks for value in cells.values.tolist()])
    return cells[np.maximum.accumulate(np.where(is_own, np.arange(len(is_own)), 0))]


def _constant(text: str, places: Indices) -> Cells:
    """`from 0` numbers the rows of the range."""
    if counter := _COUNTER.fullmatch(text):
        return Cells((places + int(counter[1])).astype(object), np.full(len(places), NUMBER, np.int8))
    return Cells(np.full(len(places), text, dtype=object), np.full(len(places), TEXT, np.int8))


def _reverse(block: Block, place: int, log: Log) -> None:
    """In place. Free becomes Fix, and a number changes its sign."""
    cells, means = block.cells[place], meaning(block.spec.name, block.headings[place].text)
    if not (means and means.column and means.column.kind == "flag"):
        cells.values[cells.kinds == NUMBER] *= -1
        signs = dict.fromkeys("-−–", "") | {"+": "-"}
        cells.values[cells.kinds == TEXT] = [
            text if not FIGURE.match(text) else signs.get(text[0], f"-{text[0]}") + text[1:] for text in cells.texts
        ]
        return
    # The words "fixed" and "free" mean the same under either header.
    answers = {"1": 0, "true": 0, "yes": 0, "y": 0, "free": 0, "0": 1, "false": 1, "no": 1, "n": 1, "fixed": 1}
    fixed = [answers.get(str(label(value)).casefold()) for value in cells.values.tolist()]
    has_data = (
        np.count_nonzero(
            [other.kinds for other, h in zip(block.cells, block.headings, strict=True) if h.column], axis=0
        )
        > 1
    )
    wrong = [row for row, value in enumerate(fixed) if value is None and (has_data[row] or cells.kinds[row])]
    name = means.column.name.replace("Fix", "Free")
    log.each(
        "error",
        wrong,
        lambda row: block.cell(place, int(block.rows[row])),
        lambda _: f"{name} must be 0 for a held direction or 1 for a free one, and cannot be blank. Enter one of these",
    )
    cells.values[:], cells.kinds[:] = fixed, [BLANK if value is None else NUMBER for value in fixed]


def _fill_merged_flags(entry: Entry, cells: Objects, kinds: Kinds, rows: Indices) -> None:
    """`fixed` merged across Fix X and Fix Y holds both."""
    found = ((h.column, place, meaning(entry.table, h.text)) for place, h in enumerate(entry.headings))
    flags = {column: place for column, place, means in found if means and means.column and means.column.kind == "flag"}
    for area in (area for area in entry.grid.features.merges if area.left in flags and area.left < area.right):
        first, last = np.searchsorted(rows, [area.top, area.bottom + 1])
        if last > first and rows[first] == area.top:
            places = [place for column, place in flags.items() if area.left <= column <= area.right]
            for values in (cells, kinds):
                values[first:last, places] = values[first, flags[area.left]]


def _fill_merges(grid: Grid, cells: Objects, kinds: Kinds, rows: Indices, columns: list[int]) -> dict[int, int]:
    """Give the value of a vertical merge to each of its rows, and tell where that happened."""
    merged: dict[int, int] = {}
    for area in grid.features.merges:
        if area.left in columns and area.left == area.right:
            first, last = np.searchsorted(rows, [area.top, area.bottom + 1])
            place = columns.index(area.left)
            if last - first > 1 and rows[first] == area.top and cells[first, place] is not None:
                cells[first:last, place] = cells[first, place]
                kinds[first:last, place] = kinds[first, place]
                merged.setdefault(area.left, area.top)
    return merged


def frame_blocks(frames: Mapping[str, pd.DataFrame], log: Log) -> tuple[list[Block], tuple[str, ...]]:
    """Also gives the names of the frames that hold no input, as those of a whole workbook may.

    Cells are named as if each frame stood on a sheet of its own, with its header in row 1.
    """
    blocks: dict[str, Block] = {}
    unread = []
    for title, given in frames.items():
        name, frame = str(title), given if isinstance(given, pd.DataFrame) else pd.DataFrame(given)
        table = table_named(name)
        if is_result_name(name) or (table is None and (is_left_alone(name) or _is_only_text(name, frame))):
            unread.append(name)
        elif table is None and names_results(name):
            unread.append(name)
            log.note(None, f"{name} looks like results of your own, and is not read")
        elif key(name) == key(MAP_SHEET):
            log.error(None, f"an {MAP_SHEET} names cells, which DataFrames do not have. Read the workbook by its path")
        elif table is None:
            remedy = suggestion(name, TABLES, f"use {', '.join(TABLES)}; or leave it out, if it is not input")
            log.error(None, f"{name} is not a table: {remedy}")
        elif table in blocks:
            log.error(None, f"{name} and {blocks[table].sheet} are both the table {table}. Merge them")
        elif len(frame):
            blocks[table] = _frame_block(table, name, frame)
        elif len(frame.columns) and not any(is_header(str(text)) for text in frame.columns):
            message = f"{name} has no rows. If pandas took its only row for the header, add a header row above it"
            log.warning(address(name, 1, 1), message)
    return list(blocks.values()), tuple(unread)


def _is_only_text(name: str, frame: pd.DataFrame) -> bool:
    """Such as a cover sheet: no number, no header of ours, and a name that is not a misspelt table."""
    if nearest(name, [*TABLES, MAP_SHEET], 0.8) or any(is_header(str(text)) for text in frame.columns):
        return False
    if any((_cells(series).kinds == NUMBER).any() for _, series in frame.items()):
        return False
    rows = frame.to_numpy(dtype=object).tolist()
    return not any(sum(isinstance(cell, str) and is_header(cell) for cell in row) > 1 for row in rows)


def _index_may_hold_ids(table: str, frame: pd.DataFrame) -> bool:
    found = (meaning(table, str(text)) for text in frame.columns)
    has_ids = any(means and means.column and means.column.name == TABLES[table].key for means in found)
    return not has_ids and frame.index.is_unique and not frame.index.equals(pd.RangeIndex(len(frame)))


def _frame_block(table: str, name: str, frame: pd.DataFrame) -> Block:
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif table in ("Nodes", "Elements") and _index_may_hold_ids(table, frame):
        frame = frame.rename_axis("").reset_index(allow_duplicates=True)
    headings = tuple(Heading(str(text).strip(), 1, place) for place, text in enumerate(frame.columns, 1))
    cells = tuple(_cells(series) for _, series in frame.items())
    return Block(TABLES[table], name, headings, np.arange(len(frame)) + 2, cells)


def _cells(series: "pd.Series[Any]") -> Cells:
    values = series.to_numpy(copy=True)  # since the caller may change the frame later
    if values.dtype.kind in "if" and not np.isnan(values).any():
        native = values.astype(values.dtype.newbyteorder("="), copy=False)  # pandas can hash no other byte order
        return Cells(native, np.full(len(values), NUMBER, dtype=np.int8))
    if values.dtype != object:
        values = series.to_numpy(dtype=object, copy=True)
    kinds = trim(values)
    if (kinds != TEXT).any():
        is_missing = pd.isna(values)
        values[is_missing], kinds[is_missing] = None, BLANK
    return Cells(values, kinds)
