"""The script that makes the reference tables gives their values. It has a few quick rows here."""

import pytest

import reference_tables


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        ("reference_1d.csv", "cusp"),
        ("reference_1d.csv", "interval-paper"),
        ("reference_2d.csv", "paper"),
        ("reference_2d.csv", "asymmetric"),
    ],
)
def test_a_row_is_made_again_and_a_wrong_value_is_seen(table, kind):
    row = next(row for row in reference_tables.read(table) if row["kind"] == kind)
    value = reference_tables.field(row)
    assert reference_tables.is_confirmed(row, value)
    assert not reference_tables.is_confirmed(row, value + 1e-10)
