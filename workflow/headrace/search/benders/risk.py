"""How the scenarios' costs become one number."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class RiskMeasure:
    """(1 - weight) × the mean + weight × the mean over the dearest `tail` of probability."""

    probabilities: np.ndarray
    weight: float = 0.0
    tail: float = 1.0

    def in_tail(self, costs: np.ndarray) -> np.ndarray:
        """How much of each scenario's probability lies in the tail."""
        order = np.argsort(-costs, kind="stable")
        inside = np.empty(len(costs))
        inside[order] = np.diff(np.minimum(self.probabilities[order].cumsum(), self.tail), prepend=0.0)
        return inside

    def weights(self, costs: np.ndarray) -> np.ndarray:
        """What a unit more of each scenario's cost adds to the measure."""
        return (1 - self.weight) * self.probabilities + self.weight * self.in_tail(costs) / self.tail

    def mean(self, costs: np.ndarray) -> float:
        return float(self.probabilities @ costs)

    def tail_mean(self, costs: np.ndarray) -> float:
        return float(self.in_tail(costs) @ costs / self.tail)

    def standard_error(self, costs: np.ndarray) -> float | None:
        """Of the mean, if the scenarios are taken as independent draws. None if only one can happen."""
        squares = self.probabilities @ self.probabilities
        if squares > 1 - 1e-12:
            return None
        return float(np.sqrt(self.mean((costs - self.mean(costs)) ** 2) * squares / (1 - squares)))

    def __call__(self, costs: np.ndarray) -> float:
        return float(self.weights(costs) @ costs)
