"""Whether a checkpoint was made for a problem. Limits on the search play no part."""

import hashlib
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

import numpy as np

from headrace.planning.problem import REVISION, Problem
from headrace.search.checkpoint import Checkpoint
from headrace.search.fingerprint import Fingerprint, exact_hash
from headrace.timeline.compounding import without_avx512

Scope = Literal["problem", "operation"]  # all that the bounds depend on, or only all that the cuts do


class Identity:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def operation(self) -> Fingerprint:
        return Fingerprint.of([*map(_operation, self._problem.parts), _chain(self._problem)])

    @cached_property
    def problem(self) -> Fingerprint:
        return self.operation.extended([_investment(self._problem), _given(self._problem)])

    def fits(self, saved: Checkpoint, scope: Scope) -> bool:
        """If it does, the problem stays at the revision of the model for which `saved` was made."""
        self._revise(min(saved.revision, REVISION) if saved.policy is None else REVISION)
        its = getattr(saved, scope)
        if self._had_hash(its.digest, scope) if its.sums is None else getattr(self, scope).matches(its):
            return True
        self._revise(REVISION)
        return False

    def _revise(self, revision: int) -> None:
        if revision != self._problem.revision:
            self._problem.revise(revision)
            self.__dict__ = {"_problem": self._problem}

    def _had_hash(self, digest: str, scope: Scope) -> bool:
        problem = self._problem
        if problem.study.futures:
            return False
        if _hash_of_format_1(problem, scope) == digest:
            return True
        with without_avx512():
            twin = Problem(problem.study, problem.choices, time=getattr(problem.stages, "time", None))
            twin.revise(problem.revision)
            return _hash_of_format_1(twin, scope) == digest


def _operation(problem: Problem) -> Iterator[Any]:
    program, risk, split = problem.operation, problem.risk, problem.split
    count, groups = len(risk.probabilities), problem.strategy.cut_groups
    yield np.array([count, groups, risk.weight > 0, *problem.projects.shape])
    yield risk.probabilities if groups < count else risk.probabilities > 0
    yield from (split.of_row, split.of_column, program.cost, program.sense)
    yield from (program.matrix, program.rhs, program.lower, program.upper)
    yield from ([program.inputs(scenario)] for scenario in range(count))


def _investment(problem: Problem) -> list[Any]:
    investment, rows, risk = problem.investment, problem.investment.rows, problem.risk
    weights = np.append(risk.probabilities, [risk.weight, risk.tail])
    of_rules = [investment.cost, investment.upper, investment.is_integer, rows.matrix, rows.lower, rows.upper]
    of_futures = [np.array(problem.probabilities)] * bool(problem.study.futures)
    return [problem.settings.solver.method, weights, *of_rules, *of_futures]


def _chain(problem: Problem) -> list[np.ndarray]:
    return [] if problem.strategy.has_foresight else [problem.chain.probabilities, problem.chain.groups]


def _given(problem: Problem) -> list[np.ndarray]:
    return [] if problem.given_plan is None else [problem.given_plan]


def _hash_of_format_1(problem: Problem, scope: Scope) -> str:
    def joined(text: str, arrays: list[np.ndarray]) -> str:
        return hashlib.sha256(
            b"".join([text.encode(), *(a.astype("<f8").tobytes() for a in arrays)])
        ).hexdigest()

    operation = exact_hash(_operation(problem))
    found = {"operation": operation, "problem": exact_hash([operation, *_investment(problem)])}
    if not problem.strategy.has_foresight:
        found["operation"] = joined(operation, _chain(problem))
        found["problem"] = joined(found["operation"] + found["problem"], _given(problem))
    return found[scope]
