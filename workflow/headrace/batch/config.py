"""Reads config.yaml, and reports all its mistakes in one list."""

import math
import os
import sys
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from headrace.batch.layout import PLAIN, RESERVED_NAMES, BatchLayout
from headrace.batch.sweeps import Key, Sweep, Variant
from headrace.files.findings import Findings, quoted, shown_path
from headrace.files.names import NOT_ON_WINDOWS, folded, suggestion
from headrace.files.yaml_file import read_yaml
from headrace.study.schema.settings import FileKeys, Settings

KEYS = ("studies", "comparisons", "sweeps", "on_request", "reuse", "scheduler")
SWEEP_LIMIT = 1000
_SWEPT_KEYS = sorted({*Settings.model_fields, *FileKeys.model_fields} - {"extends", "format"})
# Snakemake reads braces as wildcards, and splits cluster jobs' names at commas.
_NOT_IN_NAMES = set("/\\\0\n{},")
_NAME_BYTES = 150  # leaves room for what Snakemake and Slurm add to a file's name


@dataclass(frozen=True)
class Config:
    studies: list[str]  # those listed, those of the comparisons and those of the sweeps, but not `on_request`
    comparisons: dict[str, list[str]]  # a sweep has one of its own name
    on_request: list[str]  # comparisons that run only as a target
    sweeps: dict[str, Sweep]
    variants: dict[str, Variant]
    reuse: dict[str, str]
    scheduler: str | None
    layout: BatchLayout


def read_config(path: Path, overrides: Mapping[str, Any], layout: BatchLayout = PLAIN) -> Config:
    """A key of `overrides` replaces the file's, nested keys and all. Raises InputError."""
    return _ConfigReader(shown_path(path), path.parent, layout).read(read_yaml(path) | _as_text(overrides))


def read_module_config(values: Mapping[str, Any], layout: BatchLayout) -> Config:
    """What a `module` statement gives in place of config.yaml. Raises InputError."""
    return _ConfigReader("the `config` of Headrace's module", layout.config, layout).read(_as_text(values))


