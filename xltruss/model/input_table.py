"""An input table as a DataFrame that leads back to its cells, and the numbers and units in its columns."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xltruss.diagnostics import Log, address, quoted_sheet
from xltruss.mechanics.arrays import Array, Indices, Mask

from .cells import BLANK, NUMBER, Area, Cells, Unreadable, kinds_of
from .numerals import (
    ERROR_VALUE,
    NOTHING,
    AmbiguousNumber,
    DecimalMark,
    NotANumber,
    decimal_mark,
    parse_fraction,
    parse_number,
)
from .schema import ColumnSpec, TableSpec, key
from .units import OF_FORCE, UNITLESS, USUAL_UNITS, Unit, parse_unit

# No structure needs more, and products of such numbers stay clear of overflow.
LARGEST, SMALLEST = 1e40, 1e-40
CASE_PREFIX = "case "  # names a column of factors in the wide form of Combinations
ROWS_PER_PART = 10**8
_SHORT = 200  # rows. Up to here one block of objects is quicker than a Series for each column
_NO_ROWS = pd.DataFrame(index=pd.Index([], dtype=np.int64), columns=pd.Index([], dtype=object), dtype=object)


@dataclass(frozen=True)
class Heading:
    """One that an Input map gives has row 0, and column 0 too if it heads a constant."""

    text: str
    row: int
    column: int
    unit: str | None = None
    unit_row: int | None = None  # where the unit stands under the header
    cell: str | None = None  # on the Input map
    is_reversed: bool = False  # the cells say the opposite: free for fixed, or downward for upward

    def address(self, sheet: str, row: int, across: bool) -> str:
        """Of its column's cell in a row."""
        if self.cell and not (row and self.column):
            return self.cell
        return address(sheet, self.column, row) if across else address(sheet, row, self.column)


@dataclass(frozen=True)
class Source:
    """Which range was read as which table."""

    table: str
    sheet: str
    area: Area
    rows: int
    ignored: tuple[str, ...]
    columns: tuple[int, ...] | None = None  # those that are read, where no header row tells
    has_header: bool = True
    across: bool = False  # `columns` are then rows of the sheet
    unread: Mapping[str, Cells] = field(default_factory=dict, compare=False, repr=False)  # the ignored columns

    @property
    def range(self) -> str:
        return f"{quoted_sheet(self.sheet)}!{self.area}"


@dataclass(frozen=True, eq=False)
class Part:
    """One place that holds rows of a table. Loads may have two, for instance: a sheet, and columns beside the nodes."""

    sheet: str
    headings: Mapping[str, Heading]  # by our column names
    columns: Mapping[str, ColumnSpec]
    corner: Heading  # the first header, which stands in for a column that is absent
    is_hosted: bool = False  # its columns stand in another table
    across: bool = False  # each of its rows is a column of the sheet

    def __contains__(self, name: str) -> bool:
        return name in self.headings

    @property
    def names_groups(self) -> bool:
        """Whether the header of Element says that it holds groups, and no element's id."""
        return "Element" in self and key(self.headings["Element"].text) == "group"

    def cell(self, name: str, row: int) -> str:
        return self.headings.get(name, self.corner).address(self.sheet, row, self.across)

    def header_cell(self, name: str) -> str:
        return self.cell(name, self.headings.get(name, self.corner).row)

    def stated_unit(self, name: str) -> Unit | None:
        stated = self.headings[name].unit
        return parse_unit(stated, self.columns[name].kind) if stated else None

    def vector_of(self, name: str) -> list[str]:
        """The column, and the other components of its vector. K goes with Kx, Ky and Kz, and x1 with x2."""

        def vector(other: str) -> str:
            return "K{a}" if other == "K" else self.columns[other].vector.rstrip("12")

        return [other for other in self.columns if other == name or (vector(name) and vector(other) == vector(name))]

    def unit(self, name: str) -> Unit | None:
        """That of the header, or else the only one that the other components of its vector state."""
        if (own := self.stated_unit(name)) or self.columns[name].kind == "ratio":
            return own
        stated = {unit.size: unit for other in self.vector_of(name) if (unit := self.stated_unit(other))}
        return next(iter(stated.values())) if len(stated) == 1 else None


