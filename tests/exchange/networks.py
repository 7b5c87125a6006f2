"""Made-up PyPSA networks, and their optima by PyPSA and through an imported study."""

import json
import logging

import numpy as np
import pandas as pd
import pypsa

import headrace
from headrace.exchange.pypsa_extra import pypsa_quiet


def small_network(snapshots=4, hours=1):
    """Two towns, a line, an old plant, and wind that may be built."""
    with pypsa_quiet():
        network = pypsa.Network()
    network.set_snapshots(pd.date_range("2033-05-01", periods=snapshots, freq=f"{hours}h"))
    network.snapshot_weightings.loc[:, :] = float(hours)
    network.add("Bus", ["North", "South"])
    network.add("Line", "Tie", bus0="North", bus1="South", x=0.1, s_nom=70)
    network.add("Load", "Town", bus="South", p_set=np.resize([50.0, 90, 120, 60], snapshots))
    network.add("Generator", "Gas", bus="South", p_nom=150, marginal_cost=60)
    wind = np.resize([0.9, 0.1, 0.4, 0.7], snapshots)
    network.add(
        "Generator", "Wind", bus="North", p_nom_extendable=True, capital_cost=12 * snapshots, p_max_pu=wind
    )
    return network


def saved(network, folder, as_csv=False):
    path = folder / ("network" if as_csv else "network.nc")
    with pypsa_quiet(logging.CRITICAL):
        (network.export_to_csv_folder if as_csv else network.export_to_netcdf)(path)
    return path


def imported(source, folder):
    """The study, and what import.json holds."""
    study = headrace.import_study(source, out=folder / "study")
    return study, json.loads((folder / "study" / "import.json").read_text(encoding="utf-8"))


def pypsa_optimum(network):
    """In millions, or None if there is none."""
    with pypsa_quiet(logging.CRITICAL):
        model = network.optimize.create_model(
            include_objective_constant=False, multi_investment_periods=network.has_investment_periods
        )
        _, condition = model.solve("highs", "direct", log_to_console=False, mip_rel_gap=1e-9)
    return model.objective.value / 1e6 if condition == "optimal" else None


def in_pypsa_terms(results, record):
    assert results.summary["status"] in ("optimal", "evaluated")
    return results.summary["objective_millions"] * record["scale"] + record["offset_millions"]


def of_consequence(record):
    """What was left out and could move the optimum."""
    minor = ("These have no bearing", "These are not PyPSA's own", "What is not active", "Nothing that may")
    return [entry["what"] for entry in record["left_out"] if not entry["why"].startswith(minor)]
