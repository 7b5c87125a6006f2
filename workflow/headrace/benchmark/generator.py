"""Writes a made-up national hydro-thermal system as a study, using only what PyPSA can express too."""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from headrace.benchmark.dials import Dials
from headrace.benchmark.made_up_fleet import Fleet
from headrace.benchmark.made_up_series import START_YEAR, Series
from headrace.errors import InputError

_DESCRIPTION = "A made-up system, from `python -m headrace.benchmark generate`"


def generate(folder: Path, dials: Dials) -> Path:
    """Returns the path of the study file. An earlier made-up system in `folder` is replaced."""
    study, data = folder / "study.yaml", folder / "data"
    is_ours = study.is_file() and _DESCRIPTION.encode() in study.read_bytes()
    if not is_ours and (study.exists() or data.exists()):
        raise InputError(
            f"{folder} holds a study.yaml or data that the generator did not write. Use another."
        )
    # A stream for each part, so that turning one dial leaves the other parts as they were.
    for_fleet, for_demand, for_profiles, for_inflows = np.random.default_rng(dials.seed).spawn(4)
    fleet = Fleet(dials, for_fleet)
    series = Series(dials, fleet)

    data.mkdir(parents=True, exist_ok=True)
    study.write_text(yaml.safe_dump(_settings(dials), sort_keys=False, width=1000), encoding="utf-8")
    for table in ("thermal", "hydro", "renewables", "interconnections", "fuels", "projects"):
        if fleet.rows[table]:
            pd.DataFrame(fleet.rows[table]).round(3).to_csv(data / f"{table}.csv", index=False)
        else:
            (data / f"{table}.csv").unlink(missing_ok=True)
    series.blocks().to_csv(data / "blocks.csv", index=False)
    series.demand(for_demand).to_csv(data / "demand.csv", index=False)
    if used := {row["profile"] for row in fleet.rows["renewables"]}:
        profiles = series.profiles(for_profiles)
        kept = [column for column in profiles if column in {"month", "block", *used}]
        profiles[kept].to_csv(data / "profiles.csv", index=False)
    else:
        (data / "profiles.csv").unlink(missing_ok=True)
    series.inflows(for_inflows).to_parquet(data / "inflows.parquet", index=False)
    return study


def _settings(dials: Dials) -> dict[str, object]:
    return {
        "description": f"{_DESCRIPTION} with {dials}",
        "data": "data",
        "horizon": {"start_year": START_YEAR, "years": dials.years, "stages_per_year": dials.stages_per_year},
        "discount_rate": 0.08,
        "deficit": [{"depth": 0.05, "cost_per_mwh": 800}, {"depth": 0.95, "cost_per_mwh": 2500}],
        "final_storage": "initial",
        "solver": {"gap": 0.001},
    }
