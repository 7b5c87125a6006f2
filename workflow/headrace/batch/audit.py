"""Finds the reasons to run a job again that Snakemake cannot see."""

import json
import os
from contextlib import suppress
from pathlib import Path

from headrace.batch.outputs import FILES, STEPS, deleted
from headrace.batch.receipts import Receipt
from headrace.files.findings import listed
from headrace.results.folder import PRIVATE, written_files

_CUT_SHORT = ("time_limit", "interrupted")


def reasons_to_rerun(folder: Path, expected: Receipt, rules: tuple[str, ...] = STEPS) -> dict[str, str]:
    """By rule. `rules` are those that write to the folder, in their order."""
    reasons = {}
    for rule in rules:
        if names := deleted(folder, rule):
            reasons[rule] = f"{folder} lacks {listed(names, 3)}"
    if "solve" in rules and _was_cut_short(folder):
        reasons["solve"] = "its search was cut short"
    if (folder / FILES[rules[0]][0]).exists() and (left := Receipt.left_in(folder)) != expected:
        is_edit = left is not None and left.content == expected.content
        return {rules[0]: "its input has changed" if is_edit else f"{folder} holds another run's results"}
    return reasons


def _was_cut_short(folder: Path) -> bool:
    try:
        solution = json.loads((folder / FILES["solve"][0]).read_bytes())
        return solution["status"] in _CUT_SHORT or (solution.get("hindsight") or {}).get(
            "was_cut_short", False
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False


def date_no_later(folder: Path, moment: float) -> None:
    """Snakemake fails a job whose input is dated in the future, as results unzipped in another zone are."""
    for path in {*(folder / name for name in written_files(folder)), *(folder / PRIVATE).glob("*.json")}:
        with suppress(OSError):
            if path.stat().st_mtime > moment:
                os.utime(path, (moment, moment))
