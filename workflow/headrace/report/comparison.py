"""Compares finished runs: `comparison.html` and its CSV tables."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from headrace.errors import InputError
from headrace.files.csv_text import write_csv
from headrace.report.compared import outcomes, pairs, reasons
from headrace.report.compared.sections import comparison_page
from headrace.report.compared.sweep import sweep_table
from headrace.report.futures.answer import answers_side_by_side
from headrace.report.futures.run import run_of
from headrace.report.page import Page
from headrace.report.run import Run
from headrace.results.folder import OutputFolder
from headrace.results.reading import ResultFiles

PAGE = "comparison.html"


def compare_folders(
    folders: Sequence[Path],
    out: Path,
    *,
    labels: Sequence[str] | None = None,
    swept: Mapping[str, Sequence[object]] | None = None,
) -> tuple[dict[str, pd.DataFrame], Page]:
    """The first folder is the reference. `swept` gives each swept key's value in each folder, or None."""
    swept = swept or {}
    if not folders:
        raise InputError("There is nothing to compare. Name the folders of finished runs.")
    labels = _folder_names(folders) if labels is None else labels
    for name, values in {"labels": labels, **swept}.items():
        if len(values) != len(folders):
            raise InputError(f"{name}: {len(values)} values for {len(folders)} folders. Give one for each.")
    runs = dict(zip(_numbered(labels), _read(folders), strict=True))
    tables = {
        "runs": outcomes.run_table(runs),
        "input_changes": pairs.input_table(runs),
        "plan_changes": pairs.by_future(runs, outcomes.weighed_plan_changes),
        "value_changes": pairs.by_future(runs, reasons.value_change_table),
        "rule_changes": pairs.by_future(runs, reasons.rule_change_table),
        "yearly": outcomes.by_region({label: run.yearly for label, run in runs.items()}),
        "technologies": outcomes.by_region({label: run.by_technology for label, run in runs.items()}),
    }
    if swept:
        tables["sweep"] = sweep_table(tables["runs"], swept)
    reports = [_link(folder / "report.html", out) for folder in folders]
    page = comparison_page(runs, tables, swept, reports, answers_side_by_side(runs))
    with OutputFolder.locked(out) as folder:
        with folder.drafting(last=PAGE) as drafts:
            for name, table in tables.items():
                write_csv(table, drafts / f"{name}.csv")
            page.write(drafts / PAGE)
        folder.remove([] if swept else ["sweep.csv"])
    return tables, page


def _link(page: Path, out: Path) -> str:
    """Relative, so that it survives a move of the whole tree. Empty if there is no such page."""
    if not page.is_file() or page.resolve().anchor != out.resolve().anchor:
        return ""
    return quote(Path(os.path.relpath(page.resolve(), out.resolve())).as_posix(), errors="replace")


def _read(folders: Sequence[Path]) -> list[Run]:
    runs, problems = [], list[str]()
    for folder in folders:
        try:
            runs.append(run_of(ResultFiles(folder)))
            runs[-1].keep_only_yearly()
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return runs


def _folder_names(folders: Sequence[Path]) -> list[str]:
    """The shortest ending of each path that no other folder has."""
    paths = [folder.resolve().parts for folder in folders]

    def ending(parts: tuple[str, ...]) -> str:
        others = [other for other in paths if other != parts]
        length = next(n for n in range(1, len(parts) + 2) if all(o[-n:] != parts[-n:] for o in others))
        return Path(*parts[-length:]).as_posix()

    return [ending(parts).encode(errors="replace").decode() for parts in paths]


def _numbered(labels: Sequence[str]) -> list[str]:
    """A label that comes again gets a number."""
    found: list[str] = []
    seen = Counter[str]()
    for label in labels:
        name = label
        while name in found:
            seen[label] += 1
            name = f"{label} ({seen[label] + 1})"
        found.append(name)
    return found
