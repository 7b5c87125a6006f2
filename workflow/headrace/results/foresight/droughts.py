"""How well the chain's paths keep the droughts of the scenarios that it was made from."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from headrace.planning.problem import Problem
from headrace.results.foresight.advice import SPANS
from headrace.timeline.chain import inflow_energy

_PATHS = 4000
_SEED = 3
_DRY = 0.05


def drought_table(problem: Problem) -> pd.DataFrame:
    """`spread` is the standard deviation of inflow energy, `dry` its 5th percentile; both over its mean."""
    stages = problem.stages
    by_stage = inflow_energy(stages).reshape(len(stages.probabilities), stages.count, -1).mean(axis=2)
    drawn = by_stage[problem.chain.sample(_PATHS, _SEED), np.arange(stages.count)]
    sources = {"scenarios": (by_stage, stages.probabilities), "chain": (drawn, np.full(_PATHS, 1 / _PATHS))}
    usual = (stages.probabilities @ by_stage).reshape(-1, stages.per_year).mean(axis=1)
    if (usual <= 0).any():
        return pd.DataFrame(columns=["measure", "years", *sources])
    table = pd.DataFrame(
        {
            name: _measures(energy.reshape(len(energy), -1, stages.per_year).mean(axis=2) / usual, weights)
            for name, (energy, weights) in sources.items()
        }
    )
    return table.rename_axis(["measure", "years"]).reset_index()


def _measures(yearly: np.ndarray, weights: np.ndarray) -> pd.Series:
    """`yearly` is by (path, year), and has a mean of 1."""
    spread, dry = {}, {}
    for span in (span for span in SPANS if span <= yearly.shape[1]):
        means = sliding_window_view(yearly, span, axis=1).mean(axis=2)
        spread["spread", span] = np.sqrt((weights @ (means - 1) ** 2).mean())
        each = weights.repeat(means.shape[1])
        dry["dry", span] = np.quantile(means.ravel(), _DRY, weights=each, method="inverted_cdf")
    found = spread | dry
    if yearly.shape[1] > 1 and spread["spread", 1] > 1e-9:
        together = (weights @ ((yearly[:, 1:] - 1) * (yearly[:, :-1] - 1))).mean()
        found["correlation", 1] = together / spread["spread", 1] ** 2
    return pd.Series(found)
