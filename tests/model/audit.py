"""Checks a result folder against its own inputs, in plain loops that share no code with the model."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

ASSETS = ("thermal", "hydro", "renewables", "batteries", "interconnections")
SLACK = 1e-5  # MW or hm³


def at_most(values, limit, what):
    excess = np.max(np.asarray(values) - limit, initial=0)
    assert excess <= SLACK, f"{what} is passed by {excess}"


class Audit:
    """Arrays are by (scenario, stage, block), or by those of the three that apply."""

    def __init__(self, results):
        self.results, self.settings = results, results.study.settings
        self.tables, self.operation = results.study.tables, dict(results.operation)
        self.horizon = horizon = self.settings.horizon
        self.stages, self.months = horizon.years * horizon.stages_per_year, 12 // horizon.stages_per_year
        self.rows = {row["name"]: row for name in (*ASSETS, "fuels") for row in self.records(name)}
        self.projects = {row["name"]: row for row in self.records("projects")}
        self.region = results.study.regions
        self.hours = self.read("load", "hours", region=self.region[0])
        self.discount = (1 + self.settings.discount_rate) ** -(
            np.arange(1, self.stages + 1) / horizon.stages_per_year
        )

    def everything(self):
        self.load_balances()
        self.water_balances()
        self.limits_hold()
        self.caps_hold()
        self.costs_add_up()

    def records(self, table):
        return self.tables[table].to_dict("records")

    def names(self, table):
        return self.tables[table]["name"].tolist()

    def read(self, table, column, **label):
        frame = self.operation[table]
        ((key, name),) = label.items()
        values = frame.loc[frame[key] == name, column].to_numpy()
        return values.reshape(len(self.results.scenarios), self.stages, *[-1] * ("block" in frame))

    def month_of(self, year, month):
        return int((year - self.horizon.start_year) * 12 + month - 1)

    def by_stage(self, monthly):
        return monthly.reshape(self.stages, -1).mean(axis=1)

    def monthly(self, name, column):
        values = np.full(self.horizon.years * 12, float(self.rows[name][column]))
        for change in sorted(self.records("changes"), key=lambda row: (row["year"], row["month"])):
            if (change["name"], change["column"]) == (name, column):
                values[max(self.month_of(change["year"], change["month"]), 0) :] = change["value"]
        if column.startswith("reverse_"):
            return np.where(np.isnan(values), self.monthly(name, column.removeprefix("reverse_")), values)
        return values

    def value(self, name, column):
        """By (stage, 1)."""
        return self.by_stage(self.monthly(name, column))[:, None]

    def units(self, name, scheduled=True):
        """In service, by (stage, 1)."""
        month = np.arange(self.horizon.years * 12)
        units = np.full(len(month), float(name not in self.projects))
        steps = [
            (row["month"], row["share"]) for row in self.records("unit_schedules") if row["project"] == name
        ]
        for decision in self.results.plan.to_dict("records"):
            project = self.projects[decision["project"]]
            age = month - self.month_of(decision["entry_year"], decision["entry_month"])
            if project["replaces"] == name:
                units[age >= 0] = 0
            if project["name"] == name:
                share = sum(part * (age >= start - 1) for start, part in (scheduled and steps) or [(1, 1)])
                if self.settings.end_of_life == "retire":
                    share = share * np.clip(project["lifetime_years"] * 12 - age, 0, 1)
                units += decision["units"] * share
        return self.by_stage(units)[:, None]

    def generation(self, plant):
        return self.read("generation", "generation_mw", plant=plant)

    def energy(self, plant):
        return (self.generation(plant) * self.hours).sum(axis=2)

    def burnt_per_mwh(self, plant):
        fuel = self.rows[plant]["fuel"]
        heat = self.value(plant, "heat_rate_kcal_per_kwh")[:, 0]
        return 1000 * heat / self.value(fuel, "energy_content_kcal_per_unit")[:, 0] if fuel else 0 * heat

    def load_balances(self):
        def load(column, region):
            return self.read("load", column, region=region)

        net = {r: load("deficit_mw", r) - load("surplus_mw", r) - load("demand_mw", r) for r in self.region}
        for plant in (name for table in ASSETS[:-1] for name in self.names(table)):
            net[self.rows[plant]["region"]] += self.generation(plant)
        for battery in self.names("batteries"):
            net[self.rows[battery]["region"]] -= self.read("batteries", "charge_mw", plant=battery)
        for line in self.records("interconnections"):
            for way, sender, receiver in (("", "from", "to"), ("reverse_", "to", "from")):
                flow = self.read("flows", f"{way}flow_mw", line=line["name"])
                net[line[sender]] -= flow
                net[line[receiver]] += flow * (1 - self.value(line["name"], f"{way}loss"))
        assert_allclose(list(net.values()), 0, atol=SLACK, err_msg="load balance")

    def plants_at_sites(self):
        sites = {}
        for plant in self.names("hydro"):
            sites.setdefault(self.projects.get(plant, {}).get("replaces") or plant, []).append(plant)
        return sites

    def room(self, site):
        plants = self.plants_at_sites()[site]
        return sum(self.value(p, "max_storage_hm3") * self.units(p, scheduled=False) for p in plants)[:, 0]

    def water_balances(self):
        def water(column, site):
            return self.read("water", f"{column}_hm3", plant=site)

        sites = self.plants_at_sites()
        for site, plants in sites.items():
            flow = sum(self.read("turbines", "turbined_m3s", plant=plant) for plant in plants)
            assert_allclose(water("turbined", site), 0.0036 * (flow * self.hours).sum(axis=2), atol=SLACK)
            gained = water("inflow", site) - water("turbined", site) - water("spilled", site)
            for above in sites:
                gained += water("turbined", above) * (self.rows[above]["turbine_to"] == site)
                gained += water("spilled", above) * (self.rows[above]["spill_to"] == site)
            initial, storage = self.rows[site]["initial_storage_hm3"], water("storage", site)
            assert_allclose(np.diff(storage, prepend=initial), gained, atol=SLACK, err_msg=f"water of {site}")
            at_most(storage, self.room(site), f"storage of {site}")
            if self.settings.final_storage == "initial":
                at_most(initial, storage[:, -1], f"final storage of {site}")

    def limits_hold(self):
        value, units = self.value, self.units
        for name, table in self.operation.items():
            amounts = table.filter(regex="(_mw|_m3s|(turbined|spilled|storage)_hm3)$")
            assert (amounts >= 0).all(axis=None), f"{name} has a negative amount"
        for name in self.names("thermal"):
            limit = value(name, "capacity_mw") * value(name, "availability")
            at_most(self.generation(name), limit * units(name), f"capacity of {name}")
            at_most(np.minimum(value(name, "min_mw"), limit) * units(name), self.generation(name), "min_mw")
        for name in self.names("hydro"):
            flow = self.read("turbines", "turbined_m3s", plant=name)
            at_most(flow, value(name, "max_turbine_m3s") * value(name, "availability") * units(name), name)
            assert_allclose(self.generation(name), flow * value(name, "production_mw_per_m3s"), atol=SLACK)
        for name in self.names("renewables"):
            at_most(self.generation(name), value(name, "capacity_mw") * units(name), f"capacity of {name}")
        for name in self.names("batteries"):
            charge = self.read("batteries", "charge_mw", plant=name)
            at_most([charge, self.generation(name)], value(name, "capacity_mw") * units(name), name)
            days = self.hours.sum(axis=2) / 24
            stored = (charge * self.hours * value(name, "efficiency")).sum(axis=2)
            assert_allclose(self.energy(name) / days, stored / days, atol=SLACK, err_msg=name)
            at_most(stored / days, (value(name, "energy_mwh") * units(name))[:, 0], f"energy of {name}")
            assert not (np.minimum(charge, self.generation(name)) > SLACK).any(), f"{name} works both ways"
        for name in self.names("interconnections"):
            flows = {way: self.read("flows", f"{way}flow_mw", line=name) for way in ("", "reverse_")}
            for way, flow in flows.items():
                at_most(flow, value(name, f"{way}capacity_mw") * units(name), f"capacity of {name}")
            assert not np.minimum(*flows.values()).any(), f"{name} flows both ways"

    def caps_hold(self):
        per_year, rules = self.horizon.stages_per_year, self.settings.constraints
        year = self.horizon.start_year + np.arange(self.stages) // per_year
        for kind, name, rule in [
            (k, *item) for k in ("emissions", "fuel") for item in getattr(rules, k).items()
        ]:
            used = 0.0
            for plant in rule.plants or self.names("thermal"):
                if kind == "emissions":
                    amount = self.energy(plant) * self.value(plant, f"{rule.pollutant}_t_per_mwh")[:, 0]
                    assert_allclose(self.read("emissions", f"{rule.pollutant}_t", plant=plant), amount)
                    used = used + amount
                elif self.rows[plant]["fuel"] == rule.fuel:
                    amount = self.energy(plant) * self.burnt_per_mwh(plant)
                    assert_allclose(self.read("fuel", "fuel_units", plant=plant), amount)
                    used = used + amount
            steps = rule.limit_t if kind == "emissions" else rule.limit_units
            steps = steps if isinstance(steps, dict) else {0: steps}
            for current in np.unique(year[year >= min(steps)]):
                limit, in_year = steps[max(key for key in steps if key <= current)], used[:, year == current]
                in_period = in_year.sum(axis=1) if rule.per == "year" else in_year / self.months
                at_most((in_period - limit) / max(limit, 1), 0, f"{kind} {name}")

    def scenario_costs(self):
        cost = 0.0
        for name in self.names("thermal"):
            fuel = self.rows[name]["fuel"]
            price = self.value(fuel, "price_per_unit")[:, 0] if fuel else 0
            per_mwh = self.value(name, "variable_cost_per_mwh")[:, 0] + price * self.burnt_per_mwh(name)
            cost = cost + self.energy(name) * per_mwh
        for region in self.region:
            left, demand = (
                self.read("load", column, region=region) for column in ("deficit_mw", "demand_mw")
            )
            for tier in self.settings.deficit:
                shed = np.minimum(left, tier.depth * demand)
                cost, left = cost + (shed * self.hours).sum(axis=2) * tier.cost_per_mwh, left - shed
            at_most(left, 0, f"demand of {region}")
        return cost @ self.discount / 1e6

    def costs_add_up(self):
        results, risk, costs = self.results, self.settings.risk, self.scenario_costs()
        summary, probability = results.summary, results.scenarios["probability"].to_numpy()
        by_scenario = self.operation["costs"].groupby("scenario", sort=False)["present_value_millions"].sum()
        for reported in (results.scenarios["operation_cost_millions"], by_scenario):
            assert_allclose(reported, costs, rtol=1e-7, atol=1e-7)
        investment, mean = results.plan["present_value_millions"].sum(), probability @ costs
        tail = min(level + probability @ (costs - level).clip(min=0) / risk.cvar_tail for level in costs)
        total = investment + (1 - risk.cvar_weight) * mean + risk.cvar_weight * tail
        keys = ("investment_cost_millions", "operation_cost_millions", "objective_millions")
        assert_allclose([summary[key] for key in keys], [investment, mean, total], rtol=1e-7, atol=1e-7)

        payments = results.disbursements.iloc[:, 1:].to_numpy(dtype=float)
        paid_after = np.arange(1, len(payments)) / self.horizon.decisions_per_year
        present = (1 + self.settings.discount_rate) ** -paid_after @ payments[:-1]
        assert_allclose(payments[-1], present, atol=1e-9, err_msg="present value of the payments")
        assert_allclose(payments[:, :-1].sum(axis=1), payments[:, -1], atol=1e-9)
        assert_allclose(payments[-1, -1], investment, atol=1e-9)

    def reservoirs_fill_before_they_spill(self):
        """Only where spilled water goes to the sea, since elsewhere it may be wanted below."""
        for site in self.plants_at_sites():
            if not self.rows[site]["spill_to"]:
                spilled, storage = (
                    self.read("water", f"{c}_hm3", plant=site) for c in ("spilled", "storage")
                )
                at_most(np.minimum(spilled, self.room(site) - storage), 0, f"room of {site} while it spills")

    def no_power_goes_round_in_circles(self):
        flows = self.operation["flows"].astype({"from": str, "to": str})
        back = flows.rename(columns={"from": "to", "to": "from"})
        sent = pd.concat([flows[flows["flow_mw"] > SLACK], back[back["reverse_flow_mw"] > SLACK]])
        for when, lines in sent.groupby(["scenario", "stage", "block"]):
            links = np.zeros((len(self.region), len(self.region)))
            for sender, receiver in zip(lines["from"], lines["to"], strict=True):
                links[self.region.index(sender), self.region.index(receiver)] = 1
            assert not np.linalg.matrix_power(links, len(links)).any(), f"power circles in {when}"
