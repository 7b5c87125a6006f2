"""A study's keys, columns and values as a page words them. The CSV files keep them as they are typed."""

import re

from headrace.report.compared.inputs import SETTINGS, Change
from headrace.study.schema.tables import PLAN, TABLES

_UNITS = {
    "_kcal_per_kwh": "kcal/kWh",
    "_kcal_per_unit": "kcal a unit",
    "_t_per_mwh": "t/MWh",
    "_mw_per_m3s": "MW per m³/s",
    "_per_kw_year": "per kW a year",
    "_per_kw": "per kW",
    "_per_mwh": "per MWh",
    "_per_hm3": "per hm³",
    "_millions": "millions",
    "_mwh": "MWh",
    "_mw": "MW",
    "_m3s": "m³/s",
    "_hm3": "hm³",
    "_t": "t",
    "_s": "s",
}
_WORDS = {
    "cvar_weight": "weight on the dearest scenarios",
    "cvar_tail": "share of scenarios that count as dearest",
    "exclude": "excluded projects",
    "constraints": "rules",
    "plan": "given plan",
    "fix": "fixed decisions",
    "deficit": "cost of unserved load",
    "om": "fixed O&M",
    "max": "maximum",
    "min": "minimum",
    "co2": "CO₂",
    "nox": "NOₓ",
    "so2": "SO₂",
    "scale": "times",
    SETTINGS: "settings",
}
# By a key's first part, the place in it of a name that the user chose.
_NAME_AT = {"constraints": 2, "overrides": 2, "scenarios": 2}
_CONTRACTS = {**TABLES, PLAN.name: PLAN}


def in_words(name: str) -> str:
    """One key or column: `max_turbine_m3s` is "maximum turbine (m³/s)"."""
    ending = next((ending for ending in _UNITS if name.endswith(ending)), "")
    stem = name.removesuffix(ending)
    text = _WORDS.get(stem) or " ".join(
        _WORDS[word] if word in ("om", "max", "min", "co2", "nox", "so2") else word
        for word in stem.split("_")
    )
    return f"{text} ({_UNITS[ending]})" if ending else text


def key_in_words(key: str) -> str:
    if key.startswith("futures."):  # the rest is a name, with any keys of a sweep
        return f"future {key.removeprefix('futures.')}"
    parts = key.split(".")
    named = _NAME_AT.get(parts[0])
    texts = [part if place == named else in_words(part) for place, part in enumerate(parts)]
    if parts[0] == "overrides" and len(parts) > 2:
        texts = [texts[1], *("all" if text == "*" else text for text in texts[2:])]
    elif parts[0] == "risk" and len(parts) > 1:
        texts = texts[1:]
    return texts[0] + f": {', '.join(texts[1:])}" * (len(texts) > 1)


def value_in_words(text: str) -> str:
    """Of a setting, from `as_text`."""
    if text in ("[]", "{}", "true", "false"):
        return {"true": "yes", "false": "no"}.get(text, "none")
    if not text.startswith(("[", "{")):
        return text
    text = re.sub(r"(?<=[{ ])[a-z][a-z0-9_]*(?=: )", lambda key: in_words(key[0]), text)
    return text[1:-1].translate(str.maketrans("[]{}", "()()"))


def change_in_words(change: Change) -> Change:
    table = in_words(change.table).capitalize()
    if change.table == SETTINGS:
        item, old, new = key_in_words(change.item), value_in_words(change.old), value_in_words(change.new)
        return Change(table, item[:1].upper() + item[1:], old, new, change.change)
    own = "|".join(_CONTRACTS[change.table].column_names)
    places = rf"^({own})(?= of )|(?<=: )({own})$"
    if change.table in ("changes", "seasons"):  # their rows are known by the column that they set
        every = "|".join(name for contract in TABLES.values() for name in contract.column_names)
        places += rf"|(?<=, )({every})(?=, \d)"
    return change._replace(table=table, item=re.sub(places, lambda name: in_words(name[0]), change.item))