def _as_text(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_text(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(item) for item in value]
    return None if value is None else str(value)


def _as_list(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [] if given is None else [given]


class _ConfigReader:
    def __init__(self, label: str, folder: Path, layout: BatchLayout) -> None:
        """Paths are relative to `folder`."""
        self.label, self.folder, self.layout, self.findings = label, folder, layout, Findings()
        self.files = sorted(file.stem for file in layout.studies.glob("*.yaml"))

    def read(self, values: dict[str, Any]) -> Config:
        self.refuse_unknown_keys(values, KEYS, "")
        sweeps = self.sweeps(values.get("sweeps"))
        variants = {variant.name: variant for sweep in sweeps.values() for variant in sweep.variants()}
        known = [*self.files, *variants]
        listed = self.studies(values.get("studies"), known, "studies")
        comparisons = self.comparisons(values.get("comparisons"), known)
        for name, sweep in sweeps.items():
            if name in comparisons:
                self.error(f"sweeps.{name}", "a comparison has this name too. Rename one.")
            comparisons[name] = [variant.name for variant in sweep.variants()]
        on_request = self.on_request(values.get("on_request"), comparisons)
        compared = (study for name, group in comparisons.items() if name not in on_request for study in group)
        studies = list(dict.fromkeys([*listed, *compared]))
        reuse = self.reuse(values.get("reuse"), known, {name: comparisons[name] for name in sweeps})
        scheduler = values.get("scheduler")
        if scheduler is not None and not isinstance(scheduler, str):
            self.error("scheduler", "give one address, as in `scheduler: tcp://head-node:8786`.")
        if not studies and not on_request and not self.findings.errors:
            self.error("studies", "there is nothing to run. List a study, as in `studies: [base]`.")
        self.findings.raise_errors()
        return Config(
            studies, comparisons, on_request, sweeps, variants, reuse, scheduler or None, self.layout
        )

    def comparisons(self, given: Any, known: list[str]) -> dict[str, list[str]]:
        comparisons = {}
        for name, members in self.mapping(given, "comparisons", "{gas: [base, dear-gas]}").items():
            where = f"comparisons.{name}"
            self.check_folder_name(name, where)
            if not isinstance(members, list) or len(members) < 2:
                self.error(where, "list two or more studies, as in [base, dear-gas].")
            comparisons[name] = self.studies(members, known, where)
        return comparisons

    def on_request(self, given: Any, comparisons: Collection[str]) -> list[str]:
        names = _as_list(given)
        for name in names:
            if not isinstance(name, str) or name not in comparisons:
                hint = suggestion(str(name), comparisons) if comparisons else "Add it to `comparisons`."
                self.error("on_request", f"there is no comparison or sweep {quoted(name)}. {hint}")
        return names

    def reuse(self, given: Any, known: list[str], swept: dict[str, list[str]]) -> dict[str, str]:
        reuse: dict[str, str] = {}
        for name, earlier in self.mapping(given, "reuse", "{what-if: base}").items():
            where = f"reuse.{name}"
            if not (self.is_study(earlier, known, where) and self.is_study(name, [*known, *swept], where)):
                continue
            if name in known:
                reuse[name] = earlier
            else:
                reuse = {variant: earlier for variant in swept[name] if variant != earlier} | reuse
        return reuse

    def sweeps(self, given: Any) -> dict[str, Sweep]:
        sweeps: dict[str, Sweep] = {}
        taken = Counter(folded(name) for name in self.files)
        for name, entry in self.mapping(given, "sweeps", "{risk: {study: ..., values: ...}}").items():
            if sweep := self.sweep(name, entry):
                sweeps[name] = sweep
                for variant in sweep.variants():
                    self.check_folder_name(variant.name, f"sweeps.{name}")
                    taken[folded(variant.name)] += 1
                    if taken[folded(variant.name)] == 2:
                        fix = "Remove a repeated value, or rename the sweep."
                        self.error(f"sweeps.{name}", f"two studies are named {quoted(variant.name)}. {fix}")
        return sweeps

    def sweep(self, name: str, given: Any) -> Sweep | None:
        where, errors_before = f"sweeps.{name}", len(self.findings.errors)
        example = "{study: base, values: {discount_rate: [0.08, 0.12]}}"
        if not isinstance(given, dict):
            self.error(where, f"write it as in {example}.")
            return None
        self.refuse_unknown_keys(given, ("study", "values"), f"{where}.")
        if not given.get("study") or not isinstance(given.get("values"), dict):
            self.error(where, f"it needs `study` and a mapping of `values`, as in {example}.")
            return None
        self.is_study(given["study"], self.files, f"{where}.study")
        values = self.swept_values(given["values"], f"{where}.values")
        count = math.prod(map(len, values.values()))
        if len(self.findings.errors) == errors_before and not 2 <= count <= SWEEP_LIMIT:
            self.error(
                where, f"a sweep makes 2 to {SWEEP_LIMIT:,} studies, not {count:,}. Change its values."
            )
        is_sound = len(self.findings.errors) == errors_before
        return Sweep(name, given["study"], values, self.folder) if is_sound else None

    def swept_values(self, given: dict[str, Any], where: str) -> dict[Key, list[Any]]:
        values: dict[Key, list[Any]] = {}
        for dotted, nested in given.items():
            for key, listed in _leaves(tuple(dotted.split(".")), nested):
                place = f"{where}.{'.'.join(key)}"
                if key[0] not in _SWEPT_KEYS:
                    self.error(place, f"a study has no such key. {suggestion(key[0], _SWEPT_KEYS)}")
                elif not isinstance(listed, list):
                    self.error(place, "list its values in [ ], as in [0.08, 0.12].")
                elif any(key[: len(other)] == other[: len(key)] for other in values):
                    self.error(place, "another key of this sweep sets it too. Remove one.")
                else:
                    values[key] = listed
        return values

    def studies(self, given: Any, known: list[str], where: str) -> list[str]:
        found = [name for name in _as_list(given) if self.is_study(name, known, where)]
        for name, count in Counter(found).items():
            if count > 1:
                self.error(where, f"{quoted(name)} is listed twice. Remove one.")
        return found

    def is_study(self, name: Any, known: list[str], where: str) -> bool:
        if not isinstance(name, str):
            self.error(where, f"found {quoted(name)}, but this must be the name of a study.")
        elif name not in known:
            hint = suggestion(name, known) if known else "Add one."
            self.error(where, f"there is no study {quoted(name)} in {self.layout.studies.as_posix()}. {hint}")
        elif folded(name) in RESERVED_NAMES:
            self.error(where, f"the batch itself writes results/{name}. Rename the study.")
        else:
            return self.check_folder_name(name, where)
        return False

    def check_folder_name(self, name: str, where: str) -> bool:
        if not name.strip(".") or _NOT_IN_NAMES & set(name) or len(os.fsencode(name)) > _NAME_BYTES:
            fix = "Use a short name with no slashes, braces or commas."
        elif sys.platform == "win32" and NOT_ON_WINDOWS.search(name):
            fix = 'Windows allows none of <>:"|?*, no dot or space at the end, and no device such as AUX.'
        else:
            return True
        self.error(where, f"{quoted(name)} cannot name a folder of results. {fix}")
        return False

    def mapping(self, given: Any, where: str, example: str) -> dict[str, Any]:
        if given is not None and not isinstance(given, dict):
            self.error(where, f"this must be a mapping, as in `{where}: {example}`.")
        return given if isinstance(given, dict) else {}

    def refuse_unknown_keys(self, given: dict[str, Any], keys: Collection[str], prefix: str) -> None:
        for key in given:
            if key not in keys:
                self.error(f"{prefix}{key}", f"unknown key. {suggestion(key, keys)}")

    def error(self, key: str, text: str) -> None:
        self.findings.error(f"{self.label}, {key}", text)


def _leaves(key: Key, value: Any) -> Iterator[tuple[Key, Any]]:
    """Nested keys are not split at their dots, so a name such as `St. Mary` can be reached."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _leaves((*key, name), inner)
    else:
        yield key, value
