"""The schema with which editors complete and check a study file."""

import json

from headrace.study.reference.keys import Schema, closed, declared_keys, options_of
from headrace.study.schema.tables import TABLES, TIME_SERIES, Contract


def _as_typed(node: Schema) -> Schema:
    """Loosens a schema to what may be typed: any key may be inherited or null, and `12%` and `007` pass."""
    node = {key: value for key, value in node.items() if key not in ("required", "default")}
    for key in ("items", "additionalProperties"):
        if isinstance(node.get(key), dict):
            node[key] = _as_typed(node[key])
    if "anyOf" in node:
        node["anyOf"] = [_as_typed(option) for option in options_of(node)]
    if "properties" in node:
        node["properties"] = {name: _as_typed(child) for name, child in node["properties"].items()}
    if "const" in node:
        node["enum"] = [node.pop("const")]
    if "enum" in node:
        node["enum"] = [*node["enum"], None]
    if kind := node.get("type"):
        others = {"string": ["number", "boolean"], "object": [], "array": ["string", "number"]}
        node["type"] = [kind, *others.get(kind, ["string"]), "null"]
    if kind in ("number", "integer") and "enum" not in node:
        node["pattern"] = r"^[-+.0-9]"
    return node


def _override_schema(contract: Contract) -> Schema:
    if contract.name in TIME_SERIES:
        return {"type": "object"}
    columns = {column.name: {"description": column.doc} for column in contract.columns[1:]}
    return {"type": "object", "additionalProperties": closed(columns)}


def json_schema() -> str:
    schema = declared_keys()
    schema["properties"]["overrides"] |= closed({name: _override_schema(t) for name, t in TABLES.items()})
    schema["properties"]["tables"] |= closed({name: {"type": "string"} for name in TABLES})
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "Headrace study"}
    return json.dumps(head | _as_typed(schema), indent=1, ensure_ascii=False) + "\n"
