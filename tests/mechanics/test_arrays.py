"""Every check of accuracy leans on `largest`, which takes short cuts in large arrays."""

import numpy as np
import pytest

from xltruss.mechanics.arrays import largest


@pytest.mark.parametrize("shape", [(7, 3), (700, 3), (2601, 100), (3220, 100), (300_001, 1), (20, 17_000)])
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("odd", [-9.0, np.inf, np.nan])
def test_the_largest_size_is_found_in_any_row(shape, order, odd):
    values = np.random.default_rng(0).uniform(-1, 1, shape).copy(order)
    for row in (0, len(values) // 2, -1):
        marked = values.copy(order)
        marked[row, -1] = odd
        before = marked.copy()
        np.testing.assert_array_equal(largest(marked), np.abs(before).max(axis=0))
        np.testing.assert_array_equal(marked, before)
