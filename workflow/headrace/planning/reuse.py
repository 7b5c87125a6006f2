"""What a search may take from its own checkpoint, or from another study's finished run."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from headrace.planning.identity import Identity
from headrace.planning.problem import Problem
from headrace.search.benders.subproblem import WarmStart
from headrace.search.checkpoint import Checkpoint
from headrace.search.progress import Progress
from headrace.search.sddp.policy import SavedPolicy

log = logging.getLogger("headrace")


@dataclass(frozen=True)
class Earlier:
    """A finished run."""

    label: str
    decisions: pd.DataFrame  # its plan.csv
    checkpoint: Checkpoint | None
    by_future: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # `decisions` are then the first's


@dataclass(frozen=True)
class Opening:
    progress: Progress
    reach: np.ndarray
    bases: dict[int, WarmStart] = field(default_factory=dict)
    policy: SavedPolicy | None = None


def opening(
    problem: Problem, own: Checkpoint | None, earlier: Earlier | None, identity: Identity | None = None
) -> Opening:
    identity, given = identity or Identity(problem), problem.given_plan
    reach = problem.investment.reach if given is None else np.maximum(given, problem.investment.reach)
    if given is not None and problem.strategy.has_foresight:
        return Opening(Progress(), reach)  # one solve of each scenario is all that it needs
    if own and identity.fits(own, "problem"):
        log.info("Resumed from the checkpoint, after %d iterations.", len(own.progress.history))
        return Opening(own.progress, own.reach, own.bases, own.policy)
    lent = earlier.checkpoint if earlier else None
    for saved in (own, lent):  # a policy is dear, so even that of an earlier study in this folder is used
        if (
            saved
            and saved.policy
            and (saved.reach[reach > 0] > 0).all()
            and identity.fits(saved, "operation")
        ):
            log.info("Reusing %d cuts of an earlier policy.", sum(len(used) for _, used in saved.policy.cuts))
            start = saved.progress.start
            start = start if start is not None and problem.investment.allows(start) else None
            return Opening(Progress(start=start), saved.reach, policy=replace(saved.policy, work=0.0))
    if own:
        log.info("The checkpoint here was made for other inputs. Starting afresh.")
    if earlier is None or given is not None:
        return Opening(Progress(), reach)
    start = _as_start(problem, earlier)
    if lent is None or lent.policy or not identity.fits(lent, "operation"):
        taken = (
            "its plan breaks this study's rules" if start is None else "only its plan is reused, as a start"
        )
        log.info("The cuts of %s are not for this operation problem; %s.", earlier.label, taken)
        return Opening(Progress(start=start), reach)
    log.info("Reusing %d cuts of %s.", sum(map(len, lent.progress.cuts)), earlier.label)
    progress = Progress(list(lent.progress.cuts), list(lent.progress.violations), start=start)
    return (
        Opening(progress, lent.reach, lent.bases) if (reach <= lent.reach).all() else Opening(progress, reach)
    )


def _as_start(problem: Problem, earlier: Earlier) -> np.ndarray | None:
    """Another study's decisions as a plan of this one, if its rules allow that."""
    decisions = [earlier.by_future.get(name, earlier.decisions) for name in problem.study.futures or [""]]
    plan = np.concatenate(list(map(_as_plan, problem.parts, decisions)))
    return problem.investment.tidy(plan) if problem.investment.allows(plan) else None


def _as_plan(problem: Problem, decisions: pd.DataFrame) -> np.ndarray:
    projects, horizon = problem.projects, problem.settings.horizon
    decisions = decisions[decisions["project"].isin(projects.names)]
    last_year = (
        horizon.last_year
        - projects.lead[projects.names.get_indexer(decisions["project"])] // projects.dates_per_year
    )
    inside = (decisions["decision_year"] >= horizon.start_year) & (decisions["decision_year"] <= last_year)
    plan = projects.plan_from(
        decisions[inside & ~decisions["project"].isin(projects.names[projects.is_begun])]
    )
    begun = projects.max_units[:, None] * projects.can_enter
    return projects.with_circuits(np.where(projects.is_begun[:, None], begun, plan))
