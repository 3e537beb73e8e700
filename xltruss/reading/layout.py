"""From grids, or from DataFrames, to one DataFrame for each input table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from xltruss.diagnostics import Log, listing
from xltruss.mechanics.arrays import Mask
from xltruss.model.cells import BLANK, NUMBER, Area, Cells
from xltruss.model.input_table import InputTable, Part, Source
from xltruss.model.result_sheets import MAP_SHEET
from xltruss.model.schema import TABLES, components

from .accounting import account
from .appearance import warn_of_appearance
from .blocks import Block, cut, frame_blocks
from .candidates import detect
from .columns import Assigned, assign_columns
from .grid import Grid, is_left_alone
from .input_map import IGNORE, MAP_IT, Entry, is_map, read_map
from .readings import Reading
from .rows import NamedColumns, check_case_names, data_rows, with_names_filled_down


@dataclass(frozen=True)
class Layout:
    tables: Mapping[str, InputTable]  # all that are declared; one that was not found has no rows
    sources: tuple[Source, ...]
    unread_sheets: tuple[str, ...]


def find_in_grids(grids: Iterable[Grid], log: Log) -> Layout:
    """Read what an Input map among the grids says, detect the other tables, and account for the remaining cells."""
    grids, failed_before = [grid for grid in grids if not is_left_alone(grid.name)], log.failed
    maps = [grid for grid in grids if grid.cells.size and is_map(grid)]
    mapped, listed = _users_map(maps, [grid for grid in grids if grid not in maps], log)
    sheets = [grid for grid in grids if grid.cells.size and grid not in maps]
    detected, passed_over = detect([grid for grid in sheets if not grid.features.file], mapped, log)
    blocks = {entry: cut(entry, log) for entry in [*mapped, *detected] if entry.table != IGNORE}
    tables, sources = read_blocks(list(blocks.values()), log)
    warn_of_appearance(sheets, tables, log)
    last_rows = {entry: sources[block].area.bottom for entry, block in blocks.items() if block in sources}
    readings = [Reading(entry, entry.area.bottom) for entry in mapped]
    readings += [Reading(entry, last_rows.get(entry, entry.area.top - 1)) for entry in detected]
    doubtful = account(sheets, readings, passed_over, tables, log)
    if log.failed and not failed_before and not maps:
        log.note(None, f"To have the sheets read as they are, without changing them, {MAP_IT}")
    if doubtful or not maps:
        where = f"in {listing(doubtful, 5)}, which was not understood" if doubtful else "there under other headers"
        advice = f". If this input is {where}, {MAP_IT}"
        tables = {name: table if len(table) else replace(table, advice=advice) for name, table in tables.items()}
    read = [_source(entry, sources[block]) for entry, block in blocks.items() if block in sources]
    in_use = {entry.grid.name for entry in blocks}
    unread = tuple(grid.name for grid in sheets if grid.name not in in_use and not grid.features.file)
    return Layout(tables, (*read, *filter(None, [listed])), unread)


def _users_map(maps: Sequence[Grid], sheets: Sequence[Grid], log: Log) -> tuple[list[Entry], Source | None]:
    """One that comes from another file is the first."""
    maps = sorted(maps, key=lambda grid: (not grid.name.startswith("["), grid.name != MAP_SHEET))
    for other in maps[1:]:
        if not np.array_equal(other.cells, maps[0].cells):
            log.warning(other.address(0, 0), f"this map is not used, since the one at {maps[0].address(0, 0)} is")
    return read_map(maps[0], sheets, log) if maps else ([], None)


def _source(entry: Entry, source: Source) -> Source:
    if not entry.headings[0].cell:
        return source
    area = entry.area.turned() if entry.grid.across else entry.area
    columns = tuple(heading.column for heading in entry.headings if heading.text not in source.ignored)
    return replace(source, area=area, columns=columns, has_header=False, across=entry.grid.across)


def find_in_frames(frames: Mapping[str, pd.DataFrame], log: Log) -> Layout:
    blocks, unread = frame_blocks(frames, log)
    tables, sources = read_blocks(blocks, log)
    return Layout(tables, tuple(sources.values()), unread)


def read_blocks(blocks: Sequence[Block], log: Log) -> tuple[dict[str, InputTable], dict[Block, Source]]:
    """Every declared table; and for each block that holds data, where it stands."""
    found_tables = {block.spec.name for block in blocks}
    assigned = {block: assign_columns(block, found_tables, log) for block in blocks}

    @cache
    def ids() -> set[object]:
        return {
            value
            for block, (columns, _) in assigned.items()
            for column in columns
            if block.spec.name == "Elements" and column.column.name in ("Node i", "Node j", "Group")
            for value in block.cells[column.place].texts
        }

    parts: dict[str, list[NamedColumns]] = {table: [] for table in TABLES}
    sources = {}
    for block, (columns, ignored) in assigned.items():
        keep = data_rows(_named(block, block.spec.name, columns), ids if block.spec.strict else set, log)
        first, last = block.headings[0], block.headings[-1]
        if not keep.any():
            if first.cell:
                log.warning(
                    first.cell, f"the range in this row holds no {block.spec.name}. Correct it, or clear the row"
                )
            continue
        kept = _rows_of(block, keep)
        for table in _hosted(kept, columns):
            check_case_names(table, log)
            parts[table.spec.name].append(with_names_filled_down(table, log))
        area = Area(first.row, first.column, int(kept.rows[-1]), last.column)
        unread = {h.text: cells for h, cells in zip(kept.headings, kept.cells, strict=True) if h.text in ignored}
        sources[block] = Source(block.spec.name, block.sheet, area, len(kept.rows), tuple(ignored), unread=unread)
    tables = {}
    for name, found in parts.items():
        for earlier, later in combinations(found, 2):
            _check_overlap(later, earlier, log)
        tables[name] = InputTable.of(TABLES[name], [(each.part, each.rows, each.cells) for each in found])
    if any(table.has_decimal_commas for table in tables.values()):
        tables = {name: replace(table, among_decimal_commas=True) for name, table in tables.items()}
    return tables, sources


def _named(block: Block, name: str, columns: Sequence[Assigned]) -> NamedColumns:
    by_name = {column.column.name: column for column in sorted(columns, key=lambda column: column.place)}
    headings, specs = {n: c.heading for n, c in by_name.items()}, {n: c.column for n, c in by_name.items()}
    part = Part(block.sheet, headings, specs, block.headings[0], name != block.spec.name, block.across)
    return NamedColumns(TABLES[name], part, block.rows, {n: block.cells[c.place] for n, c in by_name.items()})


def _rows_of(block: Block, keep: Mask) -> Block:
    return block if keep.all() else replace(block, rows=block.rows[keep], cells=tuple(c[keep] for c in block.cells))


def _hosted(block: Block, columns: Sequence[Assigned]) -> Iterator[NamedColumns]:
    """The block's own table, then those whose columns it keeps."""
    spec, count = block.spec, len(block.rows)
    yield _named(block, spec.name, [column for column in columns if column.table == spec.name])
    keys = [column for column in columns if column.column.name == spec.key]
    if not keys:
        keys = [Assigned(-1, spec.name, spec.own[spec.key], block.headings[0])]
        block = replace(block, cells=(*block.cells, Cells(np.arange(count) + 1, np.full(count, NUMBER, np.int8))))
    for guest in spec.hosts:
        kept = [column for column in columns if column.table == guest]
        acts = np.zeros(count, dtype=bool)
        for cells in (block.cells[column.place] for column in kept):
            acts |= (cells.kinds != BLANK) & ~((cells.kinds == NUMBER) & (cells.values == 0))
        if acts.any():
            yield _named(_rows_of(block, acts), guest, keys + kept)


