"""What a planner is told of a study with futures."""

import math
from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx

import headrace
from headrace.report.futures import worth
from headrace.report.futures.brief import outline
from headrace.report.futures.decisions import first_decisions, in_words, later_decisions
from headrace.report.futures.run import run_of
from headrace.report.futures.tree import tree_of
from headrace.report.index import write_index
from headrace.report.study_report import report_page, write_report
from headrace.results.brief import last_words
from report.made_up import FORMULA, LONG, MARKUP, SMELTER, copied, figures_of, series, text_of

ANSWER = (
    "Decide now: Sun (10 MW). Decide nothing else before 2031. "
    "In 2031, if the future is “stays” (50%), then decide on Dam (100 MW). "
    "In 2031, if the future is “leaves” (50%), then decide nothing more."
)


def plan(*rows):
    return pd.DataFrame(rows, columns=["project", "decision_year", "capacity_mw"]).assign(units=1)


def unsolved(tree, **plans):
    """Equally likely futures, each with the one that it branches from and the year in which it is known."""
    rows = [(name, 1 / len(tree), *parting) for name, parting in tree.items()]
    years = pd.DataFrame({"year": [2030]})
    return SimpleNamespace(
        futures=pd.DataFrame(rows, columns=["future", "probability", "branches_from", "known_in"]),
        by_future={name: SimpleNamespace(plan=plans.get(name, plan()), capacity=years) for name in tree},
        plan=plans.get("shared", plan()),
    )


def sheet(results, name):
    return pd.read_excel(results.folder / "results.xlsx", name, header=2, engine="openpyxl", index_col=0)


def test_the_page_opens_with_the_answer(smelter):
    # Waiting, the futures cost 190.6 and 90.6. Building at once costs 153 in both.
    text = text_of(smelter.folder / "report.html")
    assert f"The answer {ANSWER}" in text
    assert "Waiting is worth 12.4 million EUR" in text and "would be 153.0, against 140.6." in text
    assert "Knowing the future today is worth 18.8 million EUR" in text
    assert "stays 50 190.6 153.0 37.6 0.0 larger than the gaps" in text
    assert "leaves 50 90.6 90.6 0.0 0.0 no regret" in text
    assert "One plan for all futures Dam (100 MW in 2030) and Sun (10 MW in 2030)" in text


def test_each_cause_stands_beside_its_effect(smelter):
    text = text_of(smelter.folder / "report.html").split("Cause and effect")[-1]
    assert "“stays”, from which it parts in 2031, this future costs 100 million EUR (52.5%) less." in text
    assert "Demand Land ×0.0909091 in 2 of 3 values (year 2031 and 2032)" in text
    assert "Dam Thermal dropped 2031" in text and "iven plan" not in text


def test_the_time_line_puts_each_decision_on_its_branch(smelter):
    figures = figures_of(smelter.folder / "report.html")
    (tree,), (regret,) = figures["tree"], figures["regret"]
    assert tree["layout"]["yaxis"]["ticktext"] == ["stays · 50%", "leaves · 50%"]
    marks = tree["data"][-1]
    assert (marks["x"], marks["y"]) == ([2030.5, 2031.5], [0.5, 0])
    assert marks["text"] == ["Sun, 10 MW", "Dam, 100 MW"]
    assert [trace["x"] for trace in regret["data"]] == [approx([153, 90.6]), approx([37.6, 0])]
    assert series(figures["demand-gwh"][0])["leaves"] == approx([963.6, 87.6, 87.6])


def test_the_workbook(smelter):
    summary = sheet(smelter, "Summary")["Present value (million EUR)"]
    assert summary[["Value of waiting", "Value of knowing"]].tolist() == approx([12.4, 18.8])
    assert ANSWER in " ".join(summary.index)
    assert dict(sheet(smelter, "Decisions")["Project"]) == {"any": "Sun", "stays": "Dam"}
    assert dict(sheet(smelter, "Futures")["Regret (million EUR)"]) == approx({"stays": 37.6, "leaves": 0})
    assert sheet(smelter, "Differences").loc["leaves", "Where"] == "Demand"
    assert sheet(smelter, "Yearly").loc["leaves", "Peak demand (MW)"].tolist() == [110, 10, 10]


