"""The tree of futures as its branches: which futures decide alike, in which years, and what."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from headrace.results.reading import ResultFiles


@dataclass(frozen=True, eq=False)
class Branch:
    """Futures that cannot be told apart from `first_year` until `splits_in`."""

    futures: list[str]
    probability: float
    first_year: int
    splits_in: float  # infinite if they never part
    children: list["Branch"]

    def walk(self) -> Iterator["Branch"]:
        """Each branch before its children."""
        yield self
        for child in self.children:
            yield from child.walk()

    def by_date(self) -> list["Branch"]:
        return sorted(self.walk(), key=lambda branch: branch.first_year)

    def leaves(self) -> list["Branch"]:
        return [branch for branch in self.walk() if not branch.children]

    def own(self, plan: pd.DataFrame) -> pd.DataFrame:
        """The rows of a plan that are decided in this branch's years."""
        return plan[(plan["decision_year"] >= self.first_year) & (plan["decision_year"] < self.splits_in)]


def tree_of(results: ResultFiles) -> Branch:
    """From the CSV files alone, since loading every future's study takes a while."""
    rows = results.futures.set_index("future")
    known_in, parent = rows["known_in"].astype(float).fillna(math.inf), rows["branches_from"]

    def branch(names: list[str], first_year: int) -> Branch:
        # A parent comes before its children, so all but the first are tied to another of these.
        splits_in = min((known_in[name] for name in names[1:]), default=math.inf)
        groups: list[list[str]] = []
        for name in names if splits_in < math.inf else ():
            if groups and known_in[name] > splits_in:
                next(group for group in groups if parent[name] in group).append(name)
            else:
                groups.append([name])
        children = [branch(group, int(splits_in)) for group in groups]
        return Branch(names, float(rows["probability"][names].sum()), first_year, splits_in, children)

    return branch(list(results.by_future), int(results.by_future[rows.index[0]].capacity["year"].min()))
