import pytest

from study.made_up import assert_refused, child, load

RESULT = (
    "project,decision_year,decision_month,entry_year,entry_month,units,capacity_mw,present_value_millions\n"
)


def priced(text, key="plan: old.csv"):
    return child(key) | {"old.csv": text}


def decisions(study):
    assert list(study.tables["plan"].columns) == ["project", "decision_year", "decision_month", "units"]
    return study.tables["plan"].to_numpy().tolist()


def test_a_result_and_a_typed_plan_give_the_same_study(tmp_path):
    result = load(tmp_path, priced(RESULT + "Wind,2031,7,2031,7,1,50,9.5\nDam,2030,1,2031,1,1,120,200.1\n"))
    assert decisions(result) == [["Dam", 2030, 1, 1], ["Wind", 2031, 7, 1]]
    assert load(tmp_path, priced("Project;Entry year;Entry month\ndam;2031;\nWind;2031;Jul\n")) == result


def test_a_plan_may_build_nothing(tmp_path, clean):
    study = load(tmp_path, priced(RESULT))
    assert decisions(study) == [] and study != clean


def test_a_plan_that_breaks_the_studys_rules_still_loads(tmp_path):
    edits = priced("project,decision_year,units\nWind,2030,9\n", "plan: old.csv\nexclude: Wind")
    assert decisions(load(tmp_path, edits)) == [["Wind", 2030, 1, 9]]


def test_fix_keeps_only_the_decisions_that_it_covers(tmp_path):
    text = "project,decision_year\nDam,2030\nPeaker,2030\nWind,2031\nGone,2045\n"
    study = load(tmp_path, priced(text, "fix: {plan: old.csv, to_year: 2030, projects: [wind, Dam]}"))
    assert decisions(study) == [["Dam", 2030, 1, 1]] and study.settings.fix.projects == ("Dam", "Wind")


def test_fix_and_plan_do_not_go_together(tmp_path):
    assert_refused(tmp_path, priced(RESULT, "plan: old.csv\nfix: {plan: old.csv}"), "fix", "Remove one")


@pytest.mark.parametrize(
    ("rows", "fragment"),
    [
        ("Damm,2030", "Did you mean 'Dam'?"),
        ("Dam,,,,,1", "no date"),
        ("Dam,2031", "enters in 2032"),
        ("Dam,2029", "decided in 2029"),
        ("Dam,2030,4", "Choose from 1, 7"),
        ("Dam,2030,1,2030,1", "enters in 2031-01"),
        ("Wind,2030,,,,1.5", "not a whole number"),
        ("Wind,2030,,,,,150", "one unit has 50 MW"),
        ("Wind,2030\nWind,2030", "already in row 2"),
    ],
)
def test_a_mistake_in_a_plan(tmp_path, rows, fragment):
    assert_refused(tmp_path, priced(RESULT + rows), "old.csv, row", fragment)
