"""Random made-up PyPSA networks, of all that a study can state exactly."""

import numpy as np
import pandas as pd
import pypsa

from headrace.exchange.pypsa_extra import pypsa_quiet

NAMES = ["NO", "007", "=1+1", "Total", "a (MW)", "month", 'São, "P"', "../up", "north", "North", "date time"]


def random_network(seed):
    return _Maker(seed).network


class _Maker:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        with pypsa_quiet():
            self.network = network = pypsa.Network()
        self.add_snapshots()
        self.weight, self.energy_weight = network.snapshot_weightings[["objective", "generators"]].sum()
        self.has_scenarios, self.has_oddities = self.chance(0.25), self.chance(0.5)
        self.buses = rng.choice(NAMES, rng.integers(1, 3 if self.is_year else 5), replace=False).tolist()
        network.add("Carrier", ["gas", "coal", "wind", "AC", "DC"], co2_emissions=[0.2, 0.35, 0, 0, 0])
        network.add(
            "Bus",
            self.buses,
            v_nom=rng.choice([110.0, 220.0], len(self.buses)),
            carrier=rng.choice(["AC", "DC"]),
        )
        for bus in self.buses:
            self.add_town(bus)
        self.add_branches()
        self.add_storage()
        self.add_limits()
        if self.has_scenarios:
            self.add_scenarios()
        elif self.chance(0.15):
            network.investment_periods = [2040]
            network.investment_period_weightings.loc[2040, ["objective", "years"]] = 3.7, 1

    def add_snapshots(self):
        """A whole year by days, which is a record; or a few steps, which stand for hours or for years."""
        rng, network = self.rng, self.network
        self.is_year = self.chance(0.12)
        self.count = 365 if self.is_year else int(rng.integers(1, 16))
        start = rng.choice(["2033-01-01", "2033-07-01", "2032-01-01"])
        dated = pd.date_range(start, periods=self.count, freq="24h" if self.is_year else "30min")
        network.set_snapshots(dated if self.chance(0.7) else range(self.count))
        hours = rng.integers(1, 5, self.count) if self.chance() else np.ones(self.count)
        for weighting in ("objective", "stores", "generators"):
            factor = rng.choice([1, 1, 0.5, 2.5, 40, 40 if weighting == "stores" else 2000])
            network.snapshot_weightings[weighting] = 24.0 if self.is_year else hours * factor

    def chance(self, probability=0.5):
        return self.rng.random() < probability

    def odd(self):
        return self.has_oddities and self.chance(0.25)

    def series(self, low, high):
        return self.rng.uniform(low, high, self.count)

    def maybe_series(self, low, high):
        if self.chance(0.7):
            return self.rng.uniform(low, high)
        return np.resize(self.rng.uniform(low, high, 2 if self.is_year else self.count), self.count)

    def bus(self):
        return self.rng.choice(self.buses)

    def size(self, nominal="p_nom", cost=15, is_bounded=False):
        rng = self.rng
        size = {nominal: rng.uniform(10, 60), "capital_cost": rng.uniform(0.2, 1) * cost * self.weight}
        if self.chance(0.4):
            return size
        size[f"{nominal}_extendable"] = True
        if self.chance(0.4):
            size[f"{nominal}_min"] = rng.uniform(1, 15)
        if is_bounded or self.chance(0.4):
            size[f"{nominal}_max"] = rng.uniform(30, 90)
        if self.chance(0.1):
            size[f"{nominal}_mod"] = 12.0
        elif self.chance(0.05):
            size[f"{nominal}_set"] = 20.0
        if self.chance(0.15):
            size |= {"overnight_cost": cost * 5e4, "discount_rate": 0.07, "lifetime": 25, "fom_cost": 2.0}
            del size["capital_cost"]
        return size

    def add_town(self, bus):
        add, rng = self.network.add, self.rng
        add("Load", bus, bus=bus, p_set=self.series(-15 if self.odd() else 20, 100))
        # These two make every network feasible.
        if self.chance():
            add("Generator", bus, bus=bus, p_nom=1e6, sign=1e-3, marginal_cost=0.4)
        else:
            add("Generator", bus, bus=bus, p_nom_extendable=True, capital_cost=300 * self.weight)
        if self.has_oddities:
            add("Generator", f"{bus} dump", bus=bus, p_nom=300, sign=-1, marginal_cost=25)
        plant = {
            "carrier": rng.choice(["gas", "coal"]),
            "efficiency": self.maybe_series(0.3, 0.6),
            **self.size(),
        }
        plant |= {"marginal_cost": self.maybe_series(20, 90), "p_max_pu": self.maybe_series(0.6, 1.1)}
        if self.odd():
            plant["p_min_pu"] = self.maybe_series(0.1, 0.5)
        elif self.chance(0.2):
            plant["e_sum_max"] = 15 * self.energy_weight
        elif self.odd():
            plant["e_sum_min"] = 5 * self.energy_weight
        add("Generator", f"{bus} plant", bus=bus, **plant)
        cost = -8 if self.odd() else rng.choice([0, 0.5])
        wind = {"p_max_pu": self.series(0, 1), "marginal_cost": cost, **self.size(is_bounded=cost < 0)}
        add("Generator", f"{bus} wind", bus=bus, carrier="wind", active=self.chance(0.9), **wind)
        if self.odd():
            price = self.maybe_series(5, 70)
            add("Generator", f"{bus} market", bus=bus, p_nom=20, p_min_pu=-1, marginal_cost=price)
        if self.odd():
            add("Load", f"{bus} roofs", bus=bus, p_set=self.series(0, 30), sign=1, active=self.chance(0.7))
        if self.odd():
            add("Generator", f"{bus} contract", bus=bus, p_nom=30, p_set=self.series(0, 30), marginal_cost=7)

    def add_branches(self):
        add, rng = self.network.add, self.rng
        has_grid = self.chance(0.6)
        for number in range(2 * (len(self.buses) - 1)):
            ends = dict(zip(("bus0", "bus1"), rng.choice(self.buses, 2, replace=False), strict=True))
            if has_grid and self.chance(0.7):
                line = {"s_max_pu": self.maybe_series(0.5, 1), **self.size("s_nom", 3), **ends}
                line["active"] = self.chance(0.9)
                if self.chance(0.25):
                    own = {"x": 0.02, "r": 0.01, "tap_ratio": 1.05, "s_nom": line.pop("s_nom")}
                    typed = {"type": "100 MVA 220/110 kV", "tap_position": 2}
                    add("Transformer", str(number), **(own if self.chance() else typed), **line)
                elif self.chance(0.3):
                    line |= {"type": "Al/St 240/40 2-bundle 220.0", "length": 40, "num_parallel": 2}
                    add("Line", str(number), **line)
                else:
                    add("Line", str(number), x=rng.uniform(2, 20), r=rng.uniform(1, 5), length=30, **line)
                continue
            link = {"p_max_pu": self.maybe_series(0.5, 1), **self.size(cost=3, is_bounded=True), **ends}
            link["marginal_cost"] = rng.choice([0, 0, 3.0])
            if self.chance():
                link["p_min_pu"] = -self.maybe_series(0.5, 1)
            else:
                link["efficiency"] = rng.uniform(0.8, 1)
                link["p_min_pu"] = 0.2 * (self.odd() and "p_nom_extendable" not in link)
            add("Link", str(number), carrier="DC", length=50, active=self.chance(0.9), **link)

    def add_storage(self):
        add, rng = self.network.add, self.rng
        for number in range(rng.integers(0, 3)):
            unit = {"efficiency_store": rng.uniform(0.8, 1), "efficiency_dispatch": rng.uniform(0.8, 1)}
            unit |= {"max_hours": rng.uniform(1, 9), "marginal_cost": rng.choice([0, 2.0])}
            unit |= {"p_min_pu": rng.choice([-1, -0.5, 0]), "p_max_pu": self.maybe_series(0.6, 1)}
            if self.chance():
                unit |= {"inflow": self.series(0, 40), "spill_cost": rng.choice([0, 0, 5.0])}
            size = self.size(cost=5, is_bounded=True)
            add("StorageUnit", str(number), bus=self.bus(), cyclic_state_of_charge=True, **unit, **size)
        if self.chance(0.6):
            bus = self.bus()
            add("Bus", "H2", carrier="H2")
            size = self.size("e_nom", 0.05)
            add("Store", "H2", bus="H2", e_cyclic=True, e_min_pu=0.1, marginal_cost=1, **size)
            add("Link", "in", bus0=bus, bus1="H2", efficiency=0.8, marginal_cost=0.5, **self.size(cost=3))
            bus = bus if self.chance(0.8) else self.bus()
            add("Link", "out", bus0="H2", bus1=bus, efficiency=0.7, marginal_cost=1.5, **self.size(cost=3))
            if self.chance(0.3):
                add("Load", "steel", bus="H2", p_set=4)
        if self.chance(0.2):
            add("Bus", "wood", carrier="wood")
            stock = 20 * self.network.snapshot_weightings["stores"].sum()
            size = {"e_nom": 2 * stock, "e_initial": stock, "e_min_pu": 0.1}
            add("Store", "wood", bus="wood", marginal_cost=2, carrier=rng.choice(["", "coal"]), **size)
            add("Link", "wood plant", bus0="wood", bus1=self.bus(), efficiency=0.4, **self.size(cost=3))
        if self.chance(0.3):
            add("Bus", "heat", carrier="heat")
            add("Load", "heat", bus="heat", p_set=self.series(10, 60))
            add("Generator", "boiler", bus="heat", p_nom=80, marginal_cost=45, carrier="gas", efficiency=0.9)
            add("Store", "tank", bus="heat", e_cyclic=True, **self.size("e_nom", 0.05))
            kind, rates = (
                ("Link", {"efficiency": 3}) if self.chance() else ("Process", {"rate0": -0.5, "rate1": 1.4})
            )
            add(
                kind, "heat pump", bus0=self.bus(), bus1="heat", marginal_cost=1, **rates, **self.size(cost=8)
            )

    def add_limits(self):
        def add(name, kind, carrier, constant, sense="<="):
            keys = {"type": kind, "carrier_attribute": carrier, "sense": sense, "constant": constant}
            self.network.add("GlobalConstraint", name, **keys)

        network, towns = self.network, len(self.buses)
        if self.chance():
            tonnes = self.energy_weight * (35 + 5 * towns if self.has_oddities else 15)
            add("CO2", "primary_energy", "co2_emissions", tonnes)
        if self.chance(0.3) and (network.generators.carrier == "coal").any():
            add("coal", "operational_limit", "coal", 25 * self.energy_weight)
        if self.has_scenarios:
            return
        if (
            self.chance(0.3)
            and network.generators.query("carrier == 'wind' and active").p_nom_extendable.any()
        ):
            add("land", "tech_capacity_expansion_limit", "wind", 25 * towns)
        if self.chance(0.3) and network.links.query("carrier == 'DC'").p_nom_extendable.any():
            add("volume", "transmission_volume_expansion_limit", "AC, DC", 900 * towns)

    def add_scenarios(self):
        network, bus = self.network, self.bus()
        network.set_scenarios({"2010": 0.5, "dry year": 0.3, "NO": 0.2})
        network.generators.loc[("NO", f"{bus} plant"), "marginal_cost"] = 140
        network.generators.loc[("2010", f"{bus} wind"), "capital_cost"] *= 0.5
        network.loads_t.p_set[("dry year", bus)] *= 1.3
        network.generators_t.p_max_pu[("dry year", f"{bus} wind")] *= 0.5
        network.generators.loc[("NO", f"{bus} wind"), "p_nom"] *= 0.7
