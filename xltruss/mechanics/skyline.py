"""Cholesky in skyline form: L has zeros under the last row that K has reached, so only the rest is worked on.

The lower triangle is kept as LAPACK keeps a band, with PANEL rows to spare. Read with a column stride one short of
its own, that is the full matrix near its diagonal, so BLAS can work in place on each panel of columns:

    L11 L11ᵀ = K11,    L21 = K21 L11⁻ᵀ,    K22 ← K22 - L21 L21ᵀ

scipy's Python wrappers would copy each of those blocks, which costs all that the skyline saves. So the routines are
called by address, through the pointers that scipy publishes for Cython.
"""

import ctypes
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from types import ModuleType

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from .arrays import Array, Indices

PANEL = 48  # columns that are eliminated at once
NARROW = 64  # up to this width, LAPACK's band routine is as quick as the calls for each panel
MUCH_WORK = 1000  # cases × width, from which substitution by panels is the quicker
FEWEST_CASES = 24  # for each of two threads
WORTH_A_THREAD = 50_000_000  # unknowns × width × cases


def _routine(module: ModuleType, name: str) -> Callable[..., None]:
    """Every argument is a pointer, as in Fortran."""
    capsule, python = module.__pyx_capi__[name], ctypes.pythonapi
    signature = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", python))(capsule)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", python))
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * signature.count(b"*"))(pointer(capsule, signature))


_gemm, _syrk, _trsm = (_routine(cython_blas, name) for name in ("dgemm", "dsyrk", "dtrsm"))
_pbtrf, _pbtrs, _potrf = (_routine(cython_lapack, name) for name in ("dpbtrf", "dpbtrs", "dpotrf"))
_ONE, _MINUS_ONE = (ctypes.byref(ctypes.c_double(value)) for value in (1.0, -1.0))
# scipy may be built for integers of 32 or of 64 bits. With its low bytes first, one of 64 serves for both.
_Integer = ctypes.c_int64 if sys.byteorder == "little" else ctypes.c_int


@lru_cache(maxsize=1024)
def _integer(value: int) -> object:
    return ctypes.byref(_Integer(value))


class Skyline:
    """The layout for one pattern. `rows` and `columns` are those of the entries of the lower triangle."""

    def __init__(self, rows: Indices, columns: Indices, shifts: Array) -> None:
        """`shifts` are added to the diagonal."""
        size, self.shifts = len(shifts), shifts
        self.size, self.width = size, int((rows - columns).max(initial=0))
        self.stride = self.width + PANEL
        self.places = rows + self.stride * columns
        starts = np.arange(0, size, PANEL)
        stops = np.minimum(starts + PANEL, size)
        ends = stops.copy()
        np.maximum.at(ends, columns // PANEL, rows + 1)
        # The first column of each panel, its number of columns, and the number of rows under them.
        self.panels = np.column_stack([starts, stops - starts, np.maximum.accumulate(ends) - stops])

    def _entries(self, band: Array) -> Callable[[int, int], int]:
        """Gives the address of a row and a column."""
        first, stride = band.ctypes.data, self.stride
        return lambda row, column: first + 8 * (row + stride * column)

    def cholesky(self, values: Array) -> Array:
        """L, for `substitute`. Raises LinAlgError unless the matrix is positive definite."""
        band = np.zeros((self.stride + 1) * self.size)
        band[self.places] = values
        band[:: self.stride + 1] += self.shifts
        if self._eliminate_band(band) if self.width <= NARROW else self._eliminate_panels(band):
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        return band

    def _eliminate_band(self, band: Array) -> int:
        """Gives LAPACK's status, which is 0 for success."""
        status, rows = _Integer(0), _integer(self.stride + 1)
        _pbtrf(b"L", _integer(self.size), _integer(self.width), band.ctypes.data, rows, ctypes.byref(status))
        return status.value

    def _eliminate_panels(self, band: Array) -> int:
        entry, stride, status = self._entries(band), _integer(self.stride), _Integer(0)
        for start, count, height in self.panels.tolist():
            stop, n, m = start + count, _integer(count), _integer(height)
            diagonal, below = entry(start, start), entry(stop, start)
            _potrf(b"L", n, diagonal, stride, ctypes.byref(status))
            if status.value:
                break
            if height:
                _trsm(b"R", b"L", b"T", b"N", m, n, _ONE, diagonal, stride, below, stride)
                _syrk(b"L", b"N", m, n, _MINUS_ONE, below, stride, _ONE, entry(stop, stop), stride)
        return status.value

    def substitute(self, band: Array, right: Array) -> Array:
        """Solve L Lᵀ x = right. It may be overwritten."""
        if len(right) != self.size:
            raise ValueError(f"{len(right)} rows were given for a matrix of {self.size}")
        cases = right.size // self.size
        if cases * max(self.width, NARROW) >= MUCH_WORK:
            return self._substitute_many(band, np.require(right, float, ["C", "A", "W"]), cases)
        right = np.require(right, float, ["F", "A", "W"])
        size, width, rows = _integer(self.size), _integer(self.width), _integer(self.stride + 1)
        status = ctypes.byref(_Integer(0))
        _pbtrs(b"L", size, width, _integer(cases), band.ctypes.data, rows, right.ctypes.data, size, status)
        return right

    def _substitute_many(self, band: Array, right: Array, cases: int) -> Array:
        if cases < 2 * FEWEST_CASES or right.size * self.width < WORTH_A_THREAD:
            self._substitute_panels(band, right, 0, cases)
            return right
        half = cases // 8 * 4  # BLAS works on fours
        with ThreadPoolExecutor(1) as second_core:
            others = second_core.submit(self._substitute_panels, band, right, half, cases)
            self._substitute_panels(band, right, 0, half)
            others.result()
        return right

    def _substitute_panels(self, band: Array, right: Array, first_case: int, end_case: int) -> None:
        """LAPACK goes through the band once for each case; this does once for all. BLAS sees `right` transposed."""
        entry, stride, cases = self._entries(band), _integer(self.stride), right.size // self.size
        first, step = right.ctypes.data + 8 * first_case, 8 * cases
        m, row = _integer(end_case - first_case), _integer(cases)
        for start, count, height in self.panels.tolist():
            stop, n, k = start + count, _integer(count), _integer(height)
            own, later = first + step * start, first + step * stop
            _trsm(b"R", b"L", b"T", b"N", m, n, _ONE, entry(start, start), stride, own, row)
            if height:
                _gemm(b"N", b"T", m, k, n, _MINUS_ONE, own, row, entry(stop, start), stride, _ONE, later, row)
        for start, count, height in self.panels[::-1].tolist():
            stop, n, k = start + count, _integer(count), _integer(height)
            own, later = first + step * start, first + step * stop
            if height:
                _gemm(b"N", b"N", m, n, k, _MINUS_ONE, later, row, entry(stop, start), stride, _ONE, own, row)
            _trsm(b"R", b"L", b"N", b"N", m, n, _ONE, entry(start, start), stride, own, row)
