"""A sheet cut into pieces that may each be one table, whatever their headers say and even if they have none."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from xltruss.diagnostics import column_letters
from xltruss.mechanics.arrays import Array, Indices, Mask
from xltruss.model.cells import BLANK, NUMBER, OTHER, Area, Label, Objects, label
from xltruss.model.headers import is_header, meaning, split_bracket
from xltruss.model.numerals import FIGURE, NOTHING, NotANumber, parse_number
from xltruss.model.schema import is_a, key
from xltruss.model.units import is_unit

from ..grid import Grid
from ..header_runs import is_key, looks_like_support, titles_over


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # on the sheet, or the row of a table that runs across
    header: str
    values: Sequence[object]  # None for a blank

    @cached_property
    def filled(self) -> list[Label]:
        return [label(value) for value in self.values if value is not None and value not in NOTHING]

    @cached_property
    def height(self) -> int:
        return max((row + 1 for row, value in enumerate(self.values) if value is not None), default=0)

    @cached_property
    def numbers(self) -> Array | None:
        """With zero for a blank. None unless every filled cell is a number, with or without a unit."""
        try:
            found = [0.0 if v is None or v in NOTHING else parse_number(str(v), ".")[0] for v in self.values]
        except NotANumber:
            return None
        return np.array(found)

    @property
    def is_full(self) -> bool:
        return len(self.filled) == len(self.values)

    @property
    def is_unique(self) -> bool:
        """Whether it could hold ids."""
        is_whole = all(isinstance(name, int) or not FIGURE.match(name) for name in self.filled)
        return self.is_full and is_whole and len(set(self.filled)) == len(self.filled)

    @property
    def is_serial(self) -> bool:
        return any(self.filled == list(range(first, first + len(self.values))) for first in (0, 1))

    @property
    def is_flag(self) -> bool:
        return all(is_a("on", str(name)) or is_a("off", str(name)) for name in set(self.filled)) and (
            self.numbers is None or bool(np.isin(self.numbers, (0, 1)).all())
        )

    @property
    def is_zero(self) -> bool:
        return self.numbers is not None and not self.numbers.any()

    @property
    def is_idle(self) -> bool:
        """Whether leaving it out can change nothing."""
        return self.is_zero or self.is_serial or is_a("remark", split_bracket(self.header)[0])


def side_by_side(columns: Iterable[Column]) -> Array:
    """The numbers of those that hold numbers."""
    return np.column_stack([column.numbers for column in columns if column.numbers is not None])


@dataclass(frozen=True, eq=False)
class Piece:
    grid: Grid
    top: int  # of its titles and headers
    rows: Indices  # of its data
    columns: tuple[Column, ...]
    titles: tuple[str, ...]  # the nearest first, and the sheet's name last
    spare_rows: int = 0  # under its data, with nothing but ids that were filled down in advance

    @property
    def area(self) -> Area:
        """Of its data."""
        return Area(
            int(self.rows[0]), self.columns[0].number, int(self.rows[-1]) + self.spare_rows, self.columns[-1].number
        )

    @property
    def sheet(self) -> Grid:
        """With all its cells, and not turned."""
        grid = self.grid
        while grid.original:
            grid = grid.original
        return grid

    @property
    def on_sheet(self) -> Area:
        """With its headers, in the sheet's own rows and columns."""
        area = self.area._replace(top=self.top)
        return area.turned() if self.grid.across else area

    @property
    def has_headers(self) -> bool:
        return any(column.header for column in self.columns)

    def with_only(self, columns: Sequence[Column]) -> "Piece":
        """These of its columns, without the rows in which they are all blank."""
        used = [row for row in range(len(self.rows)) if any(column.values[row] is not None for column in columns)]
        kept = tuple(replace(column, values=[column.values[row] for row in used]) for column in columns)
        return replace(self, rows=self.rows[used], columns=kept)

    def describe(self, column: Column) -> str:
        place = f"row {column.number}" if self.grid.across else f"column {column_letters(column.number)}"
        return f'{place} ("{" ".join(column.header.split())}")' if column.header else place


def pieces_of(sheet: Grid) -> list[Piece]:
    """Blank rows and columns part the pieces; so do a new row of headers, and a column that starts another list."""
    found: list[Piece] = []
    for area in sheet.blocks(sheet.kinds != BLANK):
        grid, area = (sheet.turned(), area.turned()) if _runs_across(sheet, area) else (sheet, area)
        for piece in _stacked(grid, area):
            above = next((n for n, other in enumerate(found) if _continues(other, piece)), None)
            if above is None:
                found.append(piece)
            else:
                found[above] = _joined(found[above], piece)
    return [part for piece in found for part in _side_by_side(_without_spare_ids(piece))]


def _without_spare_ids(piece: Piece) -> Piece:
    height = max((column.height for column in piece.columns[1:]), default=0)
    if not height or not piece.columns[0].is_unique:
        return piece
    columns = tuple(replace(column, values=column.values[:height]) for column in piece.columns)
    return replace(piece, rows=piece.rows[:height], columns=columns, spare_rows=len(piece.rows) - height)


def turned(piece: Piece) -> Piece:
    """A piece without headers, read with one record in each column."""
    return next(_stacked(piece.grid.turned(), piece.area.turned()))


def _runs_across(grid: Grid, area: Area) -> bool:
    """Whether its headers stand in its first column."""
    cells = grid.cells[grid.window(area)]
    side, top = cells[:, 0].tolist(), cells[0, 1:].tolist()
    if sum(cell is not None for cell in cells[0]) == 1:  # a title
        side, top = side[1:], cells[1:2, 1:].ravel().tolist()
    if len(side) < 2 or not top or not all(isinstance(cell, str) for cell in side):
        return False
    names = [text for text in side if is_header(text)]
    is_telling = any(len(key(text)) > 1 for text in names) or {"x", "y"} <= set(map(key, names)) or len(top) == 1
    has_header_row = any(isinstance(c, str) and is_header(c) and (len(key(c)) > 1 or key(c) in "xy") for c in top)
    return is_telling and not has_header_row and len(names) >= (len(side) if len(side) > len(top) else len(side) / 2)


