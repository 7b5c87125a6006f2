"""Hourly records by stage: every hour of them, and typical days."""

import numpy as np
import pytest
from pytest import approx

import headrace
from headrace.timeline.hours import EVERY_HOUR, stages_of
from helpers import write_study
from weather import HOUR, record, rough, windy_island


def both(folder, **parts):
    study = headrace.load_study(write_study(folder, **parts))
    return stages_of(study), stages_of(study, time=EVERY_HOUR)


def stage_means(stages, table):
    values = stages.series(table)[1]
    return np.einsum("s,tb,stbn->tn", np.full(len(values), 1 / len(values)), stages.block_shares, values)


@pytest.mark.parametrize(
    ("seed", "per_year", "days", "length", "record_years"),
    [(1, 4, 3, 1, 1), (2, 12, 1, 3, 1), (3, 1, 400 - 35, 24, 1), (4, 2, 2, 1, 2)],
)
def test_typical_days_keep_each_stages_means_and_range(tmp_path, seed, per_year, days, length, record_years):
    profiles, load = rough(seed, 8760 * record_years)
    parts = windy_island(
        record(wind=profiles["wind"]), load_shapes=record(A=load), demand="year,A\n2030,100\n2031,150"
    )
    typical, whole = both(
        tmp_path,
        **parts,
        years=2,
        stages_per_year=per_year,
        time={"typical_days": days, "hours_per_block": length},
    )
    assert typical.block_shares.sum(axis=1) == approx(1)
    assert len(typical.blocks) == min(days + 3, 365) * 24 // length
    for table in ("demand", "profiles"):
        assert stage_means(typical, table) == approx(stage_means(whole, table), rel=1e-9)
        assert (
            0
            <= typical.series(table)[1].min()
            <= typical.series(table)[1].max()
            <= whole.series(table)[1].max() + 1e-9
        )
    assert stage_means(whole, "demand").reshape(2, -1).mean(axis=1) == approx([100, 150])


def test_the_days_of_stress_come_on_top_each_for_one_day_and_the_choice_repeats(tmp_path):
    profiles, load = rough(5)
    load[24 * 100 + 18], profiles["wind"] = (
        400,
        np.where(HOUR // 24 == 200, 0, profiles["wind"].clip(min=0.2)),
    )
    parts = windy_island(record(wind=profiles["wind"]), load_shapes=record(A=load), time={"typical_days": 4})
    (typical, whole), (again, _) = both(tmp_path, **parts), both(tmp_path, **parts)
    days = typical.table()
    assert days["is_stress"].tolist() == [False] * 4 + [True] * 3
    assert {100, 200} <= set(days["first_hour"][4:] // 24)
    assert days["share"][4:].tolist() == approx([1 / 365] * 3)
    assert typical.demand.max() == approx(whole.demand.max())
    assert days.equals(again.table())


def test_a_mean_is_kept_when_every_typical_day_is_calm(tmp_path):
    typical, _ = both(tmp_path, **windy_island(record(wind=1.0 * (HOUR < 240)), time={"typical_days": 1}))
    assert stage_means(typical, "profiles") == approx(240 / 8760)


def test_a_shape_is_scaled_to_each_month_if_demand_has_months(tmp_path):
    demand = [{"month": month, "A": 10 * month} for month in range(1, 13)]
    parts = windy_island("wind\n0.5", load_shapes=record(A=1 + HOUR % 2 * 2 + 0 * HOUR), demand=demand)
    whole = both(tmp_path, **parts)[1]
    assert whole.demand[0, 0, [0, 1, 730, 731, 8759], 0] == approx([5, 15, 10, 30, 180])


def test_every_hour_is_cut_into_equal_stages_whose_last_block_may_be_short(tmp_path):
    parts = windy_island(
        record(wind=HOUR / 8760), stages_per_year=12, time={"typical_days": "all", "hours_per_block": 4}
    )
    stages = both(tmp_path, **parts)[0]
    assert stages.periods.length.tolist() == [4] * 182 + [2]
    assert stages.periods.following.tolist() == [*range(1, 183), 0]
    assert stages.series("profiles")[1][0, 1, [0, -1], 0] * 8760 == approx([731.5, 1458.5])
