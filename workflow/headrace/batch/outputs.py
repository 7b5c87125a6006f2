"""Which rule writes each result file. A rule can declare only those that every study has."""

from fnmatch import fnmatchcase
from pathlib import Path

from headrace.results.folder import PRIVATE, written_files

_TABLES = (
    *("plan", "outdisbu", "reference_costs", "project_values"),
    *("rules", "capacity", "scenarios", "convergence"),
)


def _in_futures(*patterns: str) -> list[str]:
    return [f"futures/*/{pattern}" for pattern in patterns]


# The first of each is a declared output. A checkpoint is no result, and may be deleted to save space.
FILES = {
    "preprocess": ("study.yaml", "inputs/*", "typical_days.parquet", f"{PRIVATE}/warnings.json"),
    "investment_costs": ("investment_costs.csv",),
    "solve": (
        f"{PRIVATE}/solution.json",
        "benders.log",
        "operation/*",
        "every_hour/*",
        "foresight/*",
        *_in_futures("operation/*", "every_hour/*"),
    ),
    "postprocess": (
        "summary.json",
        *(f"{name}.csv" for name in _TABLES),
        "checked.csv",
        "futures.csv",
        "one_plan.csv",
        *_in_futures("summary.json", "study.yaml", "inputs/*", "typical_days.parquet", "*.csv"),
    ),
    "report": ("report.html", "results.xlsx", *_in_futures("report.html", "results.xlsx")),
    "compare": ("comparison.html", "*.csv"),
    "index": ("index.html", "index.csv"),
}
STEPS = ("preprocess", "investment_costs", "solve", "postprocess", "report")


def written_by(folder: Path, *rules: str) -> list[str]:
    """The files that these rules have left in the folder, whether or not they are still there."""
    patterns = [pattern for rule in rules for pattern in FILES[rule]]
    return [name for name in written_files(folder) if any(fnmatchcase(name, each) for each in patterns)]


def deleted(folder: Path, rule: str) -> list[str]:
    return [name for name in written_by(folder, rule) if not (folder / name).exists()]
