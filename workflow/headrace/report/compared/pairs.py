"""Compares runs that have futures, one future at a time."""

from collections.abc import Callable

import pandas as pd

from headrace.report.compared import outcomes
from headrace.report.compared.inputs import SETTINGS, Change
from headrace.report.compared.outcomes import Runs, others_of, reference_of
from headrace.report.run import Run


def pairs(reference: Run, run: Run) -> dict[str, tuple[Run, Run]]:
    """By future. One that the reference lacks is set against its first, or against its only plan."""
    if not run.futures:
        return {name: (old, run) for name, old in reference.futures.items()} or {"": (reference, run)}
    first = next(iter(reference.futures.values()), reference)
    return {name: (reference.futures.get(name, first), new) for name, new in run.futures.items()}


def by_future(runs: Runs, table_of: Callable[[Runs], pd.DataFrame]) -> pd.DataFrame:
    """A table of changes. If any run has futures, it gains the column `future`."""
    if not any(run.futures for run in runs.values()):
        return table_of(runs)
    first, reference = next(iter(runs.items()))
    parts = [
        table_of({first: old, label: new}).assign(future=name)
        for label, run in others_of(runs).items()
        for name, (old, new) in pairs(reference, run).items()
    ]
    parts = parts or [table_of({first: next(iter(reference.futures.values()))}).assign(future="")]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def input_table(runs: Runs) -> pd.DataFrame:
    """A change to the tree, or one that every future has, is of no future in particular."""
    table = by_future(runs, outcomes.input_table)
    if "future" not in table:
        return table
    reference, rows = reference_of(runs), list[tuple[str, ...]]()
    for label, run in others_of(runs).items():
        rows += [(label, *change, "") for change in _tree_changes(reference, run)]
        own, futures = table[table["run"] == label], len(pairs(reference, run))
        for change, names in own.groupby(list(Change._fields), sort=False)["future"]:
            rows += [(label, *change, name) for name in ([""] if names.nunique() == futures else names)]
    return pd.DataFrame(rows, columns=table.columns)


def _tree_changes(reference: Run, run: Run) -> list[Change]:
    def described(of: Run) -> dict[str, str]:
        return {
            name: f"probability {future.probability:.6g}" + f", {future.parting}" * bool(future.parting)
            for name, future in of.settings.futures.items()
        }

    old, new = described(reference), described(run)
    return [
        Change(
            SETTINGS,
            f"futures.{name}",
            old.get(name, ""),
            new.get(name, ""),
            "added" if name not in old else "removed" if name not in new else "",
        )
        for name in old | new
        if old.get(name) != new.get(name)
    ]
