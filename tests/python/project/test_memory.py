"""A call frees its arrays when it returns, and does not leave them to the garbage collector."""

import gc
import weakref

import numpy as np
import pytest

import lefschetz as lf
from bench.speed.workloads import SERIAL, WORKLOADS, Draw


@pytest.fixture
def no_collector():
    """All new objects then stay in generation 0, which is quick to search."""
    gc.disable()
    yield
    gc.set_debug(0)
    gc.garbage.clear()
    gc.enable()


@pytest.mark.parametrize("name", SERIAL)
def test_a_workload_leaves_no_array_in_a_cycle_of_references(name, no_collector):
    WORKLOADS[name](Draw(1, quick=True)).run()  # imports leave cycles of their own
    gc.collect(0)
    WORKLOADS[name](Draw(2, quick=True)).run()
    gc.set_debug(gc.DEBUG_SAVEALL)
    gc.collect(0)
    holders = [
        type(each).__name__
        for each in gc.garbage
        if any(isinstance(held, np.ndarray) for held in gc.get_referents(each))
    ]
    assert holders == []


def test_a_field_of_stars_is_freed_with_its_lens():
    x, y = np.random.default_rng(1).uniform(-9, 9, (2, 30))
    lens = lf.PointMasses(x, y, np.ones(30))
    lf.field_2d(lens, kappa=-1, beta_x=0.1, nu=1, tol=1e-4)
    alive = weakref.ref(lens)
    del lens
    gc.collect()
    assert alive() is None