def _check_overlap(table: NamedColumns, other: NamedColumns, log: Log) -> None:
    """The same column in two places may be one entry typed twice. What the user has mapped is meant to add up."""
    shared = [
        name
        for name, column in table.part.columns.items()
        if name in other and column.is_number and name != "Angle"
        if all(part.cells[name].kinds.any() for part in (table, other))
    ]
    if not shared or table.spec.name == "Elements" or (table.part.corner.cell and other.part.corner.cell):
        return
    here, there = (each.part.header_cell(shared[0]) for each in (table, other))
    if table.part.is_hosted or other.part.is_hosted:
        log.error(
            here, f"{shared[0]} is given both here and at {there}, so it could be counted twice. Keep it in one place"
        )
    elif table.spec.holds_loads and not ("Case" in table or "Case" in other) and set(shared) & set(components("F")):
        log.warning(here, f"these loads and those at {there} are added into one case. Give each table a Case column")
    elif _subjects(table) == _subjects(other):
        log.warning(
            here, f"this table lists the same as the one at {there}, and the two are added. If it is a copy, remove it"
        )


def _subjects(table: NamedColumns) -> set[tuple[object, ...]]:
    columns = (table.cells[name].values.tolist() for name in ("Case", table.spec.key) if name in table)
    return set(zip(*columns, strict=True))
