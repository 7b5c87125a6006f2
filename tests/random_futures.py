"""Random trees of futures, on the studies of `random_studies`."""

import random

from random_studies import START, random_clock, random_operator, random_study


def random_futures(seed):
    """The keywords of `helpers.write_study`."""
    rng = random.Random(seed)
    parts = (random_study, lambda n: random_study(n, newer=True), random_clock, random_operator)[seed % 4](
        seed
    )
    weights = [rng.randint(1, 5) for _ in range(rng.choice((2, 3, 3, 4)))]
    futures = {}
    for number, weight in enumerate(weights):
        future = {"probability": weight / sum(weights), **_changes(rng, parts)}
        if futures:
            future["branches_from"] = rng.choice([None, *futures])
            future["known_in"] = rng.choice([None, *list(range(START, START + parts["years"])) * 2])
        futures[f"F{number}"] = future
    return parts | {"futures": futures}


def _changes(rng, parts):
    changes, overrides = {}, {}
    optional = [
        row["name"] for row in parts["projects"] if not row.get("mandatory") and not row.get("latest_year")
    ]
    if rng.random() < 0.6:
        overrides["demand"] = {"*": {"scale": rng.choice((0.7, 1.2, 1.5))}}
    if rng.random() < 0.3:
        changes["emission_prices"] = {"co2": {START + 1: 60}}
    if optional and rng.random() < 0.6:
        edit = rng.choice(
            ({"investment_millions": {"scale": 0.4}}, {"years_to_entry": 2}, {"om_per_kw_year": 90})
        )
        overrides["projects"] = {rng.choice(optional): edit}
    if optional and rng.random() < 0.2:
        changes["exclude"] = [rng.choice(optional)]
    return changes | {"overrides": overrides}
