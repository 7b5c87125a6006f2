"""What `explain` and `alternatives` print, write and return."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from headrace.files.csv_text import write_csv
from headrace.finance.disbursements import plan_table
from headrace.planning.problem import Problem
from headrace.planning.questions import Alternatives, Answer, Inquiry
from headrace.planning.wording import amount, when
from headrace.programs.investment import Forced
from headrace.results import display
from headrace.results.folder import OutputFolder
from headrace.results.reading import FORMAT
from headrace.study.futures import said_once
from headrace.timeline.hours import OnTypicalDays
from headrace.timeline.projects import Projects


@dataclass(frozen=True, eq=False, repr=False)
class _Reply:
    text: str

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(_Reply):
    """The cost of forcing a project, the best `plan` under that, and its `changes` from the run's."""

    summary: dict[str, Any]
    plan: pd.DataFrame
    changes: pd.DataFrame

    def write(self, out: Path) -> None:
        tables = {"explain_plan.csv": self.plan, "explain_changes.csv": self.changes}
        _write_files(out, "explain", {**tables, "explain.json": self.summary})

    def _repr_html_(self) -> str:
        sentences = [line for line in self.text.splitlines() if not line.startswith("- ")]
        return display.page(*map(display.paragraph, sentences), display.table(self.changes))


@dataclass(frozen=True, eq=False, repr=False)
class NearbyPlans(_Reply):
    """A row of `alternatives` for each of the `plans`, and in which of them the `projects` are."""

    alternatives: pd.DataFrame
    projects: pd.DataFrame
    plans: list[pd.DataFrame]

    def write(self, out: Path) -> None:
        plans = {f"alternative_{number}_plan.csv": plan for number, plan in enumerate(self.plans)}
        tables = {"alternatives.csv": self.alternatives, "alternatives_projects.csv": self.projects}
        _write_files(out, "alternative", {**plans, **tables})

    def _repr_html_(self) -> str:
        lines = self.text.splitlines()
        verdicts = map(display.paragraph, lines[len(self.plans) :])
        return display.page(display.paragraph(lines[0]), display.table(self.alternatives), *verdicts)


def _write_files(out: Path, family: str, files: Mapping[str, pd.DataFrame | dict[str, Any]]) -> None:
    """Replaces the files of an earlier reply, whose names all start with `family`."""
    with OutputFolder.locked(out) as folder:
        folder.claim(files)
        folder.remove([path.name for path in out.glob(f"{family}*")])
        with folder.drafting() as drafts:
            for name, content in files.items():
                if isinstance(content, pd.DataFrame):
                    write_csv(content, drafts / name)
                else:
                    text = json.dumps({"format": FORMAT, **content}, indent=2, ensure_ascii=False)
                    (drafts / name).write_text(f"{text}\n", encoding="utf-8")


def _basis(inquiry: Inquiry, hours: str | None) -> list[str]:
    """What the totals, and all that is proven of them, rest on."""
    lines = []
    if hours == OnTypicalDays.HOURS:
        lines.append(
            "All this is on typical days. It was not checked on every hour, where the answer can differ: "
            "for that, ask of a run with `time.typical_days: all`."
        )
    elif hours:
        lines.append(f"All this is on {hours}.")
    if inquiry.problem.study.futures:
        lines.append("The totals are means over the futures, by their probabilities.")
    if inquiry.problem.risk.weight:
        lines.append("The totals are risk-weighted, and are not expected costs.")
    if extension := inquiry.problem.settings.horizon.extension_in_words:
        lines.append(f"The totals include the extension: {extension}.")
    return lines


def _subject(projects: Projects, forced: Forced) -> str:
    position, name = projects.names.get_loc(forced.project), f"`{forced.project}`"
    if not forced.build and forced.year:
        return f"Leaving {name} undecided until {forced.year}"
    if projects.is_closure[position]:
        plant = f"`{projects.retires.iloc[position]}`"
        if not forced.build:
            return f"Leaving out {name}, which closes {plant},"
        return f"Closing {plant} ({name})" + f", decided in {forced.year}," * bool(forced.year)
    if not forced.build:
        return f"Leaving out {name}"
    name = "at least one unit of " * bool(projects.max_units[position] > 1) + name
    return f"Deciding {name} in {forced.year}" if forced.year else f"Building {name}"


def explanation(inquiry: Inquiry, forced: Forced, answer: Answer, hours: str | None = None) -> Explanation:
    """`hours` are those of the run's summary."""
    base, best, projects = inquiry.base, answer.best, inquiry.problem.projects
    assert best is not None
    # Forcing can only raise the optimum, and each optimum lies between its own bounds.
    extra = best.total - base.total
    least = max(answer.lower - base.total, 0.0)
    most = best.total - inquiry.lower
    subject, on_hours = _subject(projects, forced), f" on {hours}" * bool(hours)
    ends = f"between {least:,.3f} and {most:,.3f}" if np.isfinite(most) else f"at least {least:,.3f}"
    bounds = f"Allowing for the gaps of both searches, the extra cost{on_hours} is {ends}."
    if extra <= -5e-4:
        bounds += " The saving lies within the run's gap: its plan was not the best."
    elif extra >= 5e-4 and least == 0:
        bounds += " So the difference is within the gaps, and could be noise."
    operation = "operation, risk-weighted," if inquiry.problem.risk.weight else "operation"
    money = f"million {inquiry.problem.settings.currency}".strip()
    problem, every = inquiry.problem, " in every future" * bool(inquiry.problem.study.futures)
    parts = [part.projects for part in problem.parts]
    changes = _by_future(
        problem, list(map(plan_changes, parts, problem.by_part(base.plan), problem.by_part(best.plan)))
    )
    plan = _by_future(problem, list(map(plan_table, parts, problem.by_part(best.plan))))
    investment = best.investment - base.investment
    lines = [
        f"{subject}{every} costs {abs(extra):,.3f} {money} {'less' if extra <= -5e-4 else 'more'}{on_hours}: "
        f"{best.total:,.3f} against {base.total:,.3f}.",
        bounds,
        f"Investment changes by {investment:+,.3f} and {operation} by {extra - investment:+,.3f}.",
        "Decisions that change:" if len(changes) else "The plan stays as it is.",
        *_change_lines(problem, changes),
        *_basis(inquiry, hours),
    ]
    if answer.status != "optimal":
        lines.append(
            f"The search ended before its gap ({answer.status}), so the bounds are wider than they need be."
        )
    summary = {
        "project": forced.project,
        "force": "in" if forced.build else "wait" if forced.year else "out",
        "year": forced.year,
        "status": answer.status,
        "objective_millions": best.total,
        "lower_bound_millions": answer.lower if np.isfinite(answer.lower) else None,
        "extra_cost_millions": extra,
        "least_extra_cost_millions": least,
        "most_extra_cost_millions": most if np.isfinite(most) else None,
        "hours": hours,
    }
    return Explanation("\n".join(lines), summary, plan, changes)


