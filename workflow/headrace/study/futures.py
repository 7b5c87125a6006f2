"""A study with futures: each is loaded as a study of its own, and the first stands for their common part."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from headrace.errors import InputError
from headrace.files.findings import Findings, listed
from headrace.study.checks.futures import check_alike, check_tree
from headrace.study.origin import Origin
from headrace.study.reading.document import Document, of_future
from headrace.study.reading.validate import Validated
from headrace.study.study import Study

_PERCENTAGE = re.compile(r"[\d.,]+%")


def load_futures(
    document: Document, validated: Validated, findings: Findings, load: Callable[[Document, Findings], Study]
) -> Study:
    tree = check_tree(validated.settings, "horizon" not in validated.broken, document, findings)
    studies, errors = dict[str, Study](), dict[str, Sequence[str]]()
    for name in tree:
        own = Findings()
        try:
            study = load(of_future(document, name, own), own)
        except InputError as error:
            errors[name] = [problem for problem in error.problems if problem not in findings.errors]
        else:
            studies[name], errors[name] = replace(study, origin=None, tables=_shared(study, studies)), ()
    findings.errors += said_once(errors)
    findings.raise_errors()
    check_alike(studies, document, findings)
    findings.raise_errors()
    first = next(iter(studies.values()))
    return replace(
        first,
        settings=first.settings.model_copy(update={"futures": tree}),
        futures=studies,
        warnings=(*findings.warnings, *said_once({name: each.warnings for name, each in studies.items()})),
        notes=tuple(said_once({name: each.notes for name, each in studies.items()})),
        origin=Origin.of(document),
    )


def _shared(study: Study, earlier: Mapping[str, Study]) -> dict[str, pd.DataFrame]:
    """Its tables. One that an earlier future has too is that very object."""

    def first_equal(name: str, frame: pd.DataFrame) -> pd.DataFrame:
        return next((e.tables[name] for e in earlier.values() if frame.equals(e.tables.get(name))), frame)

    return {name: first_equal(name, frame) for name, frame in study.tables.items()}


def said_once(by_future: Mapping[str, Sequence[str]]) -> list[str]:
    """Each message once, with the futures that it is about unless that is all of them."""
    about: dict[str, dict[str, list[str]]] = {}
    for name, messages in by_future.items():
        for message in dict.fromkeys(messages):
            about.setdefault(_PERCENTAGE.sub("", message), {}).setdefault(message, []).append(f"`{name}`")
    said = []
    for variants in about.values():
        (message, names), *others = variants.items()
        alike = [name for _, its in others for name in its]
        if set(alike) & set(names):  # they are different findings of one future
            said += [_in_futures(text, its, [], len(by_future)) for text, its in variants.items()]
        else:
            said.append(_in_futures(message, names, alike, len(by_future)))
    return said


def _in_futures(message: str, names: list[str], alike: list[str], futures: int) -> str:
    if len(names) == futures:
        return message
    others = f", and with other percentages in {listed(alike)}" if alike else ""
    return f"In future{'s' * (len(names) > 1)} {listed(names)}{others}: {message}"
