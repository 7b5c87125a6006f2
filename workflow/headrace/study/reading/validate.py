"""Turns the merged study file into settings, and pydantic's errors into messages with a fix."""

import copy
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from headrace.files.findings import Findings, quoted
from headrace.files.names import not_modelled, suggestion
from headrace.study.reading.document import CHANGED_KEYS, Document, Key
from headrace.study.schema.settings import FileKeys, Settings

# These stand in for required keys that are wrong, so that the rest of the study is still checked.
STAND_INS = {
    "horizon": {"start_year": 2000, "years": 1},
    "discount_rate": 0,
    "deficit": [{"depth": 1, "cost_per_mwh": 0}],
}
EXAMPLES = {
    "horizon": "horizon: {start_year: 2030, years: 15}",
    "discount_rate": "discount_rate: 0.1",
    "deficit": "deficit: [{depth: 1, cost_per_mwh: 2000}]",
}
SHAPES = {
    "string_type": "one name or text. Put it in quotes if it holds a colon, a comma or brackets",
    "tuple_type": "a list. Write it in [ ], or as lines that start with a dash",
    "dict_type": "a mapping. Write it as {name: value}, with a space after each colon",
    "model_type": "a mapping. Write it as {key: value}, with a space after each colon",
}
BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


@dataclass(frozen=True)
class Validated:
    settings: Settings
    reading: FileKeys
    broken: frozenset[str]  # top-level keys that were wrong: checks that need them are skipped


def validate_settings(document: Document, findings: Findings) -> Validated:
    reading = {key: document.get(key) for key in ("decimal_mark", "encoding", "date_order", "interpolate")}
    values = {key: value for key, value in document.values.items() if key not in FileKeys.model_fields}
    if document.future is not None:
        del values["futures"]
    file_keys, _ = _validate(FileKeys, reading, document, findings)
    settings, broken = _validate(Settings, values, document, findings)
    return Validated(settings, file_keys, broken)


def _validate(
    model: type[BaseModel], values: dict[str, Any], document: Document, findings: Findings
) -> tuple[Any, frozenset[str]]:
    try:
        return model.model_validate(values), frozenset()
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    for kind in dict.fromkeys(error["type"] for error in errors):
        findings.error_each(
            (error for error in errors if error["type"] == kind),
            lambda error: f"{document.where(*error['loc'])}: {_explain(error)}",
        )
    sound = copy.deepcopy(values)
    for error in errors:
        # A wrong rule takes only itself out; any other mistake takes out its whole section.
        *parents, last = error["loc"][: 3 if error["loc"][0] == "constraints" else 1]
        section: Any = sound
        for parent in parents:
            section = section[parent]
        section.pop(last, None)
    stand_ins = {key: value for key, value in STAND_INS.items() if key in model.model_fields}
    broken = {str(error["loc"][0]) for error in errors}
    # A misspelt key may be the one that the later checks need.
    broken |= {key for key in model.model_fields if key not in values and broken - model.model_fields.keys()}
    return model.model_validate(stand_ins | sound), frozenset(broken)


def _explain(error: ErrorDetails) -> str:
    kind, key, given = error["type"], error["loc"], error["input"]
    context = error.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        example = EXAMPLES.get(str(key[0])) if len(key) == 1 else None
        return f"this key is required. Add it{f', as in `{example}`' if example else ''}."
    if kind == "extra_forbidden":
        if given is None and str(key[-1])[:1].isdigit():
            return "unknown key. Inside { } a comma ends a value: write 1500 or 1.5, not 1,500 or 1,5."
        if key[0] == "futures" and key[-1] in _keys_beside(key[:1]):
            return f"a future may change only {', '.join(CHANGED_KEYS)}. Move this key to the study."
        return f"unknown key. {not_modelled(str(key[-1]), _keys_beside(key))}"
    if kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        if all(map(str.isdigit, choices)):  # a number that is spelt alike is no better guess
            return f"{quoted(given)} is not allowed. Choose from {', '.join(choices)}."
        return f"{quoted(given)} is not allowed. {suggestion(str(given), choices)}"
    if kind in SHAPES:
        return f"found {quoted(given)}, but this must be {SHAPES[kind]}."
    if bound := next((name for name in BOUNDS if name in context), None):
        return f"{quoted(given)} is out of range. Give a number {BOUNDS[bound]} {context[bound]:g}."
    return f"{quoted(given)} is not allowed. {error['msg']}."


def _keys_beside(key: Key) -> list[str]:
    if len(key) == 1:
        return [*Settings.model_fields, *FileKeys.model_fields]
    model: type[BaseModel] = Settings
    parts = iter(key[:-1])
    for part in parts:
        annotation = model.model_fields[str(part)].annotation
        if getattr(annotation, "__origin__", None) in (dict, tuple):
            next(parts)  # the rule's name, or the item's number
        model = next(t for t in (annotation, *get_args(annotation)) if hasattr(t, "model_fields"))  # type: ignore[assignment]
    return list(model.model_fields)
