"""Every input attribute of PyPSA is carried over, listed, or refused by name."""

import re
from pathlib import Path

import numpy as np
import pytest

from headrace import InputError

pytest.importorskip("pypsa")
from exchange.networks import small_network
from headrace.exchange.importing.network.attributes import FATES
from headrace.exchange.importing.network.convert import as_study, convert
from headrace.exchange.importing.writer import write_study

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
PATH = Path("network.nc")


def one_of_each():
    network, ends = small_network(), {"bus0": "North", "bus1": "South"}
    network.add("Carrier", "gas")
    network.add("StorageUnit", "Pond", bus="South", p_nom=10, cyclic_state_of_charge=True)
    network.add("Store", "Tank", bus="South", e_nom=10, e_cyclic=True)
    network.add("Link", "Cable", p_nom=10, **ends)
    network.add("Process", "Plant", p_nom=10, **ends)
    network.add("Transformer", "Step", s_nom=10, x=0.1, **ends)
    return network


def set_apart(network, kinds):
    """Gives each attribute of those kinds of fate another value than its default. Returns them."""
    changed = []
    for component in network.components:
        for name, fate in FATES.get(component.name, {}).items():
            if (
                fate.kind in kinds
                and name != "name"
                and len(component.static)
                and name not in ("bus", "active")
            ):
                kind, default = component.defaults.loc[name, ["typ", "default"]]
                other = {bool: lambda old: not old, str: lambda _: "other", int: lambda old: old + 2}
                component.static[name] = other.get(kind, lambda _: 0.125)(default)
                changed.append(f"{component.name}.{name}")
    return changed


def test_every_input_attribute_has_a_fate():
    components = (each for each in small_network().components.values() if each.name != "SubNetwork")
    inputs = {
        each.name: set(each.defaults.index[each.defaults["status"].str.startswith("Input")])
        for each in components
    }
    assert inputs == {kind: set(fates) for kind, fates in FATES.items()}


def test_each_attribute_that_is_not_carried_is_listed_and_the_study_is_valid(tmp_path):
    network = one_of_each()
    network.add("ShuntImpedance", "Shunt", bus="South")
    network.generators["committable"] = True
    network.generators["owner"] = "the town"
    changed = set_apart(network, ["listed"])
    imported = as_study(convert(network, PATH))
    named = {name for entry in imported.left_out for name in entry.what.split(", ")}
    assert {"Store.standing_loss", "Link.ramp_limit_up", "Bus.unit"} <= set(changed)
    assert named == {*changed, "Generator.committable", "Generator.owner", "ShuntImpedance.bus"}
    assert write_study(imported, PATH, tmp_path / "study").regions


def test_what_is_carried_only_roughly_is_listed_with_who_has_it(tmp_path):
    network, varying = one_of_each(), np.array([0.9, 0.8, 0.7, 0.6])
    network.snapshot_weightings["stores"] = varying
    network.add("StorageUnit", "Lake", bus="North", p_nom=5, state_of_charge_initial=3)
    network.add("Generator", "Coal", bus="North", p_nom=9, ramp_limit_up=0.2, ramp_limit_down=0.3)
    network.add("Generator", "Idle", bus="North", p_nom=9, active=False)
    network.add("Link", "Pump", bus0="North", bus1="South", p_nom=4, efficiency=varying, p_min_pu=-1)
    imported = as_study(convert(network, PATH))
    assert {(entry.what, *entry.names) for entry in imported.left_out} == {
        ("snapshot_weightings.stores",),
        ("StorageUnit.cyclic_state_of_charge", "Lake"),
        ("StorageUnit.state_of_charge_initial", "Lake"),
        ("Generator.ramp_limit_up", "Coal"),
        ("Generator.ramp_limit_down", "Coal"),
        ("Generator.active", "Idle"),
        ("Link.efficiency", "Pump"),
    }
    thermal = write_study(imported, PATH, tmp_path / "study").tables["thermal"].set_index("name")
    assert thermal.at["Coal", "ramp_per_hour"] == pytest.approx(0.3 / varying.mean())
    assert "Idle" not in thermal.index


def test_what_is_usual_in_a_network_raises_no_warning(tmp_path):
    network = small_network()
    network.generators.loc["Wind", "marginal_cost"] = 0.01
    network.add("StorageUnit", "Cave", bus="South", p_nom=10, max_hours=168, cyclic_state_of_charge=True)
    assert not write_study(as_study(convert(network, PATH)), PATH, tmp_path / "study").warnings


def test_a_network_with_scenarios_keeps_its_reactances_and_standard_types():
    network = small_network()
    network.add("Transformer", "Step", bus0="North", bus1="South", type="100 MVA 220/110 kV")
    plain = as_study(convert(network.copy(), PATH)).tables["interconnections"]
    network.set_scenarios({"wet": 0.5, "dry": 0.5})
    assert as_study(convert(network, PATH)).tables["interconnections"].equals(plain)
    assert plain["capacity_mw"].tolist() == [70, 100]
    assert plain["reactance"].tolist() == pytest.approx([10, 0.12], rel=1e-3)


def test_another_kind_of_problem_is_refused_with_every_reason():
    network = one_of_each()
    network.add("Link", "CHP", bus0="North", bus1="South", bus2="North", efficiency2=0.4, p_nom=5)
    refused = set_apart(network, ["refused"])
    with pytest.raises(InputError) as error:
        convert(network, PATH)
    assert "Generator.marginal_cost_quadratic" in refused
    assert set(re.findall(r"network.nc, (\S+) of", str(error.value))) == {*refused, "Link.bus2"}
    assert "'CHP': A link with several outputs" in str(error.value)


def test_several_investment_periods_are_refused():
    network = small_network()
    network.investment_periods = [2030, 2040]
    with pytest.raises(InputError, match=r"several investment periods \(.*2030.*2040"):
        convert(network, PATH)


@pytest.mark.parametrize(
    ("name", "attribute", "value", "message"),
    [
        ("Gas", "bus", "East", "Generator.bus of 'Gas': There is no bus 'East'"),
        ("Gas", "marginal_cost", np.nan, "Generator.marginal_cost of 'Gas': It is empty"),
        ("Wind", "p_nom_max", -1, "Generator.p_nom_max of 'Wind': No capacity"),
    ],
)
def test_a_value_that_makes_no_sense_is_refused(name, attribute, value, message):
    network = small_network()
    network.generators.loc[name, attribute] = value
    with pytest.raises(InputError, match=message):
        convert(network, PATH)


@pytest.mark.parametrize(("days", "has_blocks"), [(365, False), (366, True), (730, True)])
def test_only_a_year_of_8760_hours_is_a_record(days, has_blocks):
    imported = as_study(convert(small_network(days, hours=24), PATH))
    assert ("blocks" in imported.tables) == has_blocks
    assert imported.facts["scale"] == pytest.approx(days / 365)
