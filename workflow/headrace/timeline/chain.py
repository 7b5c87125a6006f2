"""The classes of wetness that make a Markov chain of a study's scenarios."""

import numpy as np

from headrace.study.schema.assets import HYDRO
from headrace.study.spans import MONTHS_A_YEAR, WEEKS_A_YEAR, weeks_covering
from headrace.timeline.stages import Stages

_ROUNDING = 1e-9  # a middle that lies on a border belongs to the wetter class


def inflow_energy(stages: Stages) -> np.ndarray:
    """MW that the lateral inflows would give on their way to the sea, by (scenario, span of the horizon).

    A span is a month, or a week where the stages are not whole months.
    """
    plants, production = stages.names(HYDRO), stages.column(HYDRO, "production_mw_per_m3s")
    turbine_to = plants.get_indexer(stages.study.tables[HYDRO]["turbine_to"])
    spans = Stages(stages.study, MONTHS_A_YEAR if stages.has_whole_months else WEEKS_A_YEAR)
    names, inflows = spans.series("inflows")
    if inflows.shape[2] > 1:
        inflows = (inflows * spans.block_shares[:, :, None]).sum(axis=2, keepdims=True)
    below, to_sea = plants.get_indexer(names), np.zeros((stages.count, len(names)))
    while (below >= 0).any():
        to_sea += np.where(below >= 0, production[:, below], 0.0)
        below = np.where(below >= 0, turbine_to[below], -1)
    energy = (inflows[:, :, 0] * to_sea.repeat(spans.count // stages.count, axis=0)).sum(axis=2)
    return np.broadcast_to(energy, (len(stages.probabilities), energy.shape[1]))


def wetness_classes(stages: Stages) -> np.ndarray:
    """Each scenario's class by (stage, scenario), from 0 for the driest. Some classes may be empty."""
    settings = stages.study.settings.operation
    return classes_by(stages, inflow_energy(stages), settings.classes, settings.memory_months)


def classes_by(stages: Stages, energy: np.ndarray, count: int, memory_months: int) -> np.ndarray:
    """The same for any settings, from the `inflow_energy`."""
    spans = energy.shape[1] // stages.count
    memory = memory_months if stages.has_whole_months else weeks_covering(memory_months)
    memory = max(memory, spans)
    classes = np.empty((stages.count, len(energy)), dtype=int)
    for stage in range(stages.count):
        end = (stage + 1) * spans
        order = np.argsort(energy[:, max(end - memory, 0) : end].mean(axis=1), kind="stable")
        middle = stages.probabilities[order].cumsum() - stages.probabilities[order] / 2
        classes[stage, order] = np.minimum(middle * count + _ROUNDING, count - 1)
    return classes