def _by_future(problem: Problem, tables: list[pd.DataFrame]) -> pd.DataFrame:
    if not problem.study.futures:
        return tables[0]
    return (
        pd.concat(tables, keys=list(problem.study.futures), names=["future"])
        .reset_index(0)
        .reset_index(drop=True)
    )


def _change_lines(problem: Problem, changes: pd.DataFrame) -> list[str]:
    by_future: dict[str, list[str]] = {name: [] for name in problem.study.futures or [""]}
    for row in changes.itertuples():
        line = f"{row.project}: {row.before or 'nothing'} -> {row.after or 'nothing'}"
        by_future[getattr(row, "future", "")].append(line)
    return [f"- {line}" for line in said_once(by_future)]


def plan_changes(projects: Projects, before: np.ndarray, after: np.ndarray) -> pd.DataFrame:
    """A row for each project whose decisions differ, with only the dates on which they do."""
    old, new = projects.entering(before), projects.entering(after)
    differs = np.abs(new - old) > 1e-6
    changed = np.flatnonzero(differs.any(axis=1)).tolist()

    def decisions(units: np.ndarray, project: int) -> str:
        entries = np.flatnonzero(differs[project] & (units[project] > 0))
        dates = projects.decision_date[project, entries]
        sizes = units[project, entries] * projects.size_mw[project]
        months = projects.month[dates] * (projects.dates_per_year > 1)
        rows = zip(sizes, projects.year[dates], months, strict=True)
        verb = "close " * bool(projects.is_closure[project])
        return ", ".join(f"{verb}{amount(round(mw, 1))} MW {when(year, month)}" for mw, year, month in rows)

    return pd.DataFrame(
        {
            "project": projects.names[changed],
            "before": [decisions(old, project) for project in changed],
            "after": [decisions(new, project) for project in changed],
            "capacity_change_mw": ((new - old).sum(axis=1) * projects.added_mw)[changed],
        }
    )


def alternatives_reply(
    inquiry: Inquiry, margin: float, found: Alternatives, hours: str | None = None
) -> NearbyPlans:
    base, projects = inquiry.base, inquiry.problem.projects
    names, in_base = projects.names, inquiry.built(base)
    plans = pd.DataFrame(
        {
            "alternative": range(len(found.plans)),
            "objective_millions": [plan.total for plan in found.plans],
            "extra_cost_millions": [plan.total - base.total for plan in found.plans],
            "added": ["; ".join(names[inquiry.built(plan) & ~in_base]) for plan in found.plans],
            "dropped": ["; ".join(names[~inquiry.built(plan) & in_base]) for plan in found.plans],
        }
    )
    verdicts = pd.DataFrame(found.verdicts, columns=["found_in", "proven"]).assign(project=names)
    total = f"{base.total:,.3f} million" + f" on {hours}" * bool(hours)
    lines = [f"Plans found within {margin * 100:g}% of the run's {total}, its own included: {len(plans)}."]
    for plan in plans[1:].itertuples():
        changes = [
            f"{verb} {listed}" for verb, listed in (("adds", plan.added), ("drops", plan.dropped)) if listed
        ]
        lines.append(
            f"{plan.alternative:>3}: {plan.extra_cost_millions:+,.3f} million, {' and '.join(changes)}"
        )
    for (found_in, proven), heading in _HEADINGS.items():
        chosen = verdicts[(verdicts["found_in"] == found_in) & (verdicts["proven"] == proven)]["project"]
        lines += [f"{heading}: {'; '.join(chosen)}"] * bool(len(chosen))
    if any(0 < abs(plan.total - base.total) <= base.total - inquiry.lower for plan in found.plans):
        lines.append("Some of these differ by less than the run's gap, so their order could be noise.")
    if len(plans) > 1:
        lines.append(
            "Each is the first plan found within the margin, and may not be the cheapest of its kind."
        )
    lines += _basis(inquiry, hours)
    tables = [plan_table(projects, plan.plan) for plan in found.plans]
    return NearbyPlans("\n".join(lines), plans, verdicts[["project", "found_in", "proven"]], tables)


_HEADINGS = {
    ("all", True): "Indispensable (proven to be in every such plan)",
    ("all", False): "In all the plans found, but not proven indispensable",
    ("some", True): "In some",
    ("none", False): "In none of the plans found, but not ruled out",
    ("none", True): "Ruled out (no such plan builds a whole unit)",
}
