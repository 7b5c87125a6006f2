"""What differs between two resolved studies: keys by name, and table cells, summarised if many."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from headrace.report.wording import count, listed, percent
from headrace.study.schema.series import is_hourly, key_names
from headrace.study.schema.tables import PLAN, TABLES, TIME_SERIES
from headrace.study.study import Study

SETTINGS = "study"
_MOST_LISTED = 5  # cells of a column, or series of a table; more are summarised


class Change(NamedTuple):
    table: str
    item: str
    old: str = ""
    new: str = ""
    change: str = ""


def input_changes(reference: Study, other: Study) -> list[Change]:
    old, new = (study.settings.model_dump(mode="json", exclude_none=True) for study in (reference, other))
    changes = list(_key_changes("", old, new))
    for name, contract in {**TABLES, PLAN.name: PLAN}.items():
        before, after = (study.tables.get(name, pd.DataFrame()) for study in (reference, other))
        if before.equals(after) or (before.empty and after.empty):
            continue
        if before.empty or after.empty:
            rows = before if after.empty else after
            if name in TIME_SERIES:
                changes.append(Change(name, "all series", change="removed" if after.empty else "added"))
                continue
            before, after = (rows[:0] if frame.empty else frame for frame in (before, after))
        if name in TIME_SERIES:
            changes += _series_changes(name, before, after)
        else:
            changes += _row_changes(name, list(contract.key), before, after)
    return changes


def as_text(value: Any) -> str:
    """A value much as a study file would give it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if pd.isna(value):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _key_changes(key: str, old: Any, new: Any) -> Iterator[Change]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _key_changes(f"{key}.{name}" if key else name, old.get(name), new.get(name))
    elif old != new:
        change = "added" if old is None else "removed" if new is None else ""
        yield Change(SETTINGS, key, as_text(old), as_text(new), change)


