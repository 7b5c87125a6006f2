"""Checks a result folder against its own inputs, in plain loops that share no code with the model.

Only the default water penalty, and profiles by block, are taken from it.
"""

import re

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from headrace.planning.problem import Problem

ASSETS = ("thermal", "hydro", "renewables", "batteries", "interconnections")
SLACK = 1e-5  # MW or hm³


def at_most(values, limit, what):
    excess = np.max(np.asarray(values) - limit, initial=0)
    assert excess <= SLACK, f"{what} is passed by {excess}"


class Audit:
    """Arrays are by (scenario, stage, block), or by those of the three that apply."""

    may_waste = False  # whether a loss of power can be the cheapest dispatch

    def __init__(self, results):
        self.results, self.settings = results, results.study.settings
        self.tables, self.operation = results.study.tables, dict(results.operation)
        self.horizon = horizon = self.settings.horizon
        self.stages, self.months = horizon.years * horizon.stages_per_year, 12 / horizon.stages_per_year
        self.rows = {row["name"]: row for name in (*ASSETS, "fuels") for row in self.records(name)}
        self.projects = {row["name"]: row for row in self.records("projects")}
        self.region = results.study.regions
        self.hours = self.read("load", "hours", region=self.region[0])
        self.discount = (1 + self.settings.discount_rate) ** -(
            np.arange(1, self.stages + 1) / horizon.stages_per_year
        )
        more, rate = horizon.extension_years, self.settings.discount_rate
        self.repeats = 1 / rate if more == "forever" else sum((1 + rate) ** -(k + 1) for k in range(more))
        self.discount[-horizon.stages_per_year :] *= 1 + self.repeats

    def everything(self):
        self.load_balances()
        self.water_balances()
        self.limits_hold()
        self.periods_hold()
        self.carried_charges_hold()
        if self.results.study.balances_water_by_block:
            self.water_balances_by_block()
        self.investment_adds_up()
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
        return monthly.repeat(13).reshape(self.stages, -1).mean(axis=1)

    def monthly(self, name, column):
        values = np.full(self.horizon.years * 12, float(self.rows[name][column]))
        for change in sorted(self.records("changes"), key=lambda row: (row["year"], row["month"])):
            if (change["name"], change["column"]) == (name, column):
                values[max(self.month_of(change["year"], change["month"]), 0) :] = change["value"]
        if column.startswith("reverse_") or column == "charge_mw":
            follows = "capacity_mw" if column == "charge_mw" else column.removeprefix("reverse_")
            values = np.where(np.isnan(values), self.monthly(name, follows), values)
        for season in self.records("seasons"):
            if (season["name"], season["column"]) == (name, column):
                values[int(season["month"]) - 1 :: 12] *= season["factor"]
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
            if name in (project["replaces"], project["closes"]):
                units[age >= 0] = 0
            if project["name"] == name:
                share = sum(part * (age >= start - 1) for start, part in (scheduled and steps) or [(1, 1)])
                if self.settings.end_of_life == "retire":
                    share = share * np.clip(project["lifetime_years"] * 12 - age, 0, 1)
                units += decision["units"] * share
        return self.by_stage(units)[:, None]

    def limit(self, name, column):
        """In service, with its parts and its profile. A part has none."""
        parts = [part for part, row in self.rows.items() if (row.get("part_of") or part) == name]
        return sum(self.value(part, column) * self.units(part) for part in parts) * self.profile(name)

    def profile(self, name):
        if not self.rows[name].get("profile"):
            return 1
        names, values = Problem(self.results.study).stages.series("profiles")
        return values[..., names.index(self.rows[name]["profile"])]

    def pumped(self, plant):
        has_pumps = "pumped_m3s" in self.operation["turbines"]
        return self.read("turbines", "pumped_m3s", plant=plant) if has_pumps else 0 * self.hours

    def periods(self):
        """In order: each period's turns by stage, and the position and hours of each of its blocks."""
        blocks, order = self.tables["blocks"], list(self.results.study.blocks)
        named = dict(list(blocks.drop_duplicates("block").groupby("period"))) if "period" in blocks else {}
        for name in sorted(named, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(9), name)):
            run = [
                (order.index(row.block), row.hours) for row in named[name].sort_values("hour").itertuples()
            ]
            yield sum(self.hours[0, :, block] for block, _ in run) / sum(hours for _, hours in run), run

    def carry(self, start, gain, room, reported, what):
        """The level at each stage's end, from its start, its hourly gain and the first turns' levels."""
        for turns, run in self.periods():
            first = start[..., None] + np.cumsum(
                [gain[..., b] * hours for b, hours in run], axis=0
            ).transpose(1, 2, 0)
            assert_allclose(
                reported[..., [b for b, _ in run]], first, atol=10 * SLACK, rtol=1e-7, err_msg=what
            )
            rise = first[..., -1] - start
            start, last = start + turns * rise, first + (np.maximum(turns - 1, 0) * rise)[..., None]
            for level in (first, last, start[..., None]):
                at_most(np.maximum(-level, level - room) / 100, 0, f"room of {what}")
        return start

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
        for plant in self.names("hydro"):
            net[self.rows[plant]["region"]] -= self.pumped(plant) * self.value(plant, "pump_mw_per_m3s")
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
            lifted = "pumped_hm3" in self.operation["water"]
            gained += water("pumped", site) if lifted else 0
            for above in sites:
                down = water("turbined", above) - (water("pumped", above) if lifted else 0)
                gained += down * (self.rows[above]["turbine_to"] == site)
                gained += water("spilled", above) * (self.rows[above]["spill_to"] == site)
            initial, storage = self.rows[site]["initial_storage_hm3"], water("storage", site)
            assert_allclose(storage - self.starts(site), gained, atol=10 * SLACK, err_msg=f"water of {site}")
            at_most(storage, self.room(site), f"storage of {site}")
            if self.settings.final_storage == "initial":
                at_most(initial, storage[:, -1], f"final storage of {site}")
            if self.repeats:
                at_most(
                    self.starts(site)[:, -self.horizon.stages_per_year], storage[:, -1], f"refill of {site}"
                )

    def starts(self, site):
        levels = np.roll(self.read("water", "storage_hm3", plant=site), 1, axis=1)
        if self.settings.final_storage != "cyclic" or site in self.projects:
            levels[:, 0] = self.rows[site]["initial_storage_hm3"]
        return levels

    def water_balances_by_block(self):
        def down(site):
            return sum(self.read("turbines", "turbined_m3s", plant=p) - self.pumped(p) for p in sites[site])

        def flow(column, site):
            return self.read("water_by_block", column, plant=site)

        sites = self.plants_at_sites()
        for site, plants in sites.items():
            if (
                "missing_hm3" in self.operation["water"]
                and self.read("water", "missing_hm3", plant=site).any()
            ):
                continue  # that is reported by stage only
            gain = flow("inflow_m3s", site) - flow("spilled_m3s", site) - down(site)
            for above in sites:
                gain += down(above) * (self.rows[above]["turbine_to"] == site)
                gain += flow("spilled_m3s", above) * (self.rows[above]["spill_to"] == site)
            if not any(self.value(plant, "max_storage_hm3").any() for plant in plants):
                assert_allclose(gain, 0, atol=SLACK, err_msg=f"the weir {site}")
            elif self.results.study.has_periods:
                room, levels = self.room(site)[:, None], flow("storage_hm3", site)
                ends = self.carry(self.starts(site), 0.0036 * gain, room, levels, site)
                assert_allclose(ends, self.read("water", "storage_hm3", plant=site), atol=100 * SLACK)

    def yearly_stores(self):
        return [
            row["name"] for row in self.records("batteries") if row["cycle"] == "year" and not row["part_of"]
        ]

    def carried_charges_hold(self):
        for name in self.yearly_stores():
            ends, room = self.read("stores", "stored_mwh", plant=name), self.limit(name, "energy_mwh")
            starts = np.roll(ends.reshape(len(ends), self.horizon.years, -1), 1, axis=2).reshape(ends.shape)
            gain = self.read("batteries", "charge_mw", plant=name) * self.value(name, "efficiency")
            gain, reached = gain - self.generation(name), None
            if self.results.study.has_periods:
                reached = self.carry(
                    starts, gain, room, self.read("batteries", "stored_mwh", plant=name), name
                )
            reached = starts + (gain * self.hours).sum(axis=2) if reached is None else reached
            assert_allclose(reached, ends, atol=100 * SLACK, err_msg=name)
            at_most(ends, room[:, 0], f"energy of {name}")

    def limits_hold(self):
        value, units = self.value, self.units
        for name, table in self.operation.items():
            amounts = table.filter(regex="(_mw|(?<!inflow)_m3s|(turbined|spilled|storage)_hm3)$")
            assert (amounts >= 0).all(axis=None), f"{name} has a negative amount"
        for name in self.names("thermal"):
            limit = value(name, "capacity_mw") * value(name, "availability") * self.profile(name)
            at_most(self.generation(name), limit * units(name), f"capacity of {name}")
            at_most(np.minimum(value(name, "min_mw"), limit) * units(name), self.generation(name), "min_mw")
        for name in self.names("hydro"):
            flow = self.read("turbines", "turbined_m3s", plant=name)
            at_most(flow, value(name, "max_turbine_m3s") * value(name, "availability") * units(name), name)
            most = value(name, "max_pump_m3s") * value(name, "availability") * units(name)
            at_most(self.pumped(name), most, f"pump of {name}")
            if not value(self.projects.get(name, {}).get("replaces") or name, "min_outflow_m3s").any():
                at_most(
                    np.minimum(flow, self.pumped(name)) * (not self.may_waste),
                    0,
                    f"pumping of {name} while it turbines",
                )
            assert_allclose(self.generation(name), flow * value(name, "production_mw_per_m3s"), atol=SLACK)
        for name in self.names("renewables"):
            at_most(self.generation(name), value(name, "capacity_mw") * units(name), f"capacity of {name}")
        for name in self.names("batteries"):
            charge = self.read("batteries", "charge_mw", plant=name)
            at_most(charge, self.limit(name, "charge_mw"), name)
            at_most(self.generation(name), self.limit(name, "capacity_mw"), name)
            if name in self.yearly_stores() or self.rows[name]["part_of"]:
                continue
            days = self.hours.sum(axis=2) / 24
            stored = (charge * self.hours * value(name, "efficiency")).sum(axis=2)
            assert_allclose(self.energy(name) / days, stored / days, atol=SLACK, err_msg=name)
            if not self.results.study.has_periods:
                at_most(stored / days, self.limit(name, "energy_mwh")[:, 0], f"energy of {name}")
            assert self.may_waste or not (np.minimum(charge, self.generation(name)) > SLACK).any(), (
                f"{name} works both ways"
            )
        for name in self.names("interconnections"):
            flows = {way: self.read("flows", f"{way}flow_mw", line=name) for way in ("", "reverse_")}
            for way, flow in flows.items():
                at_most(flow, self.limit(name, f"{way}capacity_mw"), f"capacity of {name}")
            assert self.may_waste or not np.minimum(*flows.values()).any(), f"{name} flows both ways"

    def by_year(self, steps):
        """By stage; NaN before the first step."""
        steps = steps if isinstance(steps, dict) else {0: steps}
        years = self.horizon.start_year + np.arange(self.stages) // self.horizon.stages_per_year
        return np.array(
            [steps[max(k for k in steps if k <= y)] if y >= min(steps) else np.nan for y in years]
        )

    def use_and_limit(self, kind, rule):
        """The use by (scenario, stage), and the limit of the period that holds each stage."""
        used, regions = np.zeros(self.hours.shape[:2]), getattr(rule, "regions", None) or self.region
        for plant in rule.plants or [p for p in self.names("thermal") if self.rows[p]["region"] in regions]:
            if kind == "emissions":
                amount = self.energy(plant) * self.value(plant, f"{rule.pollutant}_t_per_mwh")[:, 0]
                assert_allclose(self.read("emissions", f"{rule.pollutant}_t", plant=plant), amount)
            elif kind == "thermal_share":
                amount = self.energy(plant)
            elif self.rows[plant]["fuel"] == rule.fuel:
                amount = self.energy(plant) * self.burnt_per_mwh(plant)
                assert_allclose(self.read("fuel", "fuel_units", plant=plant), amount)
            else:
                continue
            used += amount
        if kind != "thermal_share":
            limit = self.by_year(rule.limit_t if kind == "emissions" else rule.limit_units)
            return used, limit * (self.months if rule.per == "month" else 1)
        demand = sum((self.read("load", "demand_mw", region=r) * self.hours).sum(axis=2) for r in regions)
        a_year = (
            (self.results.scenarios["probability"].to_numpy() @ demand)
            .reshape(self.horizon.years, -1)
            .sum(axis=1)
        )
        return used, self.by_year(rule.max_share) * np.repeat(a_year, self.horizon.stages_per_year)

    def caps_hold(self):
        """Returns the penalties of those that are soft, by (scenario, stage)."""
        penalties = np.zeros(self.hours.shape[:2])
        for kind in ("emissions", "fuel", "thermal_share"):
            for name, rule in getattr(self.settings.constraints, kind).items():
                used, limit = self.use_and_limit(kind, rule)
                span = self.horizon.stages_per_year if rule.per == "year" else 1
                for last in np.flatnonzero(~np.isnan(limit))[span - 1 :: span]:
                    excess = used[:, last + 1 - span : last + 1].sum(axis=1) - limit[last]
                    if rule.penalty is None:
                        at_most(excess / max(limit[last], 1), 0, f"{kind} {name}")
                    else:
                        penalties[:, last] += rule.penalty * excess.clip(min=0)
        return penalties

    def water_penalties(self):
        short = np.zeros(self.hours.shape[:2])
        for site, plants in self.plants_at_sites().items():
            binds = self.units(site, scheduled=False) if site in self.projects else 1
            turbined = sum(self.read("turbines", "turbined_m3s", plant=plant) for plant in plants)
            spilled = self.read("water", "spilled_hm3", plant=site)
            if self.results.study.balances_water_by_block:
                turbined, spilled = turbined + self.read("water_by_block", "spilled_m3s", plant=site), 0
            missing = (self.value(site, "min_outflow_m3s") * binds - turbined).clip(min=0)
            outflow = 0.0036 * (missing * self.hours).sum(axis=2) - spilled
            storage = (self.value(site, "min_storage_hm3") * binds)[:, 0] - self.read(
                "water", "storage_hm3", plant=site
            )
            for column, volumes, times in (("outflow", outflow, 1), ("storage", storage, self.months)):
                if (volumes > SLACK).any():
                    reported = self.read("water", f"{column}_shortfall_hm3", plant=site)
                    assert_allclose(reported, volumes.clip(min=0), atol=SLACK)
                    assert any(
                        f"`{site}` falls short of its min_{column}" in w
                        for w in self.results.summary["warnings"]
                    )
                    short += times * reported
        penalty = self.settings.operation.water_penalty_per_hm3
        return short * (Problem(self.results.study).rivers.penalty_per_hm3 if penalty is None else penalty)

    def neighbours(self):
        """Each block's position and hours, then those of the block before it."""
        for _, run in self.periods():
            yield from ((*block, *run[place - 1]) for place, block in enumerate(run))

    def periods_hold(self):
        for block, hours, before, hours_before in self.neighbours():
            for name in set(self.names("batteries")) - set(self.yearly_stores()):
                stored, charge = (self.read("batteries", c, plant=name) for c in ("stored_mwh", "charge_mw"))
                gained = (charge * self.value(name, "efficiency") - self.generation(name))[..., block] * hours
                assert_allclose(stored[..., block] - stored[..., before], gained, atol=SLACK, err_msg=name)
                at_most(stored, self.limit(name, "energy_mwh"), f"energy of {name}")
            for name in self.names("thermal"):
                limit = self.value(name, "ramp_per_hour") * self.value(name, "capacity_mw") * self.units(name)
                change = abs(self.generation(name)[..., block] - self.generation(name)[..., before])
                at_most(
                    change,
                    np.nan_to_num(limit[:, 0], nan=np.inf) * (hours + hours_before) / 2,
                    f"ramp of {name}",
                )

    def investment_adds_up(self):
        rate = self.settings.discount_rate

        def annuity(years):
            return (1 - (1 + rate) ** -years) / rate if rate else years

        for decision in self.results.plan.to_dict("records"):
            project = dict(self.projects[decision["project"]])
            for change in sorted(self.records("changes"), key=lambda row: (row["year"], row["month"])):
                is_due = (change["year"], change["month"]) <= (
                    decision["decision_year"],
                    decision["decision_month"],
                )
                if change["name"] == project["name"] and is_due:
                    project[change["column"]] = change["value"]
            kw = abs(decision["capacity_mw"]) / 1000
            payments = [row for row in self.records("disbursements") if row["project"] == project["name"]]
            interest = sum(
                row["percent"] / 100 * (1 + rate) ** (project["years_to_entry"] - row["year"])
                for row in payments
            )
            cost = (
                project["investment_millions"] * decision["units"] + project["connection_per_kw"] * kw
            ) * (interest or 1)
            a_year = cost / annuity(project["lifetime_years"]) + project["om_per_kw_year"] * kw
            entry = self.month_of(decision["entry_year"], decision["entry_month"]) / 12
            life = np.inf if self.settings.end_of_life == "rebuild" else project["lifetime_years"]
            start, end = max(entry, 0), min(self.horizon.years, entry + life)
            value = a_year * annuity(max(end - start, 0)) / (1 + rate) ** start
            years, retires = self.horizon.years, self.settings.end_of_life == "retire"
            share = max((end if retires else years) - max(entry, years - 1), 0)
            value += a_year * share * self.repeats / (1 + rate) ** years
            assert_allclose(
                decision["present_value_millions"], value, rtol=1e-7, atol=1e-9, err_msg=project["name"]
            )

    def scenario_costs(self):
        cost = self.caps_hold() + self.water_penalties()
        for name in self.names("thermal"):
            fuel = self.rows[name]["fuel"]
            price = self.value(fuel, "price_per_unit")[:, 0] if fuel else 0
            per_mwh = self.value(name, "variable_cost_per_mwh")[:, 0] + price * self.burnt_per_mwh(name)
            for gas, steps in self.settings.emission_prices:
                price = 0 if steps is None else np.nan_to_num(self.by_year(steps))
                per_mwh = per_mwh + price * self.value(name, f"{gas}_t_per_mwh")[:, 0]
            cost = cost + self.energy(name) * per_mwh
        for name in self.names("batteries"):
            cost = cost + self.energy(name) * self.value(name, "variable_cost_per_mwh")[:, 0]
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
        dates = self.horizon.years * self.horizon.decisions_per_year
        paid_after = np.arange(1, dates + 1) / self.horizon.decisions_per_year
        present = (1 + self.settings.discount_rate) ** -paid_after @ payments[:dates]
        assert results.disbursements.iloc[dates:-1, 0].tolist() == ["Extension"] * bool(self.repeats)
        present += payments[dates:-1].sum(axis=0)
        assert_allclose(payments[-1], present, atol=1e-9, err_msg="present value of the payments")
        assert_allclose(payments[:, :-1].sum(axis=1), payments[:, -1], atol=1e-9)
        assert_allclose(payments[-1, -1], investment, atol=1e-9)

    def reservoirs_fill_before_they_spill(self):
        """Only where spilled water goes to the sea, since elsewhere it may be wanted below."""
        if self.results.study.balances_water_by_block and self.results.study.has_periods:
            return  # a level can be full within a stage, and low at its end
        for site in self.plants_at_sites():
            if not self.rows[site]["spill_to"] and not self.value(site, "min_outflow_m3s").any():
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
