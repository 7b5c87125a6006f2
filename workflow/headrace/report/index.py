"""The list of a batch: `index.html` and `index.csv`."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from headrace.errors import InputError
from headrace.files.csv_text import write_csv
from headrace.report.comparison import PAGE
from headrace.report.links import FROM_INDEX, INDEX, INDEX_TABLE, REPORT, WORKBOOK
from headrace.report.page import Block, Notice, Page, PageColumn, PageSection, PageTable, Text, amounts, words
from headrace.report.wording import Money, count, decimals_for, status_in_words
from headrace.results.brief import is_estimate
from headrace.results.folder import OutputFolder
from headrace.results.reading import ResultFiles

_NOT_FINISHED, _OUT_OF_DATE = "not finished", "out of date"
_PLAIN = "expected"
_COSTS = {
    "objective_millions": "Total",
    "investment_cost_millions": "Investment",
    "operation_cost_millions": "Operation, expected",
    "tail_operation_cost_millions": "Operation, tail",
}
_CHECKED = "checked_objective_millions"
_FROM_SUMMARY = ["status", "description", "currency", *_COSTS, "gap", "seconds"]


def write_index(
    root: Path, studies: Sequence[str], comparisons: Mapping[str, Path], out_of_date: Collection[str] = ()
) -> None:
    """Lists the results in `root/<study>/`, and the comparisons, each of which has a folder under `root`."""
    columns = ["study", *_FROM_SUMMARY, "warnings", "report", "workbook", "alerts", "estimate", _CHECKED]
    rows = [
        _bare_row(study, _OUT_OF_DATE) if study in out_of_date else _row(root, study) for study in studies
    ]
    table = pd.DataFrame(rows, columns=columns).astype({"warnings": "Int64", "alerts": "Int64"})
    alerts = [f"{row['study']}: {alert}" for row in rows for alert in row.get("alert_texts", ())]
    blocks: list[Block] = [Notice("Read this first", alerts, is_alert=True)] * bool(alerts)
    terms = [row.get("terms") for row in rows]
    blocks.append(_study_table(table, terms) if studies else Text("The batch has no studies."))
    sections = [PageSection("studies", "Studies", blocks)]
    if comparisons:
        sections.append(PageSection("comparisons", "Comparisons", [_comparison_table(root, comparisons)]))
    finished = int((~table["status"].isin([_NOT_FINISHED, _OUT_OF_DATE])).sum())
    facts = [f"Studies finished: {finished} of {len(studies)}", count(len(comparisons), "comparison")]
    page = Page("Batch", "Studies and comparisons", "", sections, facts)
    with OutputFolder.locked(root) as folder, folder.drafting() as drafts:
        write_csv(table, drafts / INDEX_TABLE)
        page.write(drafts / INDEX)


def _path_if_there(root: Path, file: Path) -> str:
    return file.as_posix() if (root / file).is_file() else ""


def _bare_row(study: str, status: str) -> dict[str, Any]:
    return {"study": study, "status": status, "report": "", "workbook": ""}


def _row(root: Path, study: str) -> dict[str, Any]:
    try:
        summary = ResultFiles(root / study).summary
    except InputError:
        return _bare_row(study, _NOT_FINISHED)
    return {key: summary.get(key) for key in (*_FROM_SUMMARY, _CHECKED)} | {
        "study": study,
        "warnings": len(summary.get("warnings", ())),
        "alerts": len(summary.get("alerts", ())),
        "estimate": is_estimate(summary) or summary.get("hours") == "typical days",
        "terms": _terms(summary),
        "alert_texts": summary.get("alerts", ()),
        "report": _path_if_there(root, Path(study, REPORT)),
        "workbook": _path_if_there(root, Path(study, WORKBOOK)),
    }


def _terms(summary: Mapping[str, Any]) -> str:
    """What a total rests on, where that is not the plain expectation with foresight."""
    total, investment, operation = (summary[key] for key in list(_COSTS)[:3])
    terms = ["weighted for risk"] * (abs(total - investment - operation) > 1e-9 * abs(total))
    if futures := summary.get("futures"):
        terms.append(f"a mean over {count(len(futures), 'future')}")
    if summary.get("foresight") == "none":
        terms.append("without foresight" + ", estimated" * (not summary["objective_is_exact"]))
    if hours := summary.get("hours"):
        terms.append(f"on {hours}")
    if extension := summary.get("extension"):
        terms.append(f"with {extension}")
    return ", ".join(terms) or _PLAIN


def _linked(heading: str, texts: Sequence[str], paths: Sequence[str], query: str = "") -> PageColumn:
    return words(heading, texts, [path and quote(path, errors="replace") + query for path in paths])


def _study_table(rows: pd.DataFrame, terms: Sequence[str | None]) -> PageTable:
    currencies = rows["currency"].dropna().unique()
    unit = Money(currencies[0] if len(currencies) == 1 else "").millions
    decimals = min(2, decimals_for([rows["objective_millions"].astype(float).abs().min()]))
    columns = [_linked("Study", rows["study"].tolist(), rows["report"].tolist(), FROM_INDEX)]
    if any(rows["description"].dropna()):
        columns.append(words("Description", rows["description"]))
    columns.append(words("Status", map(status_in_words, rows["status"], rows["alerts"].fillna(0))))
    if set(terms) - {_PLAIN, None}:
        columns.append(words("Total is", terms))
    if len(currencies) > 1:
        columns.append(words("Currency", rows["currency"]))
    costs = _COSTS | {_CHECKED: "Total, checked on the record"}
    columns += [
        amounts(name, rows[key], unit, decimals) for key, name in costs.items() if rows[key].notna().any()
    ]
    columns += [
        amounts("Gap", 100 * rows["gap"].astype(float), "%", 3),
        amounts("Warnings", rows["warnings"]),
        _linked("Workbook", ["xlsx" if path else "" for path in rows["workbook"]], rows["workbook"].tolist()),
    ]
    note = (
        "Costs are present values. A total and its gap hold under that study's own years, scenarios and "
        "other assumptions, which its report lists. A study's name opens that report."
    )
    return PageTable("study-table", "", columns, note)


def _comparison_table(root: Path, comparisons: Mapping[str, Path]) -> PageTable:
    def inside_root(folder: Path) -> Path:
        absolute, base = folder.resolve(), root.resolve()
        return absolute.relative_to(base) if absolute.is_relative_to(base) else folder

    pages = [_path_if_there(root, inside_root(folder) / PAGE) for folder in comparisons.values()]
    columns = [
        _linked("Comparison", list(comparisons), pages),
        words("Status", ["Finished" if page else _NOT_FINISHED.capitalize() for page in pages]),
    ]
    return PageTable("comparison-table", "", columns)