def _differs(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    if old.dtype.kind == new.dtype.kind == "f":
        return ~np.isclose(old, new, rtol=1e-11, atol=0, equal_nan=True)
    return old != new


def _pattern(old: np.ndarray, new: np.ndarray) -> str:
    """The one edit that turns all of `old` into `new`, or else the range of the edits."""
    if old.dtype.kind == new.dtype.kind == "f" and np.isfinite(old + new).all():
        ratios, shifts = new[old != 0] / old[old != 0], new - old
        if old.all() and np.allclose(ratios, ratios[0], rtol=1e-7, atol=0):
            return f"×{ratios[0]:.6g}"
        if np.allclose(shifts, shifts[0], rtol=1e-7, atol=0):
            return f"{shifts[0]:+.6g}"
        if old.all() and len(set(new.tolist())) > 1:
            return f"by {percent(ratios.min() - 1, signed=True)} to {percent(ratios.max() - 1, signed=True)}"
    values = {as_text(value) for value in pd.unique(new)[:2]}
    return f"set to {values.pop() or 'empty'}" if len(values) == 1 else "changed"


def _row_changes(table: str, key: list[str], before: pd.DataFrame, after: pd.DataFrame) -> Iterator[Change]:
    old, new = _by_key(before, key), _by_key(after, key)
    removed, added = old.index.difference(new.index), new.index.difference(old.index)
    for word, names in (("removed", removed), ("added", added)):
        if len(names) > _MOST_LISTED:
            yield Change(table, listed(names.tolist()), change=f"{count(len(names), 'row')} {word}")
        else:
            yield from (Change(table, name, change=word) for name in names)
    shared = old.index.intersection(new.index)
    for column in old.columns.intersection(new.columns):
        was, now = old.loc[shared, column].to_numpy(), new.loc[shared, column].to_numpy()
        cells = np.flatnonzero(_differs(was, now))
        if len(cells) > _MOST_LISTED:
            rows = "all rows" if len(cells) == len(shared) else listed(shared[cells].tolist(), most=4)
            yield Change(table, f"{column} of {rows}", change=_pattern(was[cells], now[cells]))
        else:
            for cell in cells:
                yield Change(table, f"{shared[cell]}: {column}", as_text(was[cell]), as_text(now[cell]))


def _by_key(frame: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Indexed by each row's key as text. A plan may repeat a key, so repeats are numbered."""
    texts = [", ".join(filter(None, map(as_text, row))) for row in frame[key].to_numpy()]
    names = pd.Series(texts, dtype=str)
    repeats = names.groupby(names).cumcount()
    unique = [f"{name} ({n + 1})" if n else name for name, n in zip(names, repeats, strict=True)]
    return frame.drop(columns=key).set_axis(pd.Index(unique, dtype=str))


def _series_changes(table: str, before: pd.DataFrame, after: pd.DataFrame) -> Iterator[Change]:
    old_keys, new_keys = key_names(before), key_names(after)
    # A week lies in no one month, and a record's years are not the horizon's, so such cells have no pairs.
    is_recut = is_hourly(before) != is_hourly(after) or {"week", "month"} <= {*old_keys, *new_keys}
    if is_recut:
        yield Change(table, "keys", ", ".join(old_keys), ", ".join(new_keys), "values not compared")
    keys = [key for key in old_keys if key in new_keys]
    for key in keys:
        if set(before[key].unique()) != set(after[key].unique()):
            yield Change(table, f"{key}s covered", _covered(before[key]), _covered(after[key]))
    old, new = before.columns.drop(old_keys), after.columns.drop(new_keys)
    for word, names in (("removed", old.difference(new)), ("added", new.difference(old))):
        if len(names):
            yield Change(table, listed(names.tolist()), change=word)
    if is_recut:
        return
    # A key that one table leaves out means "the same for all", which is what a join gives.
    left, right = (
        frame[key_names(frame)].assign(row=range(len(frame)), every=0) for frame in (before, after)
    )
    pairs = left.merge(right, on=[*keys, "every"])
    places = pairs[list(dict.fromkeys([*old_keys, *new_keys]))]
    edits, untouched = defaultdict(list), 0
    for name in old.intersection(new):
        kind = float if pd.api.types.is_numeric_dtype(before[name]) else object  # a block's period is text
        was, now = before[name].to_numpy(kind)[pairs["row_x"]], after[name].to_numpy(kind)[pairs["row_y"]]
        if (changed := _differs(was, now)).any():
            edits[_series_edit(was, now, changed, places)].append(name)
        else:
            untouched += bool((was != 0).any())  # a series of zeros is true to any scale
    if len(edits) > _MOST_LISTED:
        edited = [name for series in edits.values() for name in series]
        edits = defaultdict(list, {("", "", "changed in different ways"): edited})
    for edit, series in edits.items():
        is_all = len(edits) == 1 and not untouched and len(old) > 1 and len(series) > 1
        yield Change(table, "all series" if is_all else listed(series), *edit)


def _covered(values: pd.Series) -> str:
    if pd.api.types.is_numeric_dtype(values):
        return f"{values.min()} to {values.max()}"
    return listed(values.unique().tolist(), most=12)


def _series_edit(
    was: np.ndarray, now: np.ndarray, changed: np.ndarray, keys: pd.DataFrame
) -> tuple[str, str, str]:
    """The old value, the new value and the change in words. Many cells have only the last."""
    varying = [key for key in keys if keys[key][changed].nunique() < keys[key].nunique()]
    where = "; ".join(f"{key} {listed([str(v) for v in keys[key][changed].unique()], 4)}" for key in varying)
    if changed.sum() == 1:
        return as_text(was[changed][0]), as_text(now[changed][0]), where and f"in {where}"
    pattern = _pattern(was[changed], now[changed])
    if (changed | (was == 0)).all() and (pattern.startswith("×") or changed.all()):
        return "", "", pattern
    return "", "", f"{pattern} in {changed.sum():,} of {len(was):,} values" + f" ({where})" * bool(where)
