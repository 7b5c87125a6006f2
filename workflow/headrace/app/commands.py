"""What each command does. Imports are inside the functions, to keep the command line quick to start."""

from contextlib import closing
from functools import partial
from pathlib import Path

from headrace.app.terminal import show
from headrace.errors import InputError
from headrace.results.brief import last_words
from headrace.search.stopwatch import Stopwatch

STEPS = ("preprocess", "investment_costs", "solve", "postprocess", "report")


def init(folder: Path) -> None:
    from headrace.app.workspace import start_workspace

    start_workspace(folder)
    show(f"Started a workspace in {folder}. Run `snakemake --cores 8` there.")


def import_(source: Path, out: Path) -> None:
    from headrace.exchange.importing.command import account, import_model

    show(account(*import_model(source, out), out))


def check(study: Path) -> None:
    from headrace.study.describe import describe
    from headrace.study.load import load_study

    loaded = load_study(study)
    show(describe(loaded))
    if not loaded.settings.operation.has_foresight:
        from headrace.results.foresight.advice import chain_advice

        if advice := chain_advice(loaded):
            show(f"\nAdvice: {advice}")


def run(study: Path, out: Path, cores: int | None, scheduler: str | None, reuse: Path | None) -> None:
    stopwatch = Stopwatch()
    with stopwatch("read"):
        from headrace.study.load import load_study

        loaded = load_study(study)
        from headrace.app import steps
        from headrace.report.futures.brief import outline

    results = steps.run(loaded, out, steps.Options(cores, scheduler, reuse), stopwatch)
    show(last_words(results, outline(results)))


def compare(reference: Path, others: list[Path], out: Path) -> None:
    from headrace.report.comparison import compare_folders

    compare_folders([reference, *others], out)
    show(f"The comparison is in {out}.")


def explain(
    folder: Path,
    project: str,
    force: str | None,
    year: int | None,
    out: Path | None,
    cores: int | None,
    scheduler: str | None,
) -> None:
    from headrace.app import inquiries, steps

    reply = inquiries.explain(folder, project, force, year, steps.Options(cores, scheduler))
    show(reply.text)
    if out:
        reply.write(out)


def alternatives(
    folder: Path, within: float, out: Path | None, cores: int | None, scheduler: str | None
) -> None:
    from headrace.app import inquiries, steps

    reply = inquiries.alternatives(folder, within, steps.Options(cores, scheduler))
    show(reply.text)
    if out:
        reply.write(out)


def export(folder: Path, year: int | None, out: Path, scenario: str | None, into: Path | None) -> None:
    from headrace.exchange.export import export_year
    from headrace.exchange.write_back import write_back
    from headrace.results.reading import ResultFiles

    if into is not None and scenario is not None:
        raise InputError("--scenario does not go with --into, as all scenarios have one plan. Leave it out.")
    if into is not None:
        show(write_back(ResultFiles(folder), into, out, year))
    elif year is not None:
        show(export_year(ResultFiles(folder), year, out, scenario))
    else:
        raise InputError("Give --year, or --into with the network that the study was imported from.")


def step(
    name: str, out: Path, study: Path | None, cores: int | None, scheduler: str | None, reuse: Path | None
) -> None:
    stopwatch = Stopwatch()
    from headrace.app import steps
    from headrace.app.runtime import interrupts_caught
    from headrace.planning.futures import problem_of
    from headrace.results.folder import OutputFolder
    from headrace.results.memo import remembered
    from headrace.results.reading import stored_study
    from headrace.study.load import load_study

    if (name == "preprocess") != (study is not None):
        raise InputError("--study goes with the step `preprocess`, and with no other.")
    loaded = load_study(study) if study else stored_study(out)
    with OutputFolder.locked(out) as folder:
        if name == "preprocess":
            steps.preprocess(loaded, folder)
        elif name == "investment_costs":
            steps.investment_costs(loaded, folder)
        elif name == "solve":
            problem, options = problem_of(loaded), steps.Options(cores, scheduler, reuse)
            with interrupts_caught() as interrupt, closing(steps.open_workers(options)) as workers:
                steps.solve(problem, folder, workers, steps.read_earlier(reuse, loaded), interrupt, stopwatch)
            for future, part in enumerate(problem.parts):
                remembered(out, f"investment-{future}", partial(getattr, part, "investment"))
        elif name == "postprocess":
            problem = problem_of(loaded)
            for future, part in enumerate(problem.parts):
                part.investment = remembered(
                    out, f"investment-{future}", partial(getattr, part, "investment")
                )
            steps.postprocess(problem, folder)
        else:
            steps.report(folder)
