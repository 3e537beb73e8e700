"""What was read from the sheets: where it stands, and the ids and cases that it uses."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from xltruss.model.cells import Area, Label, label
from xltruss.model.headers import meaning
from xltruss.model.input_table import Heading, InputTable
from xltruss.model.schema import ColumnSpec, is_a

from .input_map import Entry

MOST_NOTES = 2000  # texts that are examined on one sheet


@dataclass(frozen=True)
class Reading:
    """An entry, and the last row of it that is data."""

    entry: Entry
    last_row: int

    @property
    def rectangle(self) -> Area:
        """With its headers, and in the sheet's own rows and columns."""
        entry = self.entry
        area = entry.area._replace(top=min([entry.area.top, *entry.header_rows]), bottom=self.last_row)
        return area.turned() if entry.grid.across else area

    @cached_property
    def columns(self) -> dict[ColumnSpec, Heading]:
        meant = ((meaning(self.entry.table, heading.text), heading) for heading in self.entry.headings)
        return {means.column: heading for means, heading in meant if means and means.column}


def labels_in(table: InputTable, *names: str) -> set[Label]:
    typed = {value for name in names if name in table for value in table.cells[name].values.tolist()}
    return {label(value) for value in typed - {None}}


def ids_of(table: InputTable) -> set[Label]:
    """Without a column of ids, the rows are numbered from 1."""
    return labels_in(table, table.spec.key) or set(range(1, len(table) + 1))


class ModelNames:
    """The ids and cases that the tables use. Each set is made only if some cell is unused."""

    def __init__(self, tables: Mapping[str, InputTable]) -> None:
        self.tables = tables

    @cached_property
    def cases(self) -> set[Label]:
        return {case for table in self.tables.values() for case in labels_in(table, "Case")}

    @cached_property
    def by_noun(self) -> dict[str, set[Label]]:
        """With the ids that are referred to but not defined, since an unused row may be the one that defines them."""
        nodes, elements, on_bars = (self.tables[name] for name in ("Nodes", "Elements", "Element loads"))
        return {
            "node": ids_of(nodes) | labels_in(elements, "Node i", "Node j"),
            "element": ids_of(elements) | labels_in(elements, "Group") | labels_in(on_bars, "Element"),
            "case": self.cases,
        }


def is_noun(noun: str, word: str) -> bool:
    return is_a(noun, word) or is_a(noun, word.removesuffix("s"))


def named_ids(text: str, names: ModelNames) -> Iterator[str]:
    for word, name in re.findall(r"([^\W\d]+)\s+(?=(\w{1,9})\b)", text):
        for noun in ("node", "element"):
            if is_noun(noun, word) and (int(name) if name.isdecimal() else name) in names.by_noun[noun]:
                yield f"it names {noun} {name} of this truss"
