"""An imported network has PyPSA's optimum, and its plan, written back, costs the same in PyPSA."""

import json
import os

import pytest
from pytest import approx

import headrace
from headrace.exchange.write_back import write_back

pytest.importorskip("pypsa")
from exchange.networks import imported, in_pypsa_terms, of_consequence, pypsa_optimum, saved
from exchange.random_networks import random_network
from headrace.exchange.importing.network.loading import load_network
from headrace.exchange.importing.network.sizes import NOMINAL

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning"),
]
SEEDS = [6, 34, 35]  # among them are scenarios, and a whole year
if chosen := os.environ.get("HEADRACE_SEEDS"):
    SEEDS = list(range(*map(int, chosen.split(":"))))


def cost_of_its_capacities(path):
    """They are held by bounds, so that they still count in the objective."""
    network = load_network(path)
    for kind, nominal in NOMINAL.items():
        static = network.components[kind].static
        static[f"{nominal}_min"] = static[f"{nominal}_opt"] * (1 - 1e-9)
        static[f"{nominal}_max"] = static[f"{nominal}_opt"] * (1 + 1e-9)
    return pypsa_optimum(network)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_network_has_pypsas_optimum(seed, tmp_path):
    network = random_network(seed)
    study, record = imported(saved(network, tmp_path), tmp_path)
    assert of_consequence(record) == []
    results, optimum = headrace.solve(study, cores=1), pypsa_optimum(network)
    assert in_pypsa_terms(results, record) == approx(optimum, rel=1e-5)
    if seed % 3 == 0:
        write_back(results, tmp_path / "network.nc", tmp_path / "planned.nc")
        assert cost_of_its_capacities(tmp_path / "planned.nc") == approx(optimum, rel=1e-5)


@pytest.mark.parametrize("name", ["ac-dc-meshed", "belgium", "stochastic-network"])
def test_a_shared_network_has_pypsas_optimum(name, shared, tmp_path):
    source = shared / "pypsa" / f"{name}.nc"
    optimum = json.loads((source.parent / "expected.json").read_text())[name]["objective_millions"]
    study, record = imported(source, tmp_path)
    results = headrace.solve(study, cores=1)
    assert of_consequence(record) == []
    assert in_pypsa_terms(results, record) == approx(optimum, rel=1e-5)
    if name == "belgium":
        write_back(results, source, tmp_path / "planned.nc")
        network = load_network(tmp_path / "planned.nc")
        built = sum(
            static.eval(f"{nominal}_extendable * {nominal}_opt * capital_cost").sum()
            for kind, nominal in NOMINAL.items()
            if len(static := network.components[kind].static)
        )
        network.optimize.fix_optimal_capacities()
        assert built / 1e6 + pypsa_optimum(network) == approx(optimum, rel=1e-5)
