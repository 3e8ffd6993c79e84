import numpy as np
import pytest

from wflo_mdao.compiled.elementary import angle, exp, log, raised_to
from wflo_mdao.compiled.jit import kernel
from wflo_mdao.compiled.lanes import WIDTH, load, read, store, width_of, work_array, write
from wflo_mdao.compiled.threads import side_by_side, thread_count, threads


@kernel
def apply_all(first, second, result):
    for k in range(0, len(first), WIDTH):
        write(result, (0, k), exp(read(second, k)))
        write(result, (1, k), log(read(first, k)))
        write(result, (2, k), angle(read(first, k), read(second, k)))


def test_the_polynomials_match_the_c_library_on_a_row_that_ends_within_a_lane():
    rng = np.random.default_rng(0)
    positive, signed = 10 ** rng.uniform(-8, 8, 1003), rng.uniform(-60, 60, 1003)
    result = np.full((4, 1003), 7.0)
    apply_all(positive, signed, result)
    np.testing.assert_allclose(result[0], np.exp(signed), rtol=1e-13)
    np.testing.assert_allclose(result[1], np.log(positive), rtol=1e-13, atol=1e-13)
    np.testing.assert_allclose(result[2], np.arctan2(positive, signed), rtol=1e-13)
    assert (result[3] == 7).all()


falling, rising = raised_to(-0.32), raised_to(0.8325)


@kernel
def raise_all(bases, result):
    for k in range(0, len(bases), width_of(bases)):
        store(result, (0, k), falling(load(bases, k)))
        store(result, (1, k), rising(load(bases, k)))


@pytest.mark.parametrize(("kind", "tolerance"), [(np.float64, 1e-13), (np.float32, 1e-6)])
def test_a_fixed_power_matches_the_c_library(kind, tolerance):
    bases, result = (work_array(*s, single=kind is np.float32) for s in [(1024,), (2, 1024)])
    bases[:] = np.geomspace(1e-3, 1e3, 1024)
    raise_all(bases, result)
    expected = bases.astype(float) ** np.array([[-0.32], [0.8325]])
    np.testing.assert_allclose(result, expected, rtol=tolerance)


def test_tasks_return_in_order_and_each_has_one_thread():
    with threads(3):
        results = side_by_side([lambda k=k: (k, thread_count()) for k in range(10)])
    assert results == [(k, 1) for k in range(10)]
