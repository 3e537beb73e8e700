"""The pandas loader: from one DataFrame for each input table to a model, with every problem tied to its cell."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from xltruss.diagnostics import Log, ModelError, nearest
from xltruss.model.cells import label
from xltruss.model.input_table import InputTable
from xltruss.model.measures import unreadable
from xltruss.model.numerals import NotANumber, parse_number
from xltruss.model.schema import AXES, SETTINGS, TABLES, SettingSpec, components, key, keys, words
from xltruss.model.truss import Model, Settings, Value
from xltruss.model.units import USUAL_UNITS, UnitSystem, parse_unit

from .bar_ends import with_end_nodes
from .combinations import read_combinations, warn_of_cases_for_several
from .geometry import Geometry, read_elements, read_geometry, without_unused_nodes
from .layout import Layout
from .loads import read_cases, read_loads, warn_if_unloaded
from .moving_loads import read_moving_loads
from .plausibility import (
    warn_of_odd_geometry,
    warn_of_odd_loads,
    warn_of_odd_properties,
    warn_of_other_lengths,
    warn_of_upward_weight,
    warn_of_what_checks_miss,
)
from .properties import Properties, open_library
from .property_sources import with_properties_in_place
from .supports import read_links, read_supports
from .table_reader import TableReader

MOST_ELEMENTS = 2_000_000
MOST_RESULTS = 20_000_000  # (elements + nodes) × (cases + combinations)
_UNIT_SETTINGS = ("Length unit", "Force unit", "Displacement unit", "Stress unit")

# Finds the faults in Settings that only later stages know of, so that a refusal can list them with the rest.
SettingsCheck = Callable[[Settings, UnitSystem | None, Log], None]


def load(layout: Layout, log: Log, check_settings: SettingsCheck) -> Model:
    """`log` holds what was found on the way here. Raises ModelError, which lists that and all other problems."""
    tables = with_properties_in_place(with_end_nodes(layout.tables, log), log)
    layout = replace(layout, tables=tables)
    settings = read_settings(tables["Settings"], log)
    readers = {name: TableReader(table, log) for name, table in tables.items() if not table.spec.is_library}
    materials, sections = (open_library(tables[name], readers["Elements"], log) for name in ("Materials", "Sections"))
    units = _choose_units(readers, [materials.reader, sections.reader], settings, log)
    try:
        for name, headers in (("Nodes", "Node, X, Y"), ("Elements", "Element, Node i, Node j")):
            if not readers[name]:
                message = f"no {name} table with data was found. It needs a header row such as {headers}"
                log.error(None, message + tables[name].advice)
        if not (readers["Nodes"] and readers["Elements"]):
            log.stop_if_failed()
        geometry = read_geometry(readers, settings, units, log)
        properties = Properties(readers["Elements"], materials, sections, units)
        model = _checked(_model(layout, readers, settings, geometry, properties, log), properties, log)
    except ModelError:
        if readers["Nodes"]:  # or else it is not known whether the model has units
            check_settings(settings, units, log)
        raise ModelError(log.diagnostics) from None
    return replace(model, diagnostics=log.diagnostics)


def _model(
    layout: Layout,
    readers: Mapping[str, TableReader],
    settings: Settings,
    geometry: Geometry,
    properties: Properties,
    log: Log,
) -> Model:
    listing_nodes = {name: readers[name].one_row_each("Node", geometry.node_lists) for name in ("Supports", "Loads")}
    readers = {**readers, **listing_nodes}
    elements = read_elements(properties, geometry)
    supports = read_supports(readers["Supports"], geometry)
    links = read_links(readers["Links"], geometry)
    cases = read_cases([readers[name] for name, spec in TABLES.items() if spec.holds_loads], log)
    combinations = read_combinations(readers["Combinations"], cases, log)
    warn_of_cases_for_several(cases, combinations, log)
    _check_size(len(elements.ids), len(geometry.nodes.ids), len(cases.names) + len(combinations.names), log)
    loads = read_loads(readers["Loads"], readers["Element loads"], cases, geometry, elements, properties, supports)
    trains = readers["Moving loads"]
    loads = replace(loads, moving=read_moving_loads(trains, cases.of_rows[trains], geometry, elements))
    log.stop_if_failed()
    return Model(
        geometry.axes,
        geometry.nodes,
        elements,
        supports,
        links,
        loads,
        combinations,
        settings,
        geometry.units,
        layout.tables,
        layout.sources,
        layout.unread_sheets,
    )


def _checked(model: Model, properties: Properties, log: Log) -> Model:
    model = without_unused_nodes(model, log)
    warn_of_odd_properties(model, properties)
    warn_of_odd_geometry(model, log)
    warn_of_other_lengths(model, log)
    warn_of_odd_loads(model, log)
    warn_of_upward_weight(model, log)
    if model.settings.text("Design code"):
        warn_of_what_checks_miss(model, properties, log)
    if not model.settings.count("Modes"):
        warn_if_unloaded(model.loads, model.input_tables["Loads"].advice, log)
    log.stop_if_failed()
    return model


def _check_size(elements: int, nodes: int, cases: int, log: Log) -> None:
    if elements > MOST_ELEMENTS or (elements + nodes) * cases > MOST_RESULTS:
        log.error(
            None,
            f"{elements:,} elements and {nodes:,} nodes in {cases:,} cases are above the limit of {MOST_ELEMENTS:,} "
            f"elements or {MOST_RESULTS:,} result rows. Split the cases over several workbooks",
        )
        log.stop_if_failed()


def _choose_units(
    readers: Mapping[str, TableReader], libraries: Sequence[TableReader], settings: Settings, log: Log
) -> UnitSystem | None:
    length, force, displacement, stress = (settings.unit(name) for name in _UNIT_SETTINGS)
    if not any(reader.states_units for reader in (*readers.values(), *libraries)):
        for name in filter(settings.unit, _UNIT_SETTINGS):
            log.warning(settings.cells[name], f"{name} is ignored, since no input has a unit. Add units to the headers")
        return None
    length = length or readers["Nodes"].first_unit(AXES, only_filled=False)
    force = force or readers["Loads"].first_unit((*components("F"), "Value"), only_filled=True)
    force = force or readers["Moving loads"].first_unit(("Axle",), only_filled=True)
    return UnitSystem.chosen(length, force, displacement, stress)


def read_settings(table: InputTable, log: Log) -> Settings:
    given: dict[str, Value] = {}
    cells: dict[str, str] = {}
    if "Setting" not in table or "Value" not in table:
        if len(table):
            log.error(table.header_cell("Setting"), "Settings needs the columns Setting and Value")
        return Settings()
    for row, (typed, raw) in enumerate(zip(table.frame["Setting"], table.frame["Value"], strict=True)):
        if raw is None:
            continue
        cell = table.cell("Value", row)
        setting = next((s for s in SETTINGS.values() if key(str(typed)) in _spellings(s.name)), None)
        if setting is None:
            meant = nearest(typed, SETTINGS, cutoff=0.0)
            message = (
                f"{typed or 'a value with no name'} is not a setting, and is ignored. The most similar setting is "
                f"{meant}"
            )
            log.warning(table.cell("Setting", row), message)
            continue
        try:
            value = _value(setting, raw)
        except ValueError as error:
            log.error(cell, f"{setting.name} {error}")
            continue
        if given.setdefault(setting.name, value) != value:
            log.error(
                cell, f"{setting.name} has a different value at {cells[setting.name]}. Keep only one of the two rows"
            )
        cells.setdefault(setting.name, cell)
    return Settings(given, cells)


def _spellings(name: str) -> frozenset[str]:
    spelt = " ".join(words(name))
    return keys(f"{spelt}|{spelt}s")


def _value(setting: SettingSpec, raw: object) -> Value:
    if problem := unreadable(raw):
        raise ValueError(problem)
    text = str(label(raw))
    if setting.kind == "text":
        return text
    if setting.kind == "unit":
        if unit := parse_unit(text, setting.of):
            return unit
        raise ValueError(f'is "{text}", not a unit of {setting.of}. Use one such as {USUAL_UNITS[setting.of]}')
    if setting.choices:
        if chosen := setting.choose(text):
            return chosen
        raise ValueError(f'is "{text}". Use one of: {", ".join(setting.choices)}')
    try:
        number, rest = parse_number(text, None if "," in text else ".")
    except NotANumber:
        number, rest = 0.0, text
    if setting.kind == "count" and (rest or number < 0 or not number.is_integer()):
        raise ValueError(f'is "{text}". Give a whole number, or 0 for none')
    if setting.kind == "positive" and (rest or not 0 < number < float("inf")):
        raise ValueError(f'is "{text}". Give a number greater than zero')
    return number
