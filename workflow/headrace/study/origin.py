"""What a study was read from, so that an edit can be merged as a child file would be."""

import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from headrace.files.findings import Findings
from headrace.study.reading.document import Document
from headrace.study.reading.sources import locate_sources

Stamps = dict[Path, tuple[int, int] | None]


@dataclass(frozen=True)
class Origin:
    document: Document
    stamps: Stamps
    scratch: tuple[object, ...] = ()  # folders that must last as long as the study does

    @classmethod
    def of(cls, document: Document) -> Self:
        anchored = copy.copy(document)  # the working folder may change
        anchored.files = [file.absolute() for file in document.files]
        anchored.origins = {key: file.absolute() for key, file in document.origins.items()}
        return cls(anchored, _stamps(anchored))

    @property
    def is_intact(self) -> bool:
        """Whether the tables' files are still those that were read."""
        return _stamps(self.document) == self.stamps


def _stamps(document: Document) -> Stamps:
    sources = locate_sources(document, Findings())
    files = [*sources.files.values(), sources.workbook, sources.plan, *sources.of_futures]
    return {file: _stamp(file) for file in files if file}


def _stamp(file: Path) -> tuple[int, int] | None:
    try:
        facts = file.stat()
    except OSError:
        return None
    return facts.st_size, facts.st_mtime_ns
