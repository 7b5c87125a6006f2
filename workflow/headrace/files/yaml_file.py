"""Reads YAML into dicts, lists and text. Nothing is converted, so `NO` and `010` stay as typed."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import yaml

from headrace.errors import InputError
from headrace.files import limits
from headrace.files.findings import Findings, quoted, shown_path
from headrace.files.names import tidy
from headrace.files.text_file import read_text

NULLS = frozenset({"", "~", "null", "Null", "NULL"})
LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_yaml(path: str | Path, findings: Findings | None = None) -> dict[str, Any]:
    """The file's mapping. Every scalar is text, but for a key's unquoted `null`, which is None.

    Raises InputError. With `findings`, warnings and duplicate keys go there and reading carries on.
    """
    path = Path(path)
    found = Findings() if findings is None else findings
    label = shown_path(path)
    text = read_text(path, limits.YAML_BYTES, found)
    # Text copied from a web page has no-break spaces where YAML needs plain ones.
    text = re.sub(r"(?m)^[ \u00a0-]+|:\u00a0", lambda gap: gap[0].replace("\u00a0", " "), text)
    try:
        document = _Builder(yaml.parse(text, LOADER), label, found).document()
    except yaml.YAMLError as error:
        raise InputError(_syntax_message(error, label, text)) from None
    if findings is None:
        found.raise_errors()
    if not isinstance(document, dict):
        raise InputError(f"{label}: expected lines of `key: value`, but found {quoted(document)}.")
    return document


def _syntax_message(error: yaml.YAMLError, label: str, text: str) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return f"{label}: not valid YAML ({str(error).splitlines()[0]}). Remove that character."
    line = [*text.split("\n"), ""][min(mark.line, text.count("\n"))]
    if "\t" in line:
        fix = "Indent with spaces, not tabs."
    elif "\\" in line:
        fix = "Write paths with / or without double quotes."
    else:
        fix = "Check the indentation and brackets up to here, and quote text that holds any of : # * @ %."
    problem = getattr(error, "problem", "")
    return f"{label}, line {mark.line + 1}: not valid YAML ({problem}) at {quoted(line.strip())}. {fix}"


class _Builder:
    """Builds values from parser events, which lets it stop at a limit before any memory is spent."""

    def __init__(self, events: Iterator[Any], label: str, findings: Findings) -> None:
        self.events, self.label, self.findings = events, label, findings
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, number of values in it, its depth
        self.count = 0
        self.deepest = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), 0)
                if value and documents:
                    self.refuse(event, "a second document starts here. Remove the `---` line.")
                documents += [value] if value else []
        return documents[0] if documents else {}

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.refuse(
                    event, f"*{event.anchor} refers to no earlier &{event.anchor}. Quote it if it is text."
                )
            value, count, height = self.anchors[str(event.anchor)]
            self.spend(event, count, depth + height)
            return value
        if event.tag not in (None, "!") and not event.tag.endswith(
            (":str", ":int", ":float", ":map", ":seq")
        ):
            self.refuse(event, f"the tag {quoted(event.tag)} is not supported. Remove it, or quote the text.")
        count_before, deepest_outside, self.deepest = self.count, self.deepest, 0
        self.spend(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = tidy(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1) for item in self.until(yaml.SequenceEndEvent)]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.count - count_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_outside)
        return value

    def mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key_event in self.until(yaml.MappingEndEvent):
            key = self.value(key_event, depth)
            if not isinstance(key, str):
                self.refuse(key_event, "a key must be plain text. Quote it.")
            event = next(self.events)
            value = self.value(event, depth)
            if key == "<<" and not getattr(key_event, "style", None):
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        self.refuse(key_event, "`<<` takes a mapping, as in `<<: *defaults`.")
                    merged = source | merged
                continue
            line = key_event.start_mark.line + 1
            if key in own:
                self.findings.error(
                    f"{self.label}, line {line}",
                    f"the key {quoted(key)} is already on line {lines[key]}. Keep one, or merge the two.",
                )
            is_plain = isinstance(event, yaml.ScalarEvent) and not event.style and event.tag is None
            own[key], lines[key] = None if is_plain and value in NULLS else value, line
        return merged | own

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def spend(self, event: Any, count: int, depth: int) -> None:
        self.count += count
        self.deepest = max(self.deepest, depth)
        if depth > limits.YAML_DEPTH:
            self.refuse(
                event, f"nesting is past the limit of {limits.YAML_DEPTH} levels. Check the brackets."
            )
        if self.count > limits.YAML_VALUES:
            self.refuse(
                event,
                f"with its aliases expanded, the file is past the limit of {limits.YAML_VALUES:,} values. "
                "Keep bulk data in tables.",
            )

    def refuse(self, event: Any, text: str) -> NoReturn:
        raise InputError(f"{self.label}, line {event.start_mark.line + 1}: {text}")
