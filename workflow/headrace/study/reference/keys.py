"""The keys of a study file, as one JSON schema."""

from typing import Any

from headrace.study.schema.settings import FileKeys, Settings

Schema = dict[str, Any]


def declared_keys() -> Schema:
    """Both models' keys as one schema, with references written out."""
    parts = [model.model_json_schema() for model in (FileKeys, Settings)]
    definitions = parts[1]["$defs"]

    def inline(node: Any) -> Any:
        if isinstance(node, list):
            return [inline(item) for item in node]
        if not isinstance(node, dict):
            return node
        merged = definitions[node["$ref"].rpartition("/")[2]] | node if "$ref" in node else node
        return {key: inline(value) for key, value in merged.items() if key not in ("$ref", "title")}

    properties = inline(parts[0]["properties"] | parts[1]["properties"])
    return closed(properties) | {"required": parts[1]["required"]}


def options_of(node: Schema) -> list[Schema]:
    return [option for option in node.get("anyOf", [node]) if option.get("type") != "null"]


def closed(properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}
