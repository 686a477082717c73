"""No workload does more work than bench/speed/work_counts.json records."""

import pytest

from bench.speed import work_counts
from bench.speed.workloads import SERIAL

REFRESH = "if this was meant, run: python -m bench.speed.work_counts"


@pytest.fixture(scope="module")
def counts():
    return work_counts.measured()


def test_the_record_has_every_workload():
    assert list(work_counts.recorded()) == list(SERIAL), REFRESH


@pytest.mark.parametrize("name", SERIAL)
def test_a_workload_does_the_work_on_record(counts, name):
    assert work_counts.departures(counts[name], work_counts.recorded()[name]) == [], REFRESH


@pytest.mark.parametrize(
    ("now", "found"),
    [
        ({"nodes": 10_500, "retries": 3}, []),
        ({"nodes": 8000}, []),
        ({"nodes": 12_000}, ["nodes rose from 10,000 to 12,000"]),
        ({"nodes": 10_000, "retries": 50}, ["retries rose from 0 to 50"]),
        ({"nodes": 0}, ["nodes fell from 10,000 to 0"]),
    ],
)
def test_a_count_departs_when_it_rises_a_little_or_falls_a_lot(now, found):
    assert work_counts.departures(now, {"nodes": 10_000}) == found
