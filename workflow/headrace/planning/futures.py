"""A study with futures as the search sees it: a plan for each, side by side, tied until they are known."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd
import scipy.sparse as sp

from headrace.lp.arrays import Rows, widened
from headrace.model.shortcuts import Shortcut
from headrace.planning.identity import Identity
from headrace.planning.problem import Problem
from headrace.programs.investment import Forced, InvestmentProgram
from headrace.search.benders.futures import JointSpace
from headrace.search.strategy import Strategy
from headrace.study.schema.time import Time
from headrace.study.study import Study
from headrace.timeline.projects import Projects


def problem_of(study: Study, choices: Mapping[str, Any] | None = None) -> Problem:
    return (FuturesProblem if study.futures else Problem)(study, choices)


@dataclass(frozen=True)
class _Tie:
    """Columns of a future's plan that equal those of its parent's, by their places in each."""

    future: int
    parent: int
    own: np.ndarray
    parents: np.ndarray


class FuturesProblem(Problem):
    """Its plans and programs are those of all its `parts`. Its stages and projects are the first one's."""

    def __init__(
        self,
        study: Study,
        choices: Mapping[str, Any] | None = None,
        per_year: int | None = None,
        time: Time | None = None,
        shortcuts: Collection[Shortcut] = (),
    ) -> None:
        super().__init__(study, choices, per_year, time, shortcuts)
        self.tree = study.settings.futures
        self._parts = [Problem(each, choices, per_year, time, shortcuts) for each in study.futures.values()]
        for part in self._parts:
            part.among = len(self._parts)

    @property
    def parts(self) -> Sequence[Problem]:
        return self._parts

    @property
    def probabilities(self) -> Sequence[float]:
        return [future.probability for future in self.tree.values()]

    def coarser(self, per_year: int | None, time: Time | None, shortcut: Shortcut) -> Self:
        copy = super().coarser(per_year, time, shortcut)
        for own, its in zip(self.parts, copy.parts, strict=True):
            its.investment, its.revision = own.investment, own.revision
        return copy

    def revise(self, revision: int) -> None:
        super().revise(revision)
        for part in self.parts:
            part.revise(revision)

    @cached_property
    def given_plan(self) -> np.ndarray | None:
        plans = [part.given_plan for part in self.parts if part.given_plan is not None]
        return np.concatenate(plans) if plans else None

    @cached_property
    def forbidden(self) -> dict[Shortcut, str]:
        return {shortcut: family for part in self.parts for shortcut, family in part.forbidden.items()}

    @cached_property
    def strategy(self) -> Strategy:
        """That of the largest future, but with no shortcut that another forbids."""
        return max(
            self.parts,
            key=lambda p: (not p.strategy.one_lp, not p.strategy.longer_blocks, len(p.operation.sense)),
        ).strategy

    def space(self, reach: np.ndarray) -> JointSpace:
        operations, reaches = [Identity(part).operation for part in self.parts], self.by_part(reach)
        first = [next(n for n, other in enumerate(operations) if own.matches(other)) for own in operations]
        # Futures that are operated alike stand in for each other, so each must take the others' plans.
        widest = [
            np.max([r for r, its in zip(reaches, first, strict=True) if its == own], 0) for own in first
        ]
        spaces = [part.cut_space(own) for part, own in zip(self.parts, widest, strict=True)]
        return JointSpace(spaces, self.probabilities, first)

    def investment_under(self, forced: Sequence[Forced]) -> InvestmentProgram:
        return self._joined([part.investment_under(forced) for part in self.parts], is_ever_known=True)

    @cached_property
    def investment(self) -> InvestmentProgram:
        return self._joined([part.investment for part in self.parts], is_ever_known=True)

    def never_known(self) -> InvestmentProgram:
        """With one plan for all the futures."""
        return self._joined([part.investment for part in self.parts], is_ever_known=False)

    def _joined(self, programs: Sequence[InvestmentProgram], is_ever_known: bool) -> InvestmentProgram:
        names, starts = list(self.tree), np.cumsum([0, *(len(program.cost) for program in programs)])
        width, same = starts[-1], sp.eye_array(starts[-1], format="csr")
        rows = [
            Rows(widened(each.rows.matrix, width, start), each.rows.lower, each.rows.upper)
            for each, start in zip(programs, starts, strict=False)
        ]
        rules, ties = [each.rules.assign(future=name) for each, name in zip(programs, names, strict=True)], []
        for number, (name, future) in list(enumerate(self.tree.items()))[1:]:
            parent, known_in = (
                names.index(str(future.branches_from)),
                future.known_in if is_ever_known else None,
            )
            projects = self.parts[number].projects
            tie = _Tie(number, parent, *_decided_alike(projects, self.parts[parent].projects, known_in))
            difference = same[starts[number] + tie.own] - same[starts[parent] + tie.parents]
            rows.append(Rows.of_sense(difference, 0, np.zeros(len(tie.own))))
            labels = {
                "kind": "shared",
                "year": known_in or self.settings.horizon.last_year + 1,
                "future": name,
            }
            blank = {"last_year": 0, "month": 0, "unit": "", "given": 0.0}
            rules.append(pd.DataFrame({"name": projects.names[tie.own // projects.dates], **labels, **blank}))
            ties.append(tie)
        return InvestmentProgram(
            cost=np.concatenate(
                [p * each.cost for p, each in zip(self.probabilities, programs, strict=True)]
            ),
            upper=np.concatenate([each.upper for each in programs]),
            is_integer=np.concatenate([each.is_integer for each in programs]),
            rows=Rows.stacked(rows),
            rules=pd.concat(rules, ignore_index=True),
            reach=np.concatenate([each.reach for each in programs]),
            tidy=partial(_tidy, programs, ties),
        )


def _decided_alike(own: Projects, parents: Projects, known_in: int | None) -> tuple[np.ndarray, np.ndarray]:
    """In each of two plans, where the units stand that have been decided by each date before `known_in`.

    A plan counts entries, and a future may have its own lead time. What is under construction is no decision.
    """
    project, date = np.nonzero(~own.is_begun[:, None] & (own.year < (known_in or np.inf)))
    pairs = [project * own.dates + (date + p.lead[project]).clip(max=own.dates - 1) for p in (own, parents)]
    first, second = np.unique(np.array(pairs, dtype=int), axis=1)
    return first, second


def _tidy(programs: Sequence[InvestmentProgram], ties: Sequence[_Tie], plan: np.ndarray) -> np.ndarray:
    """Shared decisions are made exactly equal, not only within the solver's tolerance."""
    plans = np.split(plan.copy(), np.cumsum([len(program.cost) for program in programs])[:-1])
    plans[0] = programs[0].tidy(plans[0])
    for tie in ties:
        plans[tie.future][tie.own] = plans[tie.parent][tie.parents]
        plans[tie.future] = programs[tie.future].tidy(plans[tie.future])
    return np.concatenate(plans)
