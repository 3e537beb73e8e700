"""The programs that are timed."""

import os
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook
from threadpoolctl import threadpool_info

from .models import Tables
from .timing import Forces, Program

# The likeliest winner is first, since it sets the time allowed to the rest. Threads are tried where BLAS matters.
OPENSEES_SOLVERS = (("Mumps", (0, 1)), ("BandSPD", (0, 1)), ("SparseSYM", (1,)), ("UmfPack", (0,)))
IMPORTS = Program("importing scipy, pandas and openpyxl", ["-c", "import scipy.sparse.linalg, pandas, openpyxl"])


@cache
def blas_kernel() -> str | None:
    """The kernel that numpy's OpenBLAS chose. An older OpenBLAS takes a CPU that it does not know for a Pentium 4."""
    return next((found["architecture"] for found in threadpool_info() if found["internal_api"] == "openblas"), None)


def opensees_environment(threads: int = 0) -> dict[str, str]:
    kernel = {"OPENBLAS_CORETYPE": name} if (name := blas_kernel()) else {}
    return kernel | {"OPENBLAS_NUM_THREADS": str(threads or os.cpu_count())}


def _opensees_settings(quick: bool) -> list[tuple[str, str, dict[str, str]]]:
    settings = [
        (solver + ", one thread" * (threads == 1 and len(choices) > 1), solver, opensees_environment(threads))
        for solver, choices in OPENSEES_SOLVERS
        for threads in choices
    ]
    return settings[2:3] if quick else settings


def from_frames(tables: Tables | list[Tables], folder: Path, solver: str = "xltruss") -> Program:
    source, target = folder / f"{solver}.pickle", folder / f"{solver}.npy"
    pd.to_pickle(tables if isinstance(tables, list) else [tables], source)
    arguments = ["-m", "benchmarks.frames_to_forces", source, target, solver]
    return Program(solver, arguments, partial(np.load, target), times_itself=True)


def opensees_from_frames(tables: Tables | list[Tables], folder: Path, quick: bool) -> list[Program]:
    return [
        replace(from_frames(tables, folder, solver), name=f"OpenSeesPy ({label})", environment=environment)
        for label, solver, environment in _opensees_settings(quick)
    ]


def forces_in(workbook: Path) -> Forces:
    sheet = CalamineWorkbook.from_path(workbook).get_sheet_by_name("Out_Forces", load_merged_cells=False)
    header, *rows = sheet.to_python()
    column = [str(name).split(" [")[0] for name in header].index("N")
    return np.array([row[column] for row in rows], dtype=float)


def from_workbook(source: Path, name: str = "xltruss", plots: bool = False) -> Program:
    target = source.with_suffix(".pictures.xlsx" if plots else ".solved.xlsx")
    arguments = ["-m", "xltruss", "solve", source, "-o", target, *["--no-plots"] * (not plots)]
    return Program(name, arguments, partial(forces_in, target))


def from_folder(sources: list[Path], target: Path) -> Program:
    def forces() -> Forces:
        return np.array([forces_in(target / f"{source.stem}.solved.xlsx") for source in sources])

    return Program("xltruss", ["-m", "xltruss", "solve", *sources, "-o", target, "--no-plots", "--jobs", 2], forces)


def script_from_workbook(source: Path, quick: bool) -> list[Program]:
    """Only the solvers that win at this size are tried, since every run is long."""
    programs = []
    for solver in ("BandSPD",) if quick else ("BandSPD", "Mumps"):
        target = source.with_suffix(f".{solver}.xlsx")
        arguments = ["-m", "benchmarks.peer_script", source, target, solver]
        name = f"openpyxl and OpenSeesPy ({solver})"
        programs.append(Program(name, arguments, partial(forces_in, target), environment=opensees_environment()))
    return programs
