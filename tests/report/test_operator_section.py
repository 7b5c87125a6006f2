"""The report's map, and its figures of reserve, commitment and linear rules."""

import pytest

from headrace.report.operator.section import operator
from headrace.report.run import Run
from headrace.report.study_report import write_report
from headrace.results.reading import ResultFiles
from helpers import solve
from model.market import OIL, project, thermal
from model.test_operator import DAY, line, triangle


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    parts = triangle(
        *(line("BA <i>", 50, 2), line("BD", 5), line("AC idle", 5)),
        plants=[thermal("Spare", 10, 2, reserve_share=1, min_stable_share=0.2)],
        projects=[project("BA <i>", 1), project("AC idle", 90)],
        regions="name,latitude,longitude\nA,50,0\nB,51,1\nC,50,2",
        demand="A,B,C,D\n100,0,0,0",
        blocks=DAY,
        constraints={
            "emissions": {"carbon": {"pollutant": "co2", "per": "year", "limit_t": 1}},
            "reserve": {"spin": {"min_mw": 10, "penalty": 5 * OIL}},
            "linear": {"local": {"per": "block", "terms": {"generation": {"Oil": 1}}, "min": 3, "max": 90}},
        },
    )
    return solve(tmp_path_factory.mktemp("grid"), **parts)


@pytest.fixture(scope="module")
def blocks(results):
    return {block.key: block for block in operator(Run(ResultFiles(results.folder))).blocks}


def cells(table):
    return {column.heading: column.values for column in table.columns}


def test_the_map_marks_full_lines_new_circuits_and_prices(blocks):
    *strokes, tips, nodes = blocks["map"].views["2030"]["data"]
    paths = {trace["name"]: trace["x"] for trace in strokes}
    assert paths["With a new circuit"] == paths["Full in some hours"] == [0, 1, None]
    assert paths["Under 30% on average"] == [0, 2, None, 1, 2, None]
    assert "BA &lt;i&gt;: 50 MW, new, 40% loaded" in tips["hovertext"][0]
    assert not any("idle" in tip or "BD" in tip for tip in tips["hovertext"])
    assert nodes["marker"]["color"] == pytest.approx([OIL, 0, OIL / 2])


def test_the_tables_give_the_runs_figures(blocks):
    lines = cells(blocks["loading"])
    assert (lines["Name"][0], lines["Full"][0], lines["Congestion rent"][0]) == ("BA", 100, pytest.approx(40))
    assert cells(blocks["commitment"])["Committed"] == pytest.approx([10])
    assert cells(blocks["linear"])["Worst value"] == pytest.approx([18, 18])
    held, short, required = (trace["y"][0] for trace in blocks["reserve"].views["spin"]["data"])
    assert (held, short, required) == pytest.approx((8, 2, 10))


def test_a_cap_is_read_apart_from_the_operators_rules(results):
    limits = Run(ResultFiles(results.folder)).totals.limits
    assert {rule: sums["used"].sum() for rule, sums in limits.items()} == {"emissions carbon": 0}


def test_the_whole_report_is_written_and_names_a_region_that_is_not_placed(results):
    write_report(ResultFiles(results.folder), results.folder)
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert "the map leaves them out: D" in page and "BA <i>" not in page
    assert "exceeded, at its penalty" in page
