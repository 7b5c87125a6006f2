"""A study with no feasible plan names the few rules that clash, and the shortfall in their units."""

import pytest

from helpers import METHODS, run, write_study
from model.market import by_month, candidate, hydro, market, project, thermal

FIRM = {"firm_energy_mw": 30, "firm_capacity_mw": 40}
P, Q = (candidate(name, 50, 10, FIRM) for name in "PQ")  # 100 million each
DUE_P, DUE_Q = (candidate(name, 50, 10, FIRM, mandatory=True) for name in "PQ")
MUST_RUN = {
    "min_mw": 10,
    "co2_t_per_mwh": 1,
    "nox_t_per_mwh": 0.01,
    "fuel": "gas",
    "heat_rate_kcal_per_kwh": 2000,
}
GAS = "name,energy_content_kcal_per_unit,price_per_unit\ngas,8000,0.2"
CAPTURE = {"co2_t_per_mwh": -1, "fuel": "gas", "heat_rate_kcal_per_kwh": 2000}
EXCESS = "plants that must run (min_mw) exceed that by at least"
CARBON = {"pollutant": "co2", "per": "year", "limit_t": {2031: 80_000}}


def clash(*candidates, rules=None, years=2, **parts):
    """A study with two more rules, which any plan meets and no message may name."""
    constraints = {"capacity": {"loose": {"max_mw": 9000}}, "budget": {"loose": {"max_millions": 9000}}}
    for kind, named in (rules or {}).items():
        constraints[kind] = constraints.get(kind, {}) | named
    spare = candidate("Spare", 1, 1)
    return market(*candidates, spare, years=years, constraints=constraints, **parts)


