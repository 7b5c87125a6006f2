"""What each study and comparison of a batch depends on. The rules only name these."""

import json
import os
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from headrace.batch.config import Config
from headrace.batch.layout import COMPARISONS, RESULTS, STUDIES
from headrace.batch.reruns import fingerprint
from headrace.errors import InputError
from headrace.files.findings import Findings, shown_path
from headrace.study.reading.document import Document, read_document
from headrace.study.reading.sources import locate_sources, source_files


@dataclass(frozen=True)
class Source:
    """Where a study comes from."""

    file: str
    files: list[str]  # all that it reads, but for the plan of another study
    plan_of: str | None
    findings: list[str]  # a misnamed table is in no list of files, but it changes the outcome

    @property
    def inputs(self) -> list[str]:
        # Snakemake would read braces as a wildcard. The fingerprint still covers such a file.
        declared = [file for file in self.files if "{" not in file]
        return [*declared, *([result(self.plan_of, "plan.csv")] if self.plan_of else [])]

    @property
    def fingerprint(self) -> str:
        return fingerprint(map(Path, self.files), self.findings)


class Batch:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._sources: dict[str, Source] = {}
        self.studies = self._with_those_needed(config.studies)
        self.comparisons = {
            name: studies for name, studies in config.comparisons.items() if name not in config.on_request
        }

    def source(self, study: str) -> Source:
        """Of a broken study, what can be found: its own job reports what is wrong."""
        if study not in self._sources:
            variant = self.config.variants.get(study)
            file, findings = variant.write() if variant else STUDIES / f"{study}.yaml", Findings()
            document = read_document(file, findings)
            plan_of = self._plan_owner(document)
            plan = locate_sources(document, Findings() if plan_of else findings).plan
            files = [path for path in source_files(file) if not (plan_of and plan and path.samefile(plan))]
            said = [*findings.errors, *findings.warnings]
            self._sources[study] = Source(str(file), [shown_path(path) for path in files], plan_of, said)
        return self._sources[study]

    def reused(self, study: str) -> list[str]:
        earlier = self.config.reuse.get(study)
        return [result(earlier, "summary.json")] if earlier else []

    def solve_options(self, study: str) -> list[str]:
        earlier, scheduler = self.config.reuse.get(study), self.config.scheduler
        return [
            *([f"--reuse={RESULTS / earlier}"] if earlier else []),
            *([f"--scheduler={scheduler}"] if scheduler else []),
        ]

    def compared(self, comparison: str) -> list[str]:
        return [result(study, "summary.json") for study in self.config.comparisons[comparison]]

    def comparison_request(self, comparison: str) -> str:
        sweep = self.config.sweeps.get(comparison)
        return json.dumps({"studies": self.config.comparisons[comparison], "swept": sweep and sweep.swept()})

    def index_request(self) -> str:
        return json.dumps({"studies": self.studies, "comparisons": self.comparisons})

    def products(self) -> list[str]:
        files = [result(study, name) for study in self.studies for name in ("summary.json", "report.html")]
        return [*files, *(str(COMPARISONS / name / "comparison.html") for name in self.comparisons)]

    def _plan_owner(self, document: Document) -> str | None:
        plan = document.path("plan") or document.path("fix", "plan")
        if plan is None or plan.name != "plan.csv" or "\0" in str(plan):
            return None
        folder = Path(os.path.realpath(plan.parent))
        is_study = folder.name in self.config.variants or (STUDIES / f"{folder.name}.yaml").is_file()
        return folder.name if is_study and folder.parent == RESULTS.resolve() else None

    def _with_those_needed(self, listed: list[str]) -> list[str]:
        studies, needs = list(listed), {}
        for study in studies:  # grows as it goes
            needs[study] = [
                name for name in (self.source(study).plan_of, self.config.reuse.get(study)) if name
            ]
            studies += [name for name in dict.fromkeys(needs[study]) if name not in studies]
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as cycle:
            raise InputError(
                f"studies need each other's results in a cycle ({' -> '.join(cycle.args[1])}). "
                "Remove a line of `reuse`, or point `plan` or `fix.plan` at a copy of the plan."
            ) from None
        return studies


def result(study: str, name: str) -> str:
    return str(RESULTS / study / name)
