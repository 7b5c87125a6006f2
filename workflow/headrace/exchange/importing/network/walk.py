"""Goes through every attribute that is in use, and lists or refuses those that no converter reads."""

from typing import Any

import numpy as np
import pandas as pd

from headrace.exchange.importing.network.attributes import FATES, FURTHER_PORT, NO_EFFECT, UNKNOWN, Fate
from headrace.exchange.importing.network.source import SourceNetwork, names_in

_OWN_COLUMNS = "These are not PyPSA's own, and `optimize()` does not read them."
_DERIVED = {"Line": ("v_nom",), "ShuntImpedance": ("v_nom",)}  # PyPSA adds them as it solves


def walk(source: SourceNetwork) -> None:
    idle, own = [], []
    for component in source.network.components:
        if component.name == "SubNetwork" or component.name.endswith("Type") or component.static.empty:
            continue
        _refuse_other_kinds(source, component)
        fates, defaults = FATES.get(component.name, {}), component.defaults
        for attribute in defaults.index[defaults["status"].str.startswith("Input")]:
            fate, what = fates.get(attribute, UNKNOWN), f"{component.name}.{attribute}"
            if fate.kind == "carried" or FURTHER_PORT.fullmatch(attribute):
                continue
            users = _users(component, attribute)
            if affected := _affected(source, component, fate, users):
                (source.refuse if fate.kind == "refused" else source.leave_out)(what, fate.why, *affected)
            elif users:
                idle.append(what)
        own += [f"{component.name}.{column}" for column in _own_columns(source, component)]
        _list_stray_series(source, component)
    for attributes, why in ((idle, NO_EFFECT.why), (own, _OWN_COLUMNS)):
        if attributes:
            source.leave_out(", ".join(attributes), why, is_minor=True)


def _users(component: Any, attribute: str) -> list[str]:
    """Those whose value differs from the default, at any time and in any scenario."""
    if attribute == "name":
        return []
    default = component.defaults.at[attribute, "default"]

    def differs(values: Any) -> Any:
        return values.notna() if pd.isna(default) else values.notna() & (values != default)

    static, series = component.static.get(attribute), component.dynamic.get(attribute)
    names = [] if static is None else names_in(static.index[differs(static)])
    if series is not None and not series.empty:
        names += names_in(series.columns[differs(series).any()])
    return list(dict.fromkeys(names))


def _affected(source: SourceNetwork, component: Any, fate: Fate, users: list[str]) -> list[str]:
    if fate is NO_EFFECT or not users:
        return []
    flagged = set(_users(component, fate.only_if) if fate.only_if else users)
    flagged &= {item.name for item in source.items(component.name)}
    return [name for name in users if name in flagged]


def _refuse_other_kinds(source: SourceNetwork, component: Any) -> None:
    active = {item.name for item in source.items(component.name)}
    for attribute, curves in getattr(component, "piecewise", {}).items():
        if not curves.empty:
            why = "A piecewise curve is not linear. Give one value, or split the unit into steps."
            source.refuse(f"{component.name}.{attribute}", why, *names_in(curves.columns))
    for column in component.static:
        if column.startswith("bus") and FURTHER_PORT.fullmatch(column):
            cells = component.static[column]
            if names := [name for name in names_in(cells.index[cells.fillna("") != ""]) if name in active]:
                why = (
                    "A link with several outputs or inputs has no counterpart in a study. Give it two buses: "
                    "a power plant can be a generator, with its emissions on its carrier."
                )
                source.refuse(f"{component.name}.{column}", why, *names)


def _own_columns(source: SourceNetwork, component: Any) -> list[str]:
    given = [*component.static, *(name for name, series in component.dynamic.items() if not series.empty)]
    known = {*component.defaults.index, *_DERIVED.get(component.name, ())}
    known |= {column for kind, column in source.read_columns if kind == component.name}
    return [name for name in dict.fromkeys(given) if name not in known and not FURTHER_PORT.fullmatch(name)]


def _list_stray_series(source: SourceNetwork, component: Any) -> None:
    names, status = names_in(component.static.index), component.defaults["status"]
    for attribute, series in component.dynamic.items():
        is_input = status.get(attribute, "").startswith("Input")
        if is_input and len(strays := np.setdiff1d(names_in(series.columns), names)):
            why = "The network has a time series under this name, but no such component."
            source.leave_out(f"{component.name}.{attribute}", why, *map(str, strays))