def _stacked(grid: Grid, area: Area) -> Iterator[Piece]:
    rows, columns = grid.window(area)
    cells, kinds = grid.cells[rows, columns], grid.kinds[rows, columns]
    is_data: Mask = np.asarray(np.isin(kinds, (NUMBER, OTHER)).any(axis=1))
    for row in np.flatnonzero(~is_data).tolist():
        texts = [cell for cell in cells[row].tolist() if cell is not None]
        has_headers = any(is_header(text) and len(key(text)) > 1 and not looks_like_support(text) for text in texts)
        is_like_data = len(texts) > 1 and (
            any(map(_is_figure, texts)) or not (is_data.any() and is_data[row + 1 :][:3].any())
        )
        is_data[row] = is_like_data and not (has_headers and (row == 0 or not is_data[row - 1]))
    is_data[0] &= not _heads_names(cells)
    above: list[int] = []
    for holds_data, run in groupby(range(len(cells)), is_data.tolist().__getitem__):
        places = [row for row in run if not (holds_data and is_a("total", str(cells[row, 0])))]
        if holds_data and places:
            tiers = [
                row for row in above if np.count_nonzero(kinds[row]) > 1 or (row == above[-1] and kinds.shape[1] == 1)
            ]
            start = rows.start + (tiers or places)[0]
            titles = (*titles_over(grid, start, columns.start), grid.name)
            numbers = grid.columns[columns].tolist()
            made = map(Column, numbers, _headers(cells[tiers].tolist(), len(numbers)), cells[places].T.tolist())
            piece = Piece(grid, int(grid.rows[start]), grid.rows[rows][places], tuple(made), titles)
            yield piece.with_only([column for column in piece.columns if column.filled or column.header])
        above = places


def _heads_names(cells: Objects) -> bool:
    """Whether a block of text starts with words, and goes on with short names that repeat, as the bars' ends do."""
    first, rest = cells[0].tolist(), [cell for cell in cells[1:].ravel().tolist() if cell is not None]
    if not all(isinstance(cell, str) for cell in (*first, *rest)) or len(set(rest)) == len(rest):
        return False
    return set(first).isdisjoint(rest) and sum(map(len, first)) / len(first) > sum(map(len, rest)) / len(rest) + 1


def _is_figure(text: str) -> bool:
    try:
        rest = parse_number(text, ".")[1]
    except NotANumber:
        return False
    return not rest or (is_unit(rest) and not is_unit(text))


def _headers(tiers: Sequence[Sequence[object]], count: int) -> list[str]:
    """One text for each column. An upper header holds on to its right, as a merged one does."""
    names: list[list[str]] = [[] for _ in range(count)]
    units = [""] * count
    for number, tier in enumerate(tiers):
        text = ""
        for place, cell in enumerate(tier):
            is_upper = number + 1 < len(tiers) and key(str(tiers[number + 1][place])) in ("y", "z", "j", "2", "end")
            text = str(cell) if cell is not None else text * is_upper
            name, unit = split_bracket(text)
            if number and is_unit(unit or text):
                name, unit = "", unit or text
            units[place] = f" [{unit}]" if unit else units[place]
            names[place] += [name] * bool(key(name) and not (number and is_a("data_type", name)))
    return [" ".join(name) + unit for name, unit in zip(names, units, strict=True)]


def _continues(upper: Piece, lower: Piece) -> bool:
    """Whether only a blank row or two part them."""
    is_under = upper.grid is lower.grid and 0 < lower.top - upper.rows[-1] <= 3 and len(lower.titles) == 1
    same = [column.number for column in upper.columns] == [column.number for column in lower.columns]
    return bool(is_under and same and upper.has_headers and not lower.has_headers)


def _joined(upper: Piece, lower: Piece) -> Piece:
    pairs = zip(upper.columns, lower.columns, strict=True)
    columns = tuple(replace(one, values=[*one.values, *other.values]) for one, other in pairs)
    return replace(upper, rows=np.concatenate([upper.rows, lower.rows]), columns=columns)


def _side_by_side(piece: Piece) -> Iterator[Piece]:
    start, columns = 0, piece.columns
    for place in range(1, len(columns) + 1):
        if place == len(columns) or _starts_a_list(columns[start:place], columns[place:]):
            part = piece.with_only(columns[start:place])
            if len(part.rows):
                row, column = piece.grid.window(part.area._replace(top=piece.top))
                yield replace(part, titles=(*titles_over(piece.grid, row.start, column.start), piece.grid.name))
            start = place


def _starts_a_list(left: Sequence[Column], right: Sequence[Column]) -> bool:
    """Whether the next column is filled from the top like a list of ids, and to another length than those before it."""
    column, height = right[0], max(each.height for each in left)
    if len(left) > 1 and any(is_key(table, column.header) for table in ("Nodes", "Elements")) and len(right) > 1:
        return True
    if column.height > height:
        return True
    is_known = any(meaning(table, column.header) for table in ("Nodes", "Elements"))
    are_ids = all(name > 0 if isinstance(name, int) else not FIGURE.match(name) for name in column.filled)
    is_list = len(column.filled) == column.height < height and are_ids and not column.is_flag
    is_type = any(map(looks_like_support, {name for name in column.filled if isinstance(name, str)}))
    return is_list and not (is_known or is_type) and len(right) > 1 and right[1].height <= column.height
