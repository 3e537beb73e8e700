"""Programs and workbooks from the first release give today what they gave then."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import xltruss
from tests.support import released, released_program
from xltruss.cli import main

ROOT = Path(__file__).parents[1]
NUMBERS = (float, int)  # pandas reads a column of whole results as integers


def at_the_tenths(columns):
    """A load path has a row at each tenth of the load. The steps between those are the solver's choice."""
    factors = dict(columns).get("Factor") if "Step" in dict(columns) else None
    if factors is None:
        return columns
    rows = [row for row, factor in enumerate(factors) if abs(10 * factor - round(10 * factor)) < 1e-9]
    return [[name, [] if name == "Step" else [values[row] for row in rows]] for name, values in columns]


def differences(then, now, where="", scale=0.0):
    """Today may have more keys, and more columns on the right. Numbers are compared with the largest beside them."""
    if isinstance(then, dict):
        for key, value in then.items():
            if key not in now:
                yield f"{where}/{key} is gone"
            elif key == "columns":
                yield from differences(at_the_tenths(value), at_the_tenths(now[key][: len(value)]), where)
            else:
                yield from differences(value, now[key], f"{where}/{key}")
    elif isinstance(then, list) and len(then) == len(now):
        scale = max((abs(value) for value in then if type(value) in NUMBERS), default=0.0)
        where += f"/{then[0]}" if then and isinstance(then[0], str) else ""
        for old, new in zip(then, now, strict=True):
            yield from differences(old, new, where, scale)
    elif now != (pytest.approx(then, rel=1e-7, abs=1e-7 * scale + 1e-12) if type(then) in NUMBERS else then):
        yield f"{where}: {then!r} became {now!r}"


def test_the_comparison_finds_a_moved_column_a_changed_number_and_a_lost_sheet():
    then = {"Out_Forces": {"columns": [["N", [1.0]], ["Stress", [2.0]]]}}
    assert not list(differences(then, {"Out_Forces": {"columns": [["N", [1.0]], ["Stress", [2.0]], ["New", [3.0]]]}}))
    assert list(differences(then, {"Out_Forces": {"columns": [["N", [1.0]], ["New", [3.0]], ["Stress", [2.0]]]}}))
    assert list(differences(then, {"Out_Forces": {"columns": [["N", [1.001]], ["Stress", [2.0]]]}}))
    assert list(differences(then, {}))


def test_a_released_program_gives_what_it_gave_and_its_workbooks_solve_again(tmp_path):
    run_released = released.unpack(tmp_path / "release")
    program = [released_program.__file__, tmp_path / "release" / "workbooks"]
    today = [sys.executable, *program, tmp_path / "now"]
    with subprocess.Popen(today, env=os.environ | {"PYTHONPATH": str(ROOT)}, stdout=subprocess.PIPE) as running:
        then = json.loads(run_released(*program, tmp_path / "then"))
        now = json.loads(running.communicate()[0])
    assert len(then["api"]) == 20 and then["commands"]["statuses"] == [0, 0, 0, 0, 0, 1, 1, 2]
    assert list(differences(then, now)) == []

    solved = [*sorted((tmp_path / "then").glob("*.solved.xlsx")), tmp_path / "then" / "roof.sized.xlsx"]
    assert main(["solve", *map(str, solved), "--in-place", "--no-plots"]) == 0
    for path in solved[:-1]:
        assert list(differences(then["commands"]["files"][path.name], released_program.sheets(path))) == []
    sized = pd.read_excel(solved[-1], sheet_name=None, engine="calamine")
    assert len(xltruss.solve(xltruss.read(sized)).forces) == len(sized["Out_Forces"])
