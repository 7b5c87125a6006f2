"""A report of a grid starts from totals, and does not grow with every region."""

import time

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from headrace.report import workbook
from headrace.report.network_layout import layout
from headrace.report.run import MOST_REGIONS, Run
from headrace.report.sections.operation import region_table
from report.made_up import figures_of, grid, text_of


@pytest.fixture(scope="module")
def buses(solved):
    return solved("buses", grid(8))


def test_charts_offer_the_system_and_the_regions_that_matter(buses):
    figures, text = figures_of(buses.folder / "report.html"), text_of(buses.folder / "report.html")
    offered = ["Whole system", *(f"Bus {n}" for n in [*range(MOST_REGIONS - 1), 64])]
    assert sorted(Run(buses).charted_areas) == sorted(offered)
    assert len(figures["generation"]) == len(figures["capacity"]) == len(offered)
    assert len(figures["interchange"]) == 60 and "the 60 busiest of 112 corridors" in text
    assert "Of the 65 regions, charts offer the 30" in text
    assert figures["network"][0]["layout"]["annotations"] == []


def test_a_workbook_that_leaves_out_regions_says_so(buses, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_REGION_YEARS", 50)
    workbook.write_workbook(workbook.sheets(Run(buses)), [], tmp_path / "cut.xlsx")
    for path, rows in ((buses.folder / "results.xlsx", 65), (tmp_path / "cut.xlsx", 30)):
        sheets = pd.read_excel(path, ["Yearly by region", "Regions"], header=None, engine="openpyxl")
        assert [len(sheet) - 3 for sheet in sheets.values()] == [rows, 66]
        assert ("Only the 30 regions" in sheets["Yearly by region"].iloc[1, 0]) == (rows == 30)


def test_the_mean_year_of_a_region_is_the_mean_of_its_years(awkward):
    run = Run(awkward)
    shown = {column.heading: column.values for column in region_table(run).columns}
    means = pd.DataFrame([run.yearly[run.areas[label]].mean() for label in shown["Region"]])
    assert shown["Net imports"] == approx(list(means["net_imports_gwh"]))
    assert shown["Chance of deficit"] == approx(list(100 * means["deficit_probability"]))
    assert shown["Marginal cost"] == approx(list(means["marginal_cost_per_mwh"]))


def test_thousands_of_regions_are_laid_out_at_once_and_untangled():
    side = 55
    edges = [(n, n + 1) for n in range(side**2) if (n + 1) % side]
    edges += [(n, n + side) for n in range(side**2 - side)]
    began = time.thread_time()
    at = layout(side**2 + 50, edges)  # the last are islands
    assert time.thread_time() - began < 10
    lengths = np.linalg.norm(np.subtract(*at[np.array(edges).T]), axis=1)
    assert np.isfinite(at).all() and lengths.max() < 4
    assert np.linalg.norm(at[0] - at[side**2 - 1]) > side
