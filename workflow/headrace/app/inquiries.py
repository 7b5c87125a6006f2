"""`explain` and `alternatives`, from a finished run's folder to a reply."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from headrace.app import steps
from headrace.app.runtime import interrupts_caught
from headrace.errors import HeadraceError, InputError
from headrace.files.names import suggestion
from headrace.planning.futures import problem_of
from headrace.planning.questions import Inquiry
from headrace.programs.investment import Forced
from headrace.results.answers import Explanation, NearbyPlans, alternatives_reply, explanation
from headrace.results.reading import ResultFiles
from headrace.search.progress import EvaluatedPlan


def explain(
    folder: Path, project: str, force: str | None, year: int | None, options: steps.Options
) -> Explanation:
    """Without `force` or `year`, the project is forced the other way than the run's plan has it."""
    results = ResultFiles(folder)
    names = results.study.tables["projects"]["name"].tolist()
    alike = [name for name in names if name.casefold() == project.casefold()]
    matches = [project] if project in names else alike
    if len(matches) != 1:
        raise InputError(f"{folder}: the study has no project `{project}`. {suggestion(project, names)}")
    horizon = results.study.settings.horizon
    if year is not None and (force in ("out", "wait") or not horizon.start_year <= year <= horizon.last_year):
        raise InputError(
            f"--year takes a decision year from {horizon.start_year} to {horizon.last_year}, "
            "and does not go with `--force out` or `wait`."
        )
    forced = _question(results, matches[0], force, year)
    with _inquiry(results, options) as inquiry:
        answer = inquiry.ask(forced)
        if answer.status == "infeasible":
            raise inquiry.clash(forced)
        if answer.best is None:
            raise HeadraceError(
                f"The search ended ({answer.status}) before it had a plan, so there is no answer."
            )
        return explanation(inquiry, forced, answer, results.summary.get("hours"))


def _question(results: ResultFiles, project: str, force: str | None, year: int | None) -> Forced:
    """It is put to every future."""
    if force == "wait":
        if (known_in := results.study.settings.first_known_in) is None:
            raise InputError(
                f"{results.folder}: `--force wait` puts a decision off until a future is known, and this "
                "study has none with `known_in`. Use `--year` to date the decision."
            )
        return Forced(project, False, known_in)
    is_built = all(project in own.plan["project"].array for own in results.by_future.values() or [results])
    return Forced(project, force == "in" if force else year is not None or not is_built, year)


def alternatives(folder: Path, margin: float, options: steps.Options) -> NearbyPlans:
    results = ResultFiles(folder)
    if results.by_future:
        raise InputError(
            f"{folder}: `alternatives` does not go with `futures`. Ask `explain` about each first decision, "
            "or run one future as a study of its own."
        )
    with _inquiry(results, options) as inquiry:
        return alternatives_reply(inquiry, margin, inquiry.alternatives(margin), results.summary.get("hours"))


@contextmanager
def _inquiry(results: ResultFiles, options: steps.Options) -> Iterator[Inquiry]:
    study, summary = results.study, results.summary
    if "future" in summary:
        raise InputError(f"{results.folder}: this is one future of a run. Name the folder above `futures`.")
    if study.settings.plan:
        raise InputError(
            f"{results.folder}: this run evaluated a given plan. Name a run that searched for one."
        )
    if study.digest != summary["input_hash"]:
        raise InputError(
            f"{results.folder}: study.yaml or inputs/ changed after the run. Run the study again."
        )
    problem = problem_of(study).by_benders().for_hours(summary.get("hours"))
    parts = list(zip(problem.parts, results.by_future.values() or [results], strict=True))
    plans = [part.projects.with_circuits(part.projects.plan_from(own.plan)) for part, own in parts]
    plan = problem.investment.tidy(np.concatenate(plans))
    costs = np.concatenate([own.scenarios["operation_cost_millions"] for _, own in parts])
    base = EvaluatedPlan(plan, summary["objective_millions"], summary["investment_cost_millions"], costs)
    lower = -np.inf if summary["lower_bound_millions"] is None else summary["lower_bound_millions"]
    run = steps.read_earlier(results.folder, study)
    assert run is not None
    with interrupts_caught() as interrupt, closing(steps.open_workers(options)) as workers:
        yield Inquiry(problem, run, base, lower, workers, interrupt)
