"""The Loads, Element loads and Combinations tables, and the cases that they name."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xltruss.diagnostics import Log, listing, suggestion
from xltruss.mechanics.arrays import Array, Indices, Mask, Sparse, assemble, node_dofs
from xltruss.model.cells import (
    Label,
    Labels,
    Objects,
    as_labels,
    distinct,
    is_blank,
    label,
    positions,
    spelling_variants,
)
from xltruss.model.input_table import CASE_PREFIX
from xltruss.model.schema import components, is_a
from xltruss.model.truss import Combinations, Elements, Loads, Supports

from .bar_loads import read_bar_loads, summed_by_case
from .combination_formulas import formula_factors, is_formula, names_a_case
from .geometry import Geometry
from .id_lists import IdLists
from .plausibility import warn_of_odd_gravity
from .properties import Properties
from .table_reader import TableReader, spelt_differently

DEFAULT_CASE = "Default"


@dataclass(frozen=True)
class Cases:
    names: tuple[Label, ...]
    cells: tuple[str | None, ...]  # where each is first named
    of_rows: dict[TableReader, Indices]


def _in_one_form(labels: Labels, known: Sequence[Label]) -> Labels:
    """Names that differ only in Unicode form, as ﬁ and fi or Ｗ and W do, are all spelt like the first of them."""
    names, first = [*known, *distinct(labels)], dict[Label, Label]()
    spelt = {name: first.setdefault(label(unicodedata.normalize("NFKC", str(name))), name) for name in names}
    return labels if len(first) == len(spelt) else np.array([spelt.get(n) for n in labels.tolist()], dtype=object)


def read_cases(readers: Sequence[TableReader], log: Log) -> Cases:
    typed: dict[TableReader, tuple[Indices, Labels]] = {}
    cells: dict[Label, str | None] = {}
    for reader in readers:
        codes, labels = reader.coded_labels("Case")
        labels = _in_one_form(labels, list(cells))
        typed[reader] = codes, labels
        for name, row in zip(labels.tolist(), positions(np.arange(len(labels)), codes).tolist(), strict=True):
            cells.setdefault(name, reader.table.cell("Case", row))
    _check_spellings(cells, log)
    names = list(cells)
    of_rows = {}
    for reader, (codes, labels) in typed.items():
        unnamed, has_column = codes < 0, reader.table.has("Case")
        if len(names) == 1:
            reader.report(unnamed, "Case", f"this load has no Case, so it is added to the case {names[0]}", "warning")
        elif names:
            problem = f"this load has no Case, and there are several: {listing(names)}"
            reader.report(unnamed & has_column, "Case", f"{problem}. Fill it in")
            remedy = f"Put it in {reader.table.spec.name}, with a Case column"
            reader.report(unnamed & ~has_column, "Case", f"{problem}. {remedy}")
        of_rows[reader] = np.append(positions(labels, as_labels(names)), 0)[codes]
    return Cases(tuple(names) or (DEFAULT_CASE,), tuple(cells.values()) or (None,), of_rows)


def _check_spellings(cells: dict[Label, str | None], log: Log) -> None:
    """Dead and dead would be two cases, and a combination would take only one."""
    names = list(cells)
    for name, other in ((names[later], names[first]) for later, first in spelling_variants(names)):
        is_plain = len({"".join(str(each).casefold().split()) for each in (name, other)}) == 1
        log.add("error" if is_plain else "warning", cells[name], spelt_differently("case", name, other, cells[other]))


def warn_of_cases_for_several(cases: Cases, combinations: Combinations, log: Log) -> None:
    """A load in the case `all`, or `Snow, Wind`, is in neither Snow nor Wind."""
    for place, name in enumerate(cases.names if len(cases.names) > 1 and not combinations.names else ()):
        parts = [label(part) for part in re.split(r"\s*[,;&/]\s*|\s+and\s+", str(name))]
        if is_a("all", str(name)) or (len(parts) > 1 and all(part in cases.names for part in parts)):
            log.warning(
                cases.cells[place],
                f'"{name}" is read as a case of its own, so its loads are not in the other cases. To add cases '
                "together, use Combinations",
            )


def read_loads(
    nodal: TableReader,
    on_elements: TableReader,
    cases: Cases,
    geometry: Geometry,
    elements: Elements,
    properties: Properties,
    supports: Supports,
) -> Loads:
    forces, ground = _nodal_loads(nodal, cases, geometry, supports)
    if not len(on_elements):
        return Loads(cases.names, forces, ground, None, None, None)
    selection = _selection(on_elements, elements)
    totals = _element_loads(on_elements, cases, geometry, selection, properties)
    temperature, misfit = (totals[name][:, 0] if name in totals else None for name in ("dT", "dL"))
    along = read_bar_loads(on_elements, selection, cases.of_rows[on_elements], len(cases.names), geometry, elements)
    return Loads(cases.names, forces, ground, temperature, misfit, totals.get("G"), along)


def _nodal_loads(reader: TableReader, cases: Cases, geometry: Geometry, supports: Supports) -> tuple[Array, Array]:
    """The forces, and the movements of the ground."""
    forces, ground = (np.zeros((geometry.nodes.coordinates.size, len(cases.names))) for _ in range(2))
    nodes, angles = geometry.nodes_in(reader), geometry.angles(reader)
    known = nodes >= 0
    dofs = node_dofs(nodes[known], len(geometry.axes.used))
    places = (dofs * len(cases.names) + cases.of_rows[reader][known, None]).ravel()
    np.add.at(forces.ravel(), places, geometry.axes.turned(_forces(reader, geometry), angles)[known].ravel())
    movements = geometry.vectors(reader, "U")
    if movements.any():
        _check_movements(reader, geometry, supports, nodes, movements, angles)
        _warn_of_two_movements(reader, [nodes, cases.of_rows[reader], angles], movements)
        np.add.at(ground.ravel(), places, geometry.axes.turned(movements, angles)[known].ravel())
    return forces, ground


def _element_loads(
    reader: TableReader, cases: Cases, geometry: Geometry, selection: Sparse, properties: Properties
) -> dict[str, Array]:
    """Those of dT, dL and G that act, each with the shape (bars, components, cases)."""
    amounts = {name: reader.vectors([name], geometry.units) for name in ("dT", "dL")}
    amounts["G"] = geometry.vectors(reader, "G")[:, geometry.axes.used]
    _check_element_loads(reader, properties, selection, amounts)
    warn_of_odd_gravity(reader, geometry, amounts["G"], selection, cases.of_rows[reader])
    return {
        name: summed_by_case(values, selection, cases.of_rows[reader], len(cases.names))
        for name, values in amounts.items()
        if values.any()
    }


def _forces(reader: TableReader, geometry: Geometry) -> Array:
    forces = geometry.vectors(reader, "F")
    if "Value" in reader.table or "Direction" in reader.table:
        values, places = reader.vectors(["Value"], geometry.units)[:, 0], geometry.single_axes(reader, "Direction")
        lacks_direction = (values != 0) & ~reader.axes("Direction").any(axis=1)
        if (
            len(geometry.axes.used) == 1 and not forces[reader.table.has("Value")].any()
        ):  # there is only one that it can have
            places[lacks_direction], lacks_direction = 0, np.zeros_like(lacks_direction)
        reader.report(
            lacks_direction,
            "Value",
            "this force has no direction. Put it under Fx, Fy or Fz, or give a Direction",
        )
        reader.report(
            forces.any(axis=1) & (places >= 0),
            "Direction",
            "a Direction is used with Value, not with Fx, Fy or Fz. Clear the Direction",
        )
        rows = np.flatnonzero(places >= 0)
        forces[rows, np.array(geometry.axes.used)[places[rows]]] += values[rows]
    return forces


def _check_movements(
    reader: TableReader, geometry: Geometry, supports: Supports, nodes: Indices, movements: Array, angles: Array
) -> None:
    count = len(geometry.nodes.ids)
    spans = (supports.holds.spans(count) + supports.springs.spans(count))[nodes]
    for axis, name in enumerate(components("U")):
        along = geometry.axes.turned(np.tile(np.eye(3)[axis], (len(reader), 1)), angles)
        is_held = np.einsum("ri,rij,rj->r", along, spans, along) > 1e-12
        reader.report(
            (movements[:, axis] != 0) & ~is_held & (nodes >= 0),
            name,
            f"nothing holds this node along {name}, so the ground cannot move it that way. Add the support, or "
            "clear this cell",
        )


def _warn_of_two_movements(reader: TableReader, subjects: Sequence[Indices | Array], movements: Array) -> None:
    """Forces add up, but a support has just one position."""
    for name, values in zip(components("U"), movements.T, strict=True):
        is_repeat = pd.DataFrame(np.column_stack([*subjects, values != 0])).duplicated().to_numpy()
        message = f"an earlier row also gives {name} for this node and case, and the two are added. Keep one row"
        reader.report(is_repeat & (values != 0), name, message, "warning")


def _selection(reader: TableReader, elements: Elements) -> Sparse:
    """1 where a row addresses a bar. Shape (bars, rows)."""
    names = reader.labels("Element")
    reader.require("Element", is_blank(names))
    groups = as_labels(distinct(elements.labels["Group"]))
    by_id, by_group = positions(names, elements.ids), positions(names, groups)
    table = reader.table
    names_groups = table.by_part([part.names_groups for part in table.parts])
    by_id[names_groups] = -1
    by_group[table.by_part([part.is_hosted for part in table.parts])] = -1
    says_all = np.array([isinstance(name, str) and is_a("all", name) for name in names.tolist()], dtype=bool)
    readings = np.sum([by_id >= 0, by_group >= 0, says_all], axis=0)
    reader.report(
        readings > 1,
        "Element",
        lambda row: (
            f"{names[row]} has more than one meaning: it could be an element, a Group, or all elements. Rename "
            "the element or the Group"
        ),
    )
    bars = np.arange(len(elements.ids))
    members = pd.Series(bars).groupby(positions(elements.labels["Group"], groups)).indices
    sets = {name: np.asarray(members[place]) for place, name in enumerate(groups.tolist())}
    # Under the header Group, a number is never an element's id.
    lists = [IdLists(known, "element or group", "Elements", sets) for known in (elements.ids, elements.ids[:0])]
    pairs = [
        (np.flatnonzero(by_id >= 0), by_id[by_id >= 0]),
        (np.repeat(np.flatnonzero(says_all), len(bars)), np.tile(bars, says_all.sum())),
        reader.listed("Element", lists[0], (by_id < 0) & ~says_all & ~names_groups),
        reader.listed("Element", lists[1], ~says_all & names_groups),
    ]
    rows, addressed = map(np.concatenate, zip(*pairs, strict=True))
    return assemble(np.array(1.0), addressed, rows, (len(bars), len(reader)))


def _check_element_loads(
    reader: TableReader, properties: Properties, selection: Sparse, amounts: dict[str, Array]
) -> None:
    def loaded(name: str) -> Mask:
        return np.asarray(selection @ amounts[name].any(axis=1).astype(float) > 0)

    for load, name, user in (("dT", "Alpha", "dT"), ("G", "Density", "self-weight"), ("G", "A", "self-weight")):
        lacking = loaded(load) & np.isnan(properties.numbers[name])
        properties.report(lacking, name, f"{name} is not given, but {user} needs it. Add it, in a column {name}")


def warn_if_unloaded(loads: Loads, advice: str, log: Log) -> None:
    parts = (loads.forces, loads.ground, loads.temperature, loads.misfit, loads.acceleration)
    if not (loads.along_bars or loads.moving or any(part is not None and part.any() for part in parts)):
        message = "no loads were found, so every force is zero. Enter them in a table with the headers Node, Fx, Fy"
        log.warning(None, message + advice)


def read_combinations(reader: TableReader, cases: Cases, log: Log) -> Combinations:
    if not len(reader):
        return Combinations((), np.zeros((len(cases.names), 0)), np.empty(0, dtype=object))
    typed, written = _read_formulas(reader, cases)
    is_long = "Case" in reader.table or "Factor" in reader.table
    if is_long:
        reader.query_spellings("Combination", typed)
    else:
        reader.ids("Combination")
    reader.require("Combination", is_blank(reader.labels("Combination")))
    names = distinct(typed)
    places = positions(typed, as_labels(names))
    reader.report(
        positions(typed, as_labels(cases.names)) >= 0,
        "Combination",
        lambda row: f"{typed[row]} is also the name of a case. Rename the combination or the case",
    )
    factors = np.zeros((len(cases.names), len(names) + 1))  # the spare column takes rows without a name
    (_read_long if is_long else _read_wide)(reader, cases, places, factors)
    _add_formulas(reader, written, places, factors)
    factors = factors[:, :-1]
    if not log.failed:
        unused = np.flatnonzero(~factors.any(axis=1)).tolist()
        log.each(
            "warning",
            unused,
            lambda c: cases.cells[c],
            lambda c: f"case {cases.names[c]} is in no combination. Add it to one if it should act with other cases",
        )
    states, durations = (_one_choice_each(reader, name, places, len(names)) for name in ("Limit state", "Duration"))
    lasting = {name: duration for name, duration in zip(names, durations, strict=True) if duration}
    return Combinations(tuple(names), factors, states, _deflection_limits(reader, typed), lasting)


def _has_factors(reader: TableReader) -> Mask:
    names = (name for name in reader.table.columns if name in ("Case", "Factor") or name.startswith(CASE_PREFIX))
    return np.asarray(np.reshape([reader.table.cells[name].kinds for name in names], (-1, len(reader))).any(axis=0))


def _formula_rows(reader: TableReader) -> Mask:
    """Those that have a formula and no factors."""
    is_written = np.array([is_formula(name) for name in reader.labels("Combination")], dtype=bool)
    return np.asarray((is_written | ~is_blank(reader.labels("Formula"))) & ~_has_factors(reader))


def _read_formulas(reader: TableReader, cases: Cases) -> tuple[Labels, dict[int, tuple[str, Array]]]:
    """The combination of each row. And for each row with a formula, the column that holds it, and its factors.

    Beside factors, a formula is only a description, which need not be readable.
    """
    typed, formulas = reader.labels("Combination").astype(object), reader.labels("Formula")
    counts, written = _formula_rows(reader), {}
    for row, (name, formula) in enumerate(zip(typed.tolist(), formulas.tolist(), strict=True)):
        column = "Combination" if formula is None else "Formula"
        before, sign, text = str(name if formula is None else formula).rpartition("=")
        if formula is None and not sign:
            if not counts[row]:
                continue
            before, _, text = text.rpartition(":")
        if formula is None and counts[row]:
            typed[row] = label(before.strip() or text.strip())
        try:
            written[row] = column, formula_factors(text, cases.names)
        except ValueError as error:
            is_remark = formula is None and (
                not sign or typed[row] in cases.names or not names_a_case(text, cases.names)
            )
            if counts[row] and (sign or formula is not None or names_a_case(text, cases.names)):
                problem = f'the formula "{text.strip()}" is not read: {error}'
                reader.log.add("warning" if is_remark else "error", reader.table.cell(column, row), problem)
            typed[row] = None if counts[row] else typed[row]
    return typed, written


def _add_formulas(reader: TableReader, written: dict[int, tuple[str, Array]], places: Indices, factors: Array) -> None:
    is_listed = np.isin(places, places[_has_factors(reader)])
    first: dict[int, int] = {}
    for row, (column, values) in written.items():
        place, cell = int(places[row]), reader.table.cell(column, row)
        if not is_listed[row] and first.setdefault(place, row) == row:
            factors[:, place] = values
        elif np.allclose(factors[:, place], values, rtol=0, atol=0.006):
            continue
        elif is_listed[row]:
            reader.log.warning(cell, "this formula differs from the combination's factors, which are used. Correct one")
        else:
            other = reader.table.cell("Combination", first[place])
            reader.log.error(cell, f"this combination has another formula at {other}. Give each its own name")


def _deflection_limits(reader: TableReader, combinations: Labels) -> dict[Label, tuple[str, str]]:
    """As text, since a ratio needs the span. A bare number takes the unit in the header."""
    name, typed = "Deflection limit", reader.labels("Deflection limit")
    limits: dict[Label, tuple[str, str]] = {}
    for part, rows in reader.table.parts_with(name):
        for row in np.arange(len(reader))[rows][~is_blank(typed[rows])].tolist():
            text, cell = str(typed[row]), reader.table.cell(name, row)
            if not re.search(r"[^\d\s.,]", text):
                text = f"{text} {part.headings[name].unit or ''}".strip()
            if limits.setdefault(combinations.tolist()[row], (text, cell))[0] != text:
                reader.log.error(cell, f"this combination has two values of {name}. Give it in just one of its rows")
    return limits


def _no_such_case(name: Label, cases: Cases) -> str:
    remedy = suggestion(name, cases.names, f"the cases are {listing(cases.names)}")
    return f"no load is in the case {name}; {remedy}"


def _read_long(reader: TableReader, cases: Cases, places: Indices, factors: Array) -> None:
    typed, values = _in_one_form(reader.labels("Case"), cases.names), reader.numbers("Factor", None)
    reader.require("Case", is_blank(typed) & ~_formula_rows(reader))
    reader.require("Factor", np.isnan(values) & ~_formula_rows(reader))
    found = positions(typed, as_labels(cases.names))
    reader.report((found < 0) & ~is_blank(typed), "Case", lambda row: _no_such_case(typed[row], cases))
    known = found >= 0
    repeats = pd.DataFrame({"combination": places, "case": found}).duplicated().to_numpy() & known & (places >= 0)
    reader.report(repeats, "Case", lambda row: f"{typed[row]} is in this combination twice. Keep one row")
    factors[found[known], places[known]] = np.nan_to_num(values[known])


def _read_wide(reader: TableReader, cases: Cases, places: Indices, factors: Array) -> None:
    for column in reader.table.columns:
        if column.startswith(CASE_PREFIX):
            (name,) = _in_one_form(as_labels([label(column.removeprefix(CASE_PREFIX))]), cases.names).tolist()
            values = reader.vectors([column], None)[:, 0]
            if name in cases.names:
                np.add.at(factors[cases.names.index(name)], places, values)
            elif values.any():
                reader.log.error(reader.table.header_cell(column), _no_such_case(name, cases))


def _one_choice_each(reader: TableReader, name: str, places: Indices, count: int) -> Objects:
    typed = reader.choices(name)
    marked = ~is_blank(typed)
    states = np.full(count + 1, None, dtype=object)
    states[places[marked][::-1]] = typed[marked][::-1]
    reader.report(
        marked & (states[places] != typed),
        name,
        lambda row: (
            f"this combination is marked for both {states[places[row]]} and {typed[row]}. Use the same {name} in all "
            "its rows"
        ),
    )
    return states[:-1]