# Each study, and the text that each line of its message holds.
CLASHES = {
    "firm energy": (
        clash(
            P,
            candidate("Q", 50, 10, FIRM, years_to_entry=2),
            rules={"firm_energy": {"system": {"factor": 0.5}}},
        ),
        ["firm_energy `system` needs 50 MW in 2030; at most 30 can have entered"],
    ),
    "firm capacity": (
        clash(
            P,
            stages_per_year=2,
            demand=by_month(A=[30, 45]),
            rules={"firm_capacity": {"peak": {"factor": 1}}},
        ),
        ["firm_capacity `peak` needs 45 MW in Jul 2030; at most 40 can have entered"],
    ),
    "a near miss": (
        clash(P, demand="A\n30.001", rules={"firm_energy": {"system": {"factor": 1}}}),
        ["needs 30.001 MW in 2030; at most 30 can"],
    ),
    "firm energy and budget": (
        clash(
            P,
            Q,
            rules={
                "firm_energy": {"system": {"factor": {2031: 0.5}}},
                "budget": {"tight": {"max_millions": 150}},
            },
        ),
        [
            "budget `tight` allows 150 million decided from 2030 to 2031; at least 200 must",
            "needs 50 MW in 2031; at most 30",
        ],
    ),
    "capacity": (
        clash(P, Q, rules={"capacity": {"target": {"projects": ["P", "Q"], "min_mw": 120}}}),
        ["capacity `target` needs 120 MW decided from 2030 to 2031; at most 100 can be decided"],
    ),
    "capacity between whole units": (
        clash(P, rules={"capacity": {"band": {"projects": ["P"], "min_mw": 20, "max_mw": 30}}}),
        ["`band` needs 20 MW", "`band` allows 30 MW"],
    ),
    "budget and mandatory": (
        clash(DUE_P, Q, rules={"budget": {"tight": {"max_millions": 99}}}),
        ["`P` is mandatory", "allows 99 million decided from 2030 to 2031; at least 100 must be decided"],
    ),
    "mandatory with no date": (
        clash(candidate("P", 50, 10, mandatory=True, earliest_year=2031, years_to_entry=2)),
        ["`P` has earliest_year 2031, which with years_to_entry 2 leaves no date", "`P` is mandatory"],
    ),
    "mandatory and too slow": (
        clash(candidate("P", 50, 10, mandatory=True, years_to_entry=3)),
        ["`P` is mandatory, but with years_to_entry 3 it would not enter within the horizon"],
    ),
    "mandatory and excluded": (clash(DUE_P, exclude=["P"]), ["`P` is mandatory", "`P` is excluded"]),
    "exclusive and mandatory": (
        clash(DUE_P, DUE_Q, rules={"exclusive": {"site": ["P", "Q"]}}),
        ["`P` is mandatory", "`Q` is mandatory", "exclusive `site`"],
    ),
    "precedence": (
        clash(DUE_P, Q, exclude=["Q"], rules={"precedence": {"order": {"project": "P", "requires": ["Q"]}}}),
        ["`P` is mandatory", "`Q` is excluded", "precedence `order`"],
    ),
    "emissions": (
        clash(
            plants=[thermal("Coal", 50, **MUST_RUN)],
            fuels=GAS,
            stages_per_year=4,
            rules={"emissions": {"carbon": CARBON}},
        ),
        [f"emissions `carbon` allows 80,000 t in 2031; {EXCESS} 7,600 t"],
    ),
    "emissions and mandatory": (
        clash(
            candidate("P", 50, 10, MUST_RUN, mandatory=True),
            fuels=GAS,
            rules={"emissions": {"carbon": CARBON}},
        ),
        [
            "`P` is mandatory",
            f"allows 80,000 t in 2031; {EXCESS} 7,600 t",
        ],
    ),
    "fuel": (
        clash(
            plants=[thermal("Gas", 50, **MUST_RUN)],
            fuels=GAS,
            stages_per_year=12,
            changes="name,column,year,month,value\nGas,min_mw,2031,12,20",
            rules={"fuel": {"pipe": {"fuel": "gas", "per": "month", "limit_units": 3e6}}},
        ),
        [f"`pipe` allows 3,000,000 units in Dec 2031; {EXCESS} 650,000"],
    ),
    "two limits on one plant": (
        clash(
            plants=[thermal("Coal", 50, **MUST_RUN)],
            fuels=GAS,
            rules={
                "emissions": {
                    "carbon": CARBON,
                    "smog": {"pollutant": "nox", "per": "year", "limit_t": {2031: 870}},
                }
            },
        ),
        [f"emissions `carbon` allows 80,000 t in 2031; {EXCESS} 7,600 t"],
    ),
    "negative inflows": (
        clash(
            hydro=[hydro("Lake", 50, max_storage_hm3=100, initial_storage_hm3=20)],
            inflows="scenario,year,Lake\nwet,2030,9\nwet,2031,9\ndry,2030,0\ndry,2031,-1",
        ),
        [
            "the negative inflows of `Lake` need water in 2031, in scenario `dry`; "
            "at least 11.536 hm³ is missing"
        ],
    ),
    "negative inflows on two rivers that meet": (
        clash(
            hydro=[hydro("Up", 50, turbine_to="Down"), hydro("Down", 50)],
            inflows="year,Up,Down\n2030,5,5\n2031,1,-3",
        ),
        ["the negative inflows of `Down` need water in 2031; at least 63.072 hm³ is missing"],
    ),
    "negative inflows at two sites": (
        clash(
            hydro=[hydro("Up", 50, turbine_to="Mid"), hydro("Mid", 50, turbine_to="Down"), hydro("Down", 50)],
            inflows="year,Up,Mid,Down\n2030,5,5,5\n2031,0,-1,-30",
        ),
        ["at least 977.616 hm³ is missing"],
    ),
    "limits that clash only together": (
        clash(
            plants=[thermal("Coal", 50, **MUST_RUN), thermal("Capture", 50, **CAPTURE)],
            fuels=GAS,
            rules={
                "emissions": {"carbon": CARBON},
                "fuel": {"pipe": {"fuel": "gas", "per": "year", "limit_units": {2031: 2.2e7}}},
            },
        ),
        ["(together with: "],
    ),
    "negative inflows and an excluded dam": (
        clash(
            hydro=[hydro("Lake", 50, max_storage_hm3=100)],
            projects=[project("Lake")],
            exclude=["Lake"],
            inflows="year,Lake\n2030,9\n2031,-1",
        ),
        [
            "`Lake` is excluded",
            "the negative inflows of `Lake` need water in 2031; at least 31.536 hm³ is missing",
        ],
    ),
    "final storage and negative inflows": (
        clash(
            hydro=[hydro("Lake", 50, max_storage_hm3=100, initial_storage_hm3=90)],
            inflows="year,Lake\n2030,-1\n2031,0.5",
            final_storage="initial",
        ),
        [
            "final_storage needs 90 hm³ in `Lake` at the end "
            "(together with: the negative inflows of `Lake` need water in 2030); at least 15.768 hm³"
        ],
    ),
    "final storage in a reservoir that shrinks": (
        clash(
            hydro=[hydro("Lake", 50, max_storage_hm3=100, initial_storage_hm3=90)],
            changes="name,column,year,value\nLake,max_storage_hm3,2031,60",
            final_storage="initial",
        ),
        ["final_storage needs 90 hm³ in `Lake` at the end; at least 30 hm³ is missing"],
    ),
    "final storage that lacks both room and water": (
        clash(
            hydro=[hydro("Lake", 50, max_storage_hm3=100, initial_storage_hm3=90)],
            changes="name,column,year,value\nLake,max_storage_hm3,2031,60",
            inflows="year,Lake\n2030,-2\n2031,0",
            final_storage="initial",
        ),
        ["at least 63.072 hm³ is missing"],
    ),
    "final storage after a drawdown": (
        clash(
            hydro=[hydro("Lake", 50, max_storage_hm3=100, initial_storage_hm3=90)],
            changes="name,column,year,value\nLake,max_storage_hm3,2030,60\nLake,max_storage_hm3,2031,100",
            final_storage="initial",
        ),
        ["final_storage needs 90 hm³ in `Lake` at the end; at least 30 hm³ is missing"],
    ),
}