def test_a_futures_own_page_calls_its_plan_neither_given_nor_cheapest(smelter):
    own = smelter.by_future["stays"]
    for text in (text_of(own.folder / "report.html"), " ".join(sheet(own, "Summary").index)):
        assert "a plan for this future alone may cost less" in text
        assert "given" not in text.lower() and "cheapest" not in text
    assert 'href="../../report.html"' in (own.folder / "report.html").read_text("utf-8")
    assert 'href="futures/stays/report.html"' in (smelter.folder / "report.html").read_text("utf-8")


def test_a_futures_page_is_the_same_from_its_own_folder(smelter, tmp_path):
    own = headrace.Results(smelter.folder / "futures" / "leaves")
    write_report(own, tmp_path)
    assert text_of(tmp_path / "report.html") == text_of(own.folder / "report.html")


@pytest.mark.slow
def test_a_given_plan_has_no_regret_and_no_worth(solved):
    results = solved("given futures", SMELTER | {"plan": "project,decision_year\nDam,2031"})
    text = text_of(results.folder / "report.html")
    assert worth.GIVEN in text and "egret" not in text and "is worth" not in text
    assert "This plan was given" in text_of(results.folder / "futures" / "stays" / "report.html")
    assert "Regret" not in last_words(results, outline(results))


@pytest.mark.parametrize(
    ("lower", "one_plan", "its_lower", "words"),
    [
        (139.6, 153, 151, "Allowing for the gaps, the worth is between 10.4 and 13.4."),
        (130, 153, 140, "within the gaps, and could be noise: the worth is between 0 and 23 million"),
        (130, 139, 135, "Waiting has no proven worth."),
        (
            130,
            140.6,
            135,
            "the same, as far as the searches found. Within the gaps, the worth is between 0 and",
        ),
        (140.6, 140.6, 140.6, "Waiting is worth nothing."),
        (None, 153, 150, "the worth is at least 9.4."),
        (None, 153, 100, "not proven, as the search has no lower bound"),
        (140.6, None, None, "What waiting is worth was not found: time ran out."),
    ],
)
def test_waiting_is_worth_no_more_than_was_shown(smelter, lower, one_plan, its_lower, words):
    results = headrace.Results(smelter.folder)
    results.summary |= {
        "lower_bound_millions": lower,
        "one_plan_millions": one_plan,
        "one_plan_lower_bound_millions": its_lower,
        "warnings": ["`one_plan_millions` is empty, because time ran out."] * (one_plan is None),
    }
    assert words in worth.worth_in_words(results)[0]


def test_a_regret_is_weighed_against_the_whole_gap(smelter):
    results = headrace.Results(smelter.folder)
    for lower, verdict in ((122, "larger than the gaps"), (121.7, "within the gaps"), (None, "gap unknown")):
        results.summary["lower_bound_millions"] = lower  # 37.6 in one future is 18.8 of the mean
        assert worth.regrets(results)["verdict"][0] == verdict


def test_a_run_that_stopped_before_its_side_solves_says_so(smelter, tmp_path):
    empty = ("lower_bound", "one_plan", "one_plan_lower_bound", "value_of_waiting", "value_of_knowing")
    keys = {f"{key}_millions": None for key in empty} | {"status": "time_limit", "gap": None}
    results = copied(smelter, tmp_path / "run", **keys)
    missing = dict.fromkeys(["alone_millions", "regret_millions", "alone_lower_bound_millions"], math.nan)
    smelter.futures.assign(**missing).to_csv(results.folder / "futures.csv", index=False)
    for file in [results.folder / "one_plan.csv", *results.folder.glob("futures/*/alone_plan.csv")]:
        file.unlink()
    for file in results.folder.glob("futures/*/operation/*"):
        file.unlink()
    write_report(results, results.folder)
    text = text_of(results.folder / "report.html")
    assert text.index("Stopped at the time limit") < text.index("Decide now")
    assert "What knowing the future today is worth was not found" in text and " nan" not in text
    assert "stays 50% 190.600 - - not found" in " ".join(last_words(results, outline(results)).split())


