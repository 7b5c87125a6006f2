"""Decides which of Snakemake's messages reach the console. Its own log file still gets them all."""

import atexit
import logging
import os
import signal
import threading
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from types import FrameType
from typing import Any

from headrace.batch.console.ending import Ending
from headrace.batch.console.narrator import Job, Narrator, say
from headrace.batch.job_log import QUIET

_RULES = ("preprocess", "investment_costs", "solve", "postprocess", "report", "compare", "index", "all")
_WORTH_SHOWING = ("Nothing to be done", "Will exit after", "Trying to restart")
# What follows from a job's failure, which the narrator has told of.
_ECHOES = ("-m headrace.batch ", "Exiting because a job", "At least one job did not complete")


def take_over_console(workflow: Any, studies: Sequence[str]) -> None:
    """With -p or --verbose, Snakemake's detail and the jobs' own lines are shown, and then the ending."""
    takeover, settings = _Takeover(workflow, studies), workflow.output_settings
    handlers = [
        h for h in logging.getLogger("snakemake.logging").handlers if h.name == "DefaultStreamHandler"
    ]
    os.environ.pop(QUIET, None)
    if handlers and not (settings.verbose or settings.printshellcmds or settings.debug_dag):
        os.environ[QUIET] = "1"
        handlers[0].addFilter(takeover)
    if threading.current_thread() is threading.main_thread() and callable(signal.getsignal(signal.SIGINT)):
        signal.signal(signal.SIGINT, takeover.interrupt)
    atexit.register(takeover.end)


class _Takeover(logging.Filter):
    def __init__(self, workflow: Any, studies: Sequence[str]) -> None:
        super().__init__()
        self._workflow, self._listed = workflow, studies
        self._ending = Ending(Path.cwd())
        self._narrator: Narrator | None = None

    @property
    def _is_real_run(self) -> bool:
        """Not known until after the parse. A dry run, --list-rules and the like are left as they are."""
        workflow = self._workflow
        return workflow.execution_settings is not None and not (workflow.dryrun or workflow.touch)

    def filter(self, record: logging.LogRecord) -> bool:
        facts, text = vars(record), str(record.msg)
        if text.startswith("Assuming unrestricted"):
            return False
        if not self._is_real_run:
            return True
        event = facts.get("event")
        if event in ("job_info", "job_error"):
            if facts["rule_name"] not in _RULES:
                return True
            return self._on_own_job(event, facts)
        if event == "job_finished" and self._narrator:
            self._narrator.finished(facts["job_id"])
        if record.levelno >= logging.WARNING:
            return not any(echo in text for echo in _ECHOES)
        return text.startswith(_WORTH_SHOWING)

    def _on_own_job(self, event: str, facts: dict[str, Any]) -> bool:
        """Whether Snakemake's record is needed after all."""
        if event == "job_error":
            is_told = self._narrator is not None and self._narrator.failed(facts["jobid"])
            return not (is_told or self._ending.is_interrupted)
        if facts["log"] and not self._workflow.output_settings.quiet:
            if self._narrator is None:
                pending = Counter(
                    job.wildcards_dict.get("study") for job in self._workflow.dag.needrun_jobs()
                )
                self._narrator = Narrator(pending)
            names = facts["wildcards"]
            job = Job(facts["rule_name"], names.get("study"), names.get("comparison"))
            self._narrator.started(facts["jobid"], job)
        return False

    def interrupt(self, number: int, frame: FrameType | None) -> None:
        if self._narrator and not self._ending.is_interrupted:
            self._narrator.is_silent = True
            say("Stopping. Each search saves what it has learnt.")
        self._ending.is_interrupted = True
        raise KeyboardInterrupt

    def end(self) -> None:
        if self._narrator:
            self._narrator.is_silent = True
        if not self._is_real_run or self._workflow.scheduler is None:
            return
        jobs = [
            Job(j.name, *map(j.wildcards_dict.get, ("study", "comparison"))) for j in self._workflow.dag.jobs
        ]
        asked = {job.study for job in jobs if job.rule == "postprocess" and job.study}
        studies = [*(name for name in self._listed if name in asked), *sorted(asked - set(self._listed))]
        say("\n".join(self._ending.lines(studies, [job for job in jobs if job.rule in _RULES])))