def listed(folder, capsys, parts):
    assert run(write_study(folder, **parts), folder / "out") == 3
    assert not (folder / "out" / "summary.json").exists()
    message = capsys.readouterr().err.split("Error: ")[1]
    return [line for line in message.splitlines() if line.startswith("- ")]


# The methods differ only in how they find that there is no plan, so the others take one clash of each sort.
SORTS = ("firm energy and budget", "capacity between whole units", "emissions and mandatory")
SORTS += ("limits that clash only together", "negative inflows and an excluded dam")


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, method) for name in CLASHES for method in METHODS if method == "benders" or name in SORTS],
)
def test_a_clash_is_explained(tmp_path, capsys, name, method):
    parts, expected = CLASHES[name]
    lines = listed(tmp_path, capsys, parts | {"method": method})
    assert len(lines) == len(expected), lines
    assert [text for text in expected if not any(text in line for line in lines)] == [], lines


@pytest.mark.parametrize("method", METHODS)
def test_a_firm_rule_with_no_candidates(tmp_path, capsys, method):
    parts = market(
        plants=[thermal("Old", 50, **FIRM)], constraints={"firm_energy": {"system": {"factor": 1}}}
    )
    (line,) = listed(tmp_path, capsys, parts | {"method": method})
    assert "needs 100 MW in 2030; at most 30" in line


def test_fixed_decisions_are_named(tmp_path, capsys):
    (tmp_path / "old.csv").write_text("project,decision_year\nP,2030\n")
    lines = listed(tmp_path, capsys, clash(P, exclude=["P"], fix={"plan": "old.csv"}))
    assert lines == ["- `P` is excluded", "- fix holds `P` to the given plan in 2030"]