def test_a_plan_that_builds_nothing(smelter, tmp_path):
    results = copied(smelter, tmp_path / "run")
    for file in results.folder.glob("**/plan.csv"):
        smelter.plan[:0].to_csv(file, index=False)
    sections = report_page(run_of(results)).sections
    assert sections[0].blocks[0].text.startswith("Decide now: nothing.")
    assert sections[1].blocks[-1].text == "Nothing is built."


def test_the_terminal_and_the_notebook_give_the_answer(smelter):
    printed = " ".join(last_words(smelter, outline(smelter)).split())
    assert printed.startswith(ANSWER) and "stays 50% 190.600 153.000 37.600" in printed
    assert "optimal: 140.600 million, as a mean over the futures." in printed
    assert "Waiting is worth 12.4" in smelter._repr_html_() and "Decide now: Sun" in smelter._repr_html_()
    assert repr(smelter.by_future["stays"]).endswith("190.600 million EUR, if the future is stays>")


def test_tables_and_charts_from_python(smelter):
    stays = smelter.by_future["stays"]
    assert smelter.one_plan["decision_year"].tolist() == [2030, 2030] and stays.one_plan is None
    assert dict(stays.alone_plan[["project", "decision_year"]].to_numpy()) == {"Dam": 2030, "Sun": 2030}
    assert smelter.charts["tree"].data[-1].text == ("Sun, 10 MW", "Dam, 100 MW")
    assert "generation" in stays.charts
    with pytest.raises(headrace.InputError, match=r"by_future\['stays'\]"):
        smelter.alone_plan  # noqa: B018


def test_the_index_calls_the_total_a_mean(smelter, tmp_path):
    copied(smelter, tmp_path / "smelter")
    write_index(tmp_path, ["smelter"], {})
    assert "Solved a mean over 2 futures 140.6" in text_of(tmp_path / "index.html")


@pytest.mark.slow
def test_names_stay_text_in_the_workbook(odd_futures):
    assert sheet(odd_futures, "Futures").index.tolist() == [FORMULA, MARKUP, LONG]


def test_futures_decide_alike_until_the_first_parting_between_them():
    # `c` leaves `b` before `b` leaves `a`, and `d` never leaves `c`.
    tree = {"a": ("", None), "b": ("a", 2035), "c": ("b", 2032), "d": ("c", None), "e": ("a", 2032)}
    branches = tree_of(unsolved(tree)).by_date()
    assert [("".join(each.futures), each.first_year, each.splits_in) for each in branches] == [
        ("abcde", 2030, 2032),
        ("ab", 2032, 2035),
        ("cd", 2032, math.inf),
        ("e", 2032, math.inf),
        ("a", 2035, math.inf),
        ("b", 2035, math.inf),
    ]
    assert later_decisions(unsolved(tree, b=plan(("Gas", 2036, 50), ("Shut", 2035, -20)))) == [
        "In 2032, if the future is “a” or “b” (40%), then wait until 2035.",
        "In 2032, if the future is “c”, “d” or “e” (60%), then decide nothing more.",
        "In 2035, if the future is “b” (20%), then decide on Shut (closing 20 MW in 2035) and "
        "Gas (50 MW in 2036).",
        "In 2035, if the future is “a” (20%), then decide nothing more.",
    ]
    assert later_decisions(unsolved(tree)) == ["From 2032 on, no future calls for another decision."]


@pytest.mark.parametrize(
    ("known_in", "rows", "words"),
    [
        (2033, [], "Decide now: nothing. Wait until 2033."),
        (
            2033,
            [("Gas", 2031, 5)],
            "Decide now: nothing. After 2030, whatever the future: Gas (5 MW in 2031).",
        ),
        (2030, [("Dam", 2028, 9)], "are known from the start, in 2030. Decided before 2030: Dam (9 MW)."),
        (
            None,
            [("Dam", 2030, 9)],
            "Dam (9 MW). No future is ever told from another, so this one plan serves",
        ),
    ],
)
def test_the_first_decisions(known_in, rows, words):
    assert words in first_decisions(unsolved({"a": ("", None), "b": ("a", known_in)}, shared=plan(*rows)))


def test_a_sentence_names_only_the_largest_projects():
    rows = plan(*((f"P{size}", 2030, 10 * size) for size in range(1, 9)))
    assert in_words(rows, with_years=False).endswith("P7 (70 MW), P8 (80 MW) and 3 smaller projects (60 MW)")
