"""Which `classes` and `memory_months` give the chain the droughts of the study's own scenarios."""

from itertools import product

import numpy as np

from headrace.search.sddp.chain import Chain
from headrace.study.checks.foresight import FEWEST_IN_A_CLASS
from headrace.study.study import Study
from headrace.timeline.chain import classes_by, inflow_energy
from headrace.timeline.hours import stages_of

SPANS = (1, 3, 5)  # years
_CLASSES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20)
_MEMORIES = (3, 6, 12, 24, 36)  # months
_NEAR = 0.1  # of the scenarios' spread


def chain_advice(study: Study) -> str:
    """Empty unless the chain's droughts are clearly milder than the scenarios', and another's are nearer."""
    operation = study.settings.operation
    if operation.has_foresight:
        return ""
    spreads = DroughtSpreads(study)
    if not len(now := spreads.kept(operation.classes, operation.memory_months)) or now.min() >= 1 - _NEAR:
        return ""
    counts = [count for count in _CLASSES if count * FEWEST_IN_A_CLASS <= len(study.scenarios)]
    others = {choice: spreads.kept(*choice) for choice in product(counts, _MEMORIES)}
    # Of those that are near enough the first is taken, as fewer classes leave more scenarios in each.
    best = min(others, key=lambda choice: max(_miss(others[choice]), _NEAR), default=None)
    if best is None or _miss(others[best]) > _miss(now) - _NEAR / 2:
        return ""
    worst = now.argmin()
    years = spreads.spans[worst]
    return (
        f"The chain's droughts are milder than the scenarios': over {years} year{'s' * (years > 1)}, its "
        f"inflow energy varies only {now[worst]:.0%} as much. With `operation.classes: {best[0]}` and "
        f"`operation.memory_months: {best[1]}` that would be {others[best][worst]:.0%}."
    )


def _miss(kept: np.ndarray) -> float:
    return float(np.abs(kept - 1).max())


class DroughtSpreads:
    """Standard deviations of inflow energy over each of the `spans`, as in `droughts.csv`, but exact."""

    def __init__(self, study: Study) -> None:
        self._stages = stages = stages_of(study, None, None)
        self._energy, chances = inflow_energy(stages), stages.probabilities
        by_stage = self._energy.reshape(len(chances), stages.count, -1).mean(axis=2)
        usual = (chances @ by_stage).reshape(-1, stages.per_year).mean(axis=1).repeat(stages.per_year)
        self._excess = (by_stage - chances @ by_stage) / np.where(usual > 0, usual, np.inf)
        self._covariance = np.einsum("n,ns,nt->st", chances, self._excess, self._excess)
        possible = (span for span in SPANS if span <= stages.horizon.years)
        self.spans = [span for span in possible if self._spread(self._covariance, span) > 1e-9]

    def kept(self, classes: int, memory_months: int) -> np.ndarray:
        """By span: the spread of such a chain over that of the scenarios."""
        chances, excess = self._stages.probabilities, self._excess
        chain = Chain.of(chances, classes_by(self._stages, self._energy, classes, memory_months))
        ahead, upper = np.zeros_like(excess), np.zeros_like(self._covariance)
        for stage in reversed(range(self._stages.count)):
            ahead[:, stage] = excess[:, stage]  # by (scenario drawn in this stage, later stage): the mean
            upper[stage] = (chances * excess[:, stage]) @ ahead
            groups = chain.groups[stage]
            means = (groups == np.arange(groups.max() + 1)[:, None]) * chain.chances[stage] @ ahead
            ahead = means[groups]
        covariance = upper + np.triu(upper, 1).T
        return np.array([self._spread(covariance, s) / self._spread(self._covariance, s) for s in self.spans])

    def _spread(self, covariance: np.ndarray, years: int) -> float:
        step = self._stages.per_year
        windows = (slice(first, first + years * step) for first in range(0, len(covariance), step))
        variances = [covariance[each, each].mean() for each in windows if each.stop <= len(covariance)]
        return float(np.sqrt(max(np.mean(variances), 0.0)))
