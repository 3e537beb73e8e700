"""The input as DataFrames: those that a model offers, and those that pandas reads from a workbook."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import xltruss
from tests.support.models import TRIANGLE_FORCES, frames, load, refusal, save, solve, triangle
from tests.support.random_models import random_truss, sheets_of
from xltruss.cli import main

WORKBOOKS = sorted((Path(__file__).parents[2] / "workbooks").glob("*.xlsx"))
BARS = [["Node i", "Node j", "E [GPa]", "A [cm2]"], [1, 2, 200, 15], [1, 3, 200, "1500 mm2"], [3, 2, 200, 15]]


def assert_same_results(model, other):
    one, two = xltruss.solve(model), xltruss.solve(other)
    assert one.units == two.units
    for name in ("forces", "displacements", "reactions"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(two, name), rtol=1e-9, atol=1e-9, check_dtype=False)


@pytest.mark.parametrize("path", WORKBOOKS, ids=lambda path: path.stem)
def test_an_example_reads_the_same_from_its_tables_and_through_pandas(path):
    model = xltruss.read(path)
    assert_same_results(model, xltruss.read(model.tables))
    assert_same_results(model, xltruss.read(pd.read_excel(path, sheet_name=None, engine="calamine")))


@pytest.mark.parametrize("seed", range(6))
def test_the_tables_of_a_random_model_give_it_back(seed):
    model = load(sheets_of(random_truss(seed)))
    assert_same_results(model, xltruss.read(model.tables))


def test_loads_from_two_places_and_in_three_units_become_one_table():
    nodes = [["Node", "X [m]", "Y", "Fx [N]"], [1, 0, 0, None], [2, "500 cm", 0, None], [3, 1.8, 2.4, 5000]]
    loads = [["Joint", "Force Y [kN]"], [3, -10], [3, "-0.0025 MN"]]
    tables = load(triangle(Nodes=nodes, Elements=BARS, Loads=loads)).tables
    assert list(tables) == ["Nodes", "Elements", "Supports", "Loads", "Settings"]
    assert tables["Nodes"].to_dict("list") == {"Node": [1, 2, 3], "X [m]": [0, 5, 1.8], "Y [m]": [0, 0, 2.4]}
    assert list(tables["Elements"]["A [cm2]"]) == approx([15, 15, 15])
    assert tables["Loads"].sum().to_dict() == approx({"Node": 9, "Fx [N]": 5000, "Fy [kN]": -12.5})
    results = xltruss.solve(xltruss.read(tables))
    assert (results.units["N"], list(results.forces["N"])) == ("N", approx([1000 * n for n in TRIANGLE_FORCES]))


def test_the_tables_keep_the_units_of_the_results_and_what_a_group_is():
    model = load(
        triangle(
            Nodes=[["Node", "X [m]", "Y"], *triangle()["Nodes"][1:]],
            Elements=[[*row, group] for row, group in zip(BARS, ["Group", 1, 2, 2], strict=True)],
            Loads=[["Node", "Fx", "Fy [kN]"], [3, 0, -10], [3, "2 kip", 0]],
            Element_loads=[["Group", "dL [mm]"], [2, 1]],
        )
    )
    assert_same_results(model, xltruss.read(model.tables))


def test_a_changed_table_gives_a_new_model_and_leaves_the_old_one_alone():
    given = frames(triangle())
    model = xltruss.read(given)
    model.tables["Loads"][["Fx", "Fy"]] *= 2
    model.tables["Nodes"].loc[0, "Node"] = 1
    assert list(xltruss.solve(xltruss.read(model.tables)).forces["N"]) == approx([2 * n for n in TRIANGLE_FORCES])
    assert list(xltruss.solve(model).forces["N"]) == approx(TRIANGLE_FORCES)
    assert given["Loads"].to_numpy().tolist() == [[3, 5, -12.5]]


def test_a_number_without_a_unit_in_an_unused_row_is_not_given_one():
    bars = [["Node i", "Node j", "E [GPa]", "Section"], [1, 2, 200, "thin"], [1, 3, 200, "thin"], [3, 2, 200, "thin"]]
    sheets = triangle(
        Nodes=[["Node", "X [m]", "Y"], *triangle()["Nodes"][1:]],
        Elements=bars,
        Sections=[["Section", "A"], ["thin", "25 cm2"], ["thick", 1500]],
        Loads=[["Node", "Fx [kN]"], [3, 5]],
    )
    tables = load(sheets).tables
    tables["Elements"]["Section"] = "thick"
    with pytest.raises(xltruss.ModelError, match="Sections!B1"):
        xltruss.read(tables)


def test_the_results_in_a_solved_workbook_are_not_taken_for_input(tmp_path):
    assert main(["solve", str(save(triangle(), tmp_path / "a.xlsx")), "--in-place", "--no-plots"]) == 0
    model = xltruss.read(pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, engine="openpyxl"))
    assert list(xltruss.solve(model).forces["N"]) == approx(TRIANGLE_FORCES)


@pytest.mark.parametrize(
    "rows",
    [
        [["At", "Push"], [3, 5]],
        [["Node", "Fy"], ["top", "5 kN"]],
        [["Checks", ""], ["Setting", "Value"], ["Span", "5 m"]],
    ],
)
def test_a_frame_that_may_be_input_is_never_passed_over(rows):
    with pytest.raises(xltruss.ModelError, match="Crane"):
        xltruss.read(frames(triangle(Crane=rows)))


@pytest.mark.parametrize(
    "fault", [{"Loads": [["Node", "Fy"], [9, 1]]}, {"Supports": [["Node", "Fix Y"], [1, 1]]}], ids=["node", "mechanism"]
)
def test_a_fault_in_the_truss_hides_none_in_the_settings(fault):
    settings = [["Setting", "Value"], ["Design code", "allowable stress"], ["Deflection limit", "small"]]
    errors = refusal(triangle(Settings=settings, **fault)).splitlines()
    assert [line.split(": ")[1] for line in errors[-2:]] == ["Settings!B2", "Settings!B3"] and len(errors) > 2


def test_axial_forces_have_a_column_for_each_case_and_are_the_callers_own():
    loads = [["Case", "Node", "Fx", "Fy"], ["A", 3, 5, -12.5], ["B", 3, 10, -25]]
    results = solve(triangle(Loads=loads, Combinations=[["Combination"], ["U = A + 2 B"]]))
    found = results.axial_forces
    assert (list(found.index), list(found.columns)) == ([1, 2, 3], ["A", "B", "U"])
    assert list(found["U"]) == approx([5 * force for force in TRIANGLE_FORCES])
    found.iloc[:] = 0.0
    assert list(results.forces["N"][:3]) == approx(TRIANGLE_FORCES)


def test_axial_forces_are_in_the_unit_of_the_results():
    sheets = triangle(Settings=[["Setting", "Value"], ["Force unit", "N"]])
    sheets["Nodes"][0], sheets["Loads"][0] = ["Node", "X [m]", "Y [m]"], ["Node", "Fx [kN]", "Fy [kN]"]
    sheets["Elements"][0][3:] = ["E [kPa]", "A [m²]"]
    assert list(solve(sheets).axial_forces.iloc[:, 0]) == approx([1000 * force for force in TRIANGLE_FORCES])


@pytest.mark.parametrize("dtype", [">i4", ">f8", "int16", "uint16", "float32", "Int64", "category", "string"])
def test_long_columns_of_any_type_give_the_forces_of_a_chain(dtype):
    """Binary files may give numbers with their high bytes first."""
    nodes = np.arange(1, 301)
    columns = {
        "Nodes": {"Node": nodes, "X": nodes, "Y": 0 * nodes},
        "Elements": {"Node i": nodes[:-1], "Node j": nodes[1:], "E": 1000 + nodes[1:], "A": 1000 + nodes[1:]},
        "Supports": {"Node": nodes, "Fix X": 1 * (nodes == 1), "Fix Y": nodes**0},
        "Loads": {"Node": nodes, "Fx": nodes**0},
    }
    frames = {name: pd.DataFrame(table).astype(dtype) for name, table in columns.items()}
    assert xltruss.solve(xltruss.read(frames)).forces["N"].to_numpy() == approx(300 - nodes[:-1])


@pytest.mark.parametrize("code", np.typecodes["AllInteger"] + np.typecodes["Float"])
def test_any_number_of_numpy_among_objects_is_a_number(code):
    frames = {
        "Nodes": pd.DataFrame({"X": [0, 1, 2]}),
        "Elements": pd.DataFrame({"Node i": [1, 2], "Node j": [2, 3], "E": 1000, "A": 1000}),
        "Supports": pd.DataFrame({"Node": [1], "Type": "pin"}),
        "Loads": pd.DataFrame({"Node": [2, 3], "Fx": pd.Series([1.5, np.dtype(code).type(5)], dtype=object)}),
    }
    assert xltruss.solve(xltruss.read(frames)).forces["N"].tolist() == approx([6.5, 5])