@dataclass(frozen=True, eq=False)
class InputTable:
    """`frame` has the values as they were typed, under our column names, with None for a blank.

    Its index is the number of the part times ROWS_PER_PART, plus the row on the sheet.
    """

    spec: TableSpec
    frame: pd.DataFrame
    parts: tuple[Part, ...]
    among_decimal_commas: bool = False  # somewhere in the workbook, so that 1.250 may mean 1250
    # By column, the other tables that some of its values stand in, with the row there for each index here, or -1.
    taken_from: Mapping[str, tuple[tuple["InputTable", "pd.Series[int]"], ...]] = field(default_factory=dict)
    advice: str = ""  # ends a message that says this table is missing: where it may be, and how to have it read

    @classmethod
    def of(cls, spec: TableSpec, found: Sequence[tuple[Part, Indices, Mapping[str, Cells]]]) -> "InputTable":
        """From each part with its sheet rows and its columns."""
        if not found:
            return cls(spec, _NO_ROWS, ())
        places = (number * ROWS_PER_PART + rows for number, (_, rows, _) in enumerate(found))
        index = pd.Index(np.concatenate(list(places), dtype=np.int64), copy=False)
        columns = {}
        for name in dict.fromkeys(name for _, _, cells in found for name in cells):
            pieces = [cells[name].values if name in cells else np.full(len(rows), None) for _, rows, cells in found]
            columns[name] = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, dtype=object)
        if len(index) <= _SHORT:
            block = np.array(list(columns.values()), dtype=object).reshape(len(columns), len(index)).T
            frame = pd.DataFrame(block, index, pd.Index(list(columns), dtype=object), dtype=object, copy=False)
            columns = dict(zip(columns, block.T, strict=True))
        else:
            # Left to itself, pandas would turn text into its own type, and None into NaN.
            kept = {n: pd.Series(v, index, object, copy=False) if v.dtype == object else v for n, v in columns.items()}
            frame = pd.DataFrame(kept, index, copy=False)
        table = cls(spec, frame, tuple(part for part, _, _ in found))
        return table._knowing({name: _typed(values) for name, values in columns.items()})

    def _knowing(self, cells: Mapping[str, Cells]) -> "InputTable":
        """Fills in `cells`, since pandas takes longer to hand a column back than most checks take on it."""
        vars(self)["cells"] = cells
        return self

    @classmethod
    def stacked(cls, tables: Sequence["InputTable"]) -> "InputTable":
        """The rows of tables of one kind, with the parts of them all."""
        found = []
        for table in tables:
            for number, part in enumerate(table.parts):
                rows = table.part_numbers == number
                cells = {name: table.cells[name][rows] for name in table.columns if name in part}
                found.append((part, table.frame.index.to_numpy()[rows] % ROWS_PER_PART, cells))
        return replace(cls.of(tables[0].spec, found), among_decimal_commas=tables[0].among_decimal_commas)

    def __len__(self) -> int:
        return len(self.part_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @cached_property
    def columns(self) -> Mapping[str, ColumnSpec]:
        specs = {name: column for part in self.parts for name, column in part.columns.items()}
        return {name: specs[name] for name in self.frame.columns.tolist()}

    @cached_property
    def cells(self) -> Mapping[str, Cells]:
        if not self.parts:
            return {}
        if len(self) <= _SHORT:
            return dict(zip(self.columns, map(_typed, self.frame.to_numpy(dtype=object).T), strict=True))
        return {str(name): _typed(series.to_numpy()) for name, series in self.frame.items()}

    @cached_property
    def part_numbers(self) -> Indices:
        """Of each row."""
        return np.asarray(self.frame.index.to_numpy() // ROWS_PER_PART)

    def parts_with(self, name: str) -> Iterator[tuple[Part, Mask]]:
        """The parts that have a column, each with its rows."""
        return ((part, self.part_numbers == number) for number, part in enumerate(self.parts) if name in part)

    def by_part(self, flags: Sequence[bool]) -> Mask:
        """From one flag for each part to one for each row."""
        return np.array(flags, dtype=bool)[self.part_numbers]

    def has(self, name: str) -> Mask:
        """The rows whose part has a column."""
        return self.by_part([name in part for part in self.parts])

    def anywhere_in_part(self, where: Mask) -> Mask:
        """The rows that share a part with any of these."""
        return np.isin(self.part_numbers, self.part_numbers[where])

    def cell(self, name: str, position: int) -> str:
        for table, rows in self.taken_from.get(name, ()):
            if (taken := rows[self.frame.index[position]]) >= 0:
                return table.cell(name, taken)
        number, row = divmod(int(self.frame.index[position]), ROWS_PER_PART)
        return self.parts[number].cell(name, row)

    def header_cell(self, name: str) -> str | None:
        """None for a table that is nowhere."""
        return next((part.header_cell(name) for part in sorted(self.parts, key=lambda part: name not in part)), None)

    def take(self, positions: Indices | Mask) -> "InputTable":
        table = replace(self, frame=self.frame.iloc[positions])
        return table._knowing({name: cells[positions] for name, cells in self.cells.items()})

    def only(self, names: Collection[str]) -> "InputTable":
        frame = self.frame.take([place for place, name in enumerate(self.columns) if name in names], axis=1)
        return replace(self, frame=frame)._knowing({name: cells for name, cells in self.cells.items() if name in names})

    def of_parts(self, numbers: Sequence[int]) -> "InputTable":
        """Only these parts, with their rows and columns."""
        table = self.take(np.isin(self.part_numbers, numbers))
        table = table.only({name for number in numbers for name in self.parts[number].columns})
        index = np.searchsorted(numbers, table.part_numbers) * ROWS_PER_PART + table.frame.index % ROWS_PER_PART
        return replace(table, frame=table.frame.set_axis(index), parts=tuple(self.parts[n] for n in numbers))

    def with_column(self, column: ColumnSpec, values: NDArray[Any], beside: str = "") -> "InputTable":
        """With new values in a column. Where a part lacks it, messages point at the column `beside`, or the first."""

        def extended(part: Part) -> Part:
            heading = replace(part.headings.get(beside, part.corner), text=column.name, unit=None, unit_row=None)
            headings, columns = {column.name: heading, **part.headings}, {column.name: column, **part.columns}
            return replace(part, headings=headings, columns=columns)

        frame = self.frame.assign(**{column.name: pd.Series(values, self.frame.index, dtype=object)})
        return replace(self, frame=frame, parts=tuple(map(extended, self.parts)))

    def filled_from(self, other: "InputTable", name: str, rows: Indices) -> "InputTable":
        """With the value of a row of another table, in each row for which `rows` is not -1."""
        column, theirs = other.columns[name], other.cells[name].values.astype(object)
        if column.is_number:  # each takes its unit along, since the header here may have another
            found = measure(other, name, Log())
            theirs = found.values.astype(object)
            for unit, where in found.units:
                theirs[where] = [f"{value:.17e} {unit.name}" for value in found.values[where]]
        values = np.where(rows >= 0, theirs[rows], self.cells[name].values if name in self else np.array(None))
        sources = (*self.taken_from.get(name, ()), (other, pd.Series(rows, self.frame.index)))
        return replace(self.with_column(column, values), taken_from={**self.taken_from, name: sources})

    @property
    def has_decimal_commas(self) -> bool:
        texts = {text for name, column in self.columns.items() if column.is_number for text in self.cells[name].texts}
        return any(decimal_mark(text) == "," for text in texts)

    def units_of(self, kind: str) -> set[Unit]:
        """All that are stated for the columns of one kind."""
        names = (name for name, column in self.columns.items() if column.kind == kind)
        return {unit for name in names for unit, _ in measure(self, name, Log()).units}

    def with_units_in_headers(self) -> pd.DataFrame:
        """A frame that says the same without its parts: each column of numbers is in the one unit of its header."""
        columns: dict[str, object] = {}
        if self.spec.name in ("Nodes", "Elements") and self.spec.key not in self:
            columns[self.spec.key] = np.arange(1, len(self) + 1)
        for name, column in self.columns.items():
            values, unit = _in_one_unit(self, name) if column.is_number else (self.cells[name].values, None)
            header = f"{name} [{unit.name}]" if unit else name.removeprefix(CASE_PREFIX)
            if name == "Deflection limit" and (stated := next(self.parts_with(name))[0].headings[name].unit):
                header = f"{name} [{stated}]"
            if name == "Element" and self.parts and all(part.names_groups for part in self.parts):
                header = "Group"
            columns[header] = pd.Series(values.copy(), dtype=values.dtype).infer_objects()
        return pd.DataFrame(columns)


def _typed(values: NDArray[Any]) -> Cells:
    return Cells(values, kinds_of(values) if values.dtype == object else np.full(len(values), NUMBER, np.int8))


@dataclass(frozen=True)
class Measures:
    """A column of numbers."""

    values: Array  # as typed; NaN where blank or faulty
    faulty: Mask  # already reported
    in_headers: list[tuple[Unit, Mask]]  # units, with their rows
    in_cells: list[tuple[Unit, Mask]]

    def __getitem__(self, rows: Indices) -> "Measures":
        units = ([(unit, where[rows]) for unit, where in stated] for stated in (self.in_headers, self.in_cells))
        return Measures(self.values[rows], self.faulty[rows], *units)

    @property
    def units(self) -> list[tuple[Unit, Mask]]:
        """A later one overrides an earlier."""
        return self.in_headers + self.in_cells


def unreadable(value: object) -> str | None:
    """Why a cell has no value, if it has none."""
    if isinstance(value, Unreadable):
        return value.problem
    if isinstance(value, str) and ERROR_VALUE.fullmatch(value):
        return f"holds the error {value}. Correct the formula"
    return None


def measure(table: InputTable, name: str, log: Log) -> Measures:
    column, raw, kinds = table.columns[name], table.cells[name].values, table.cells[name].kinds
    problems: dict[int, str] = {}
    in_cells: dict[Unit, Mask] = {}
    faulty = np.zeros(len(raw), dtype=bool)
    if (kinds == NUMBER).all():
        values = raw.astype(float)
    else:
        values = np.where(kinds == NUMBER, raw, np.nan).astype(float)
        others = np.flatnonzero((kinds != NUMBER) & (kinds != BLANK))
        decimal: DecimalMark | None = None if table.among_decimal_commas else "."
        for row, cell in zip(others.tolist(), raw[others], strict=True):
            found = _parse(cell, column.kind, decimal)
            if isinstance(found, str):
                problems[row] = found
                continue
            values[row], unit = found
            if unit:
                if unit not in in_cells:
                    in_cells[unit] = np.zeros(len(raw), dtype=bool)
                in_cells[unit][row] = True
    is_absurd = (np.abs(values) > LARGEST) | (bool(column.positive) & (values > 0) & (values < SMALLEST))
    for row in np.flatnonzero(is_absurd).tolist():
        problems[row] = f"is {values[row]:g}, which is out of range. Check the number and its unit"
    log.each("error", sorted(problems), lambda row: table.cell(name, row), lambda row: f"{name} {problems[row]}")
    faulty[list(problems)] = True
    values[faulty] = np.nan
    in_headers = []
    for part, rows in table.parts_with(name):
        heading = part.headings[name]
        if heading.unit and not part.stated_unit(name) and not np.isnan(values[rows]).all():
            message = f"{heading.unit} is not a unit of {column.kind}. {_advice(heading.unit, column.kind)}"
            log.error(part.cell(name, heading.unit_row or heading.row), message)
        if unit := part.unit(name):
            in_headers.append((unit, rows))
    return Measures(values, faulty, in_headers, list(in_cells.items()))


def _in_one_unit(table: InputTable, name: str) -> tuple[NDArray[Any], Unit | None]:
    """The first that is stated. Rows of Materials or Sections that no element names may hold anything, which stays."""
    found, typed = measure(table, name, Log()), table.cells[name].values
    unit = None if table.columns[name].kind in UNITLESS else next((unit for unit, _ in found.units), None)
    scales = np.full(len(table), np.nan if unit else 1.0)
    for own, rows in found.units:
        scales[rows] = float(own.size / (unit.size if unit else 1))
    if (np.isnan(scales) & (np.abs(found.values) > 0)).any():
        return typed, None
    numbers = found.values * np.nan_to_num(scales)
    if unit and any(own.dimension != unit.dimension for own, _ in found.units):  # pressures among line loads
        numbers = numbers.astype(object)
        for own, rows in found.units:
            given = rows & ~np.isnan(found.values)
            numbers[given] = [f"{value!r} {own.name}" for value in found.values[given].tolist()]
    return np.where(found.faulty, typed, numbers) if found.faulty.any() else numbers, unit


def _advice(unit: str, kind: str) -> str:
    if kind in OF_FORCE and unit.lower().startswith(("kg", "t")):
        return "For the weight of a kilogram write kgf, and for the weight of a metric tonne write tf"
    return f"Use one such as {USUAL_UNITS[kind]}"


@lru_cache(maxsize=1024, typed=True)
def _parse(cell: object, kind: str, decimal: DecimalMark | None) -> tuple[float, Unit | None] | str:
    """The number and its unit, or what is wrong."""
    if problem := unreadable(cell):
        return problem
    if isinstance(cell, bool | np.bool_):
        return f"is {str(cell).upper()}, not a number. Type a number"
    if not isinstance(cell, str):
        return "is a date or a time, not a number. Format the cell as General, and type the number again"
    if cell in NOTHING:
        return np.nan, None
    if kind in ("length", "area", "ratio"):
        with suppress(NotANumber):
            return parse_fraction(cell, of_inches=kind != "ratio"), None
    try:
        # A lone comma is never taken to group thousands: the sheet may have come from anywhere.
        number, rest = parse_number(cell, None if "," in cell else decimal)
    except AmbiguousNumber:
        return (
            f'is the text "{cell}", in which the point or comma could be a decimal mark or a thousands separator. '
            "Type it as a number"
        )
    except NotANumber:
        return f'is "{cell}", not a number. Type a number, and keep remarks in a Comment column'
    unit = parse_unit(rest, kind) if rest not in ("", "1", *NOTHING) else None
    if rest and not unit and kind == "length" and re.search(r"""\d\s*/|['"]|ft""", cell):
        return f"""is {cell}, which is not understood. Write it like 2.5 m, 9'-6 1/2" or 9/16 in"""
    if rest and not unit:
        return f'is "{cell}", but {rest} is not a unit of {kind}. {_advice(rest, kind)}'
    return number, unit
