"""Every check of accuracy leans on these, which take short cuts in large arrays."""

import numpy as np
import pytest
from scipy import sparse

from xltruss.mechanics.arrays import clear_noise, is_zero, largest, sum_of_sizes, with_scaled_rows, zeros

SHAPES = [(7, 3), (700, 3), (2601, 100), (3220, 100), (300_001, 1), (20, 17_000)]


@pytest.mark.parametrize("shape", SHAPES)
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


@pytest.mark.parametrize("shape", [*SHAPES, (0, 3), (70_001,)])
@pytest.mark.parametrize("order", ["C", "F"])
def test_every_row_is_summed_once(shape, order):
    values = np.random.default_rng(0).integers(-9, 9, shape).astype(float, order=order)
    np.testing.assert_array_equal(sum_of_sizes(values), np.abs(values).sum(axis=0))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("order", ["C", "F"])
def test_noise_is_cleared_by_one_limit_or_one_for_each_case_row_or_value(shape, order):
    rng = np.random.default_rng(0)
    values = rng.uniform(-1, 1, shape)
    values[-1, -1] = np.nan
    for noise in (0.5, *(rng.random(size) for size in (shape[1], (shape[0], 1), shape))):
        expected = np.where(np.abs(values) <= noise, 0.0, values)
        np.testing.assert_array_equal(clear_noise(values.copy(order), noise), expected)


def test_only_zeros_are_zero():
    last = np.array([[0.0, 0.0], [0.0, 1e-300]])
    assert all(map(is_zero, [zeros((4, 3)), zeros((0, 3)), zeros((4, 3))[:, [1]], last[:1]]))
    assert not any(map(is_zero, [last, np.broadcast_to(last[1], (4, 2)), np.broadcast_to(1.0, (4, 3))]))


def test_a_scaled_matrix_can_be_sorted_without_harm_to_its_source():
    unsorted = sparse.csr_array(([1.0, 2.0, 3.0], [1, 0, 1], [0, 2, 3]))
    scaled = with_scaled_rows(unsorted, np.array([10.0, 100.0]))
    scaled.sort_indices()
    assert scaled.toarray().tolist() == [[20, 10], [0, 300]]
    assert unsorted.toarray().tolist() == [[2, 1], [0, 3]]
