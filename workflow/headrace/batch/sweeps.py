"""Expands a sweep into studies: one small study file for each combination of its values."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from headrace.batch.layout import BatchLayout
from headrace.batch.request import write_if_changed
from headrace.files.yaml_file import NULLS
from headrace.study.schema.fields import read_share

Key = tuple[str, ...]
_PATH_KEYS = (("data",), ("plan",), ("fix", "plan"))


@dataclass(frozen=True)
class Variant:
    """One study of a sweep."""

    name: str
    parent: str
    edits: dict[Key, Any]
    stated_in: Path  # the folder that paths start from

    def write(self, layout: BatchLayout) -> Path:
        """Returns its study file, which is left alone if it is up to date."""
        folder = layout.state / "sweeps"
        study = {"extends": _seen_from(folder, layout.studies / f"{self.parent}.yaml")}
        for key, value in self.edits.items():
            section: dict[str, Any] = study
            for part in key[:-1]:
                section = section.setdefault(part, {})
            section[key[-1]] = self._stated(key, value, folder)
        path = folder / f"{self.name}.yaml"
        write_if_changed(path, yaml.safe_dump(study, allow_unicode=True).encode())
        return path

    def _stated(self, key: Key, value: Any, folder: Path) -> Any:
        if isinstance(value, dict):
            return {name: self._stated((*key, name), inner, folder) for name, inner in value.items()}
        if not isinstance(value, str) or not value:
            return value
        if value in NULLS:
            return None
        return _seen_from(folder, self.stated_in / value) if _is_path(key) else value


@dataclass(frozen=True)
class Sweep:
    name: str
    study: str
    values: dict[Key, list[Any]]
    stated_in: Path  # the folder that paths start from

    def variants(self) -> Iterator[Variant]:
        """A name holds only the values, so that adding a value renames no study."""
        for combination in product(*self.values.values()):
            edits = dict(zip(self.values, combination, strict=True))
            name = "-".join([self.name, *(_label(key, value) for key, value in edits.items())])
            yield Variant(name, self.study, edits, self.stated_in)

    def swept(self) -> dict[str, list[float] | list[str]]:
        """Each dotted key's value in each variant, as numbers if they all are."""
        variants = list(self.variants())
        return {".".join(key): _plotted(key, [v.edits[key] for v in variants]) for key in self.values}


def _plotted(key: Key, values: list[Any]) -> list[float] | list[str]:
    try:
        return [read_share(value) for value in values]
    except ValueError:
        return [value if isinstance(value, str) else _label(key, value) for value in values]


def _label(key: Key, value: Any) -> str:
    if isinstance(value, dict):
        return "_".join(f"{_label((), name)}_{_label((*key, name), inner)}" for name, inner in value.items())
    if isinstance(value, list):
        return "+".join(_label((), item) for item in value) or "none"
    text = (value or "none").replace("%", "pct")
    if _is_path(key):
        text = re.sub(r"^(\.*/)+|\.[a-z]+$", "", text)
    return re.sub(r"[^\w.+-]+", "_", text)


def _is_path(key: Key) -> bool:
    key = key[2:] if key[:1] == ("futures",) and key[2:3] == ("tables",) else key
    return key in _PATH_KEYS or (len(key) == 2 and key[0] == "tables")


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.absolute(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.absolute().as_posix()
