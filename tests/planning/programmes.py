"""Random programmes with every kind of rule, and two ways to solve them that share nothing with the product."""

import itertools
from collections import Counter, defaultdict
from datetime import date

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from assetrisk.cnaim.calibration import load_calibration
from assetrisk.electricity.plan.candidates import Candidates
from assetrisk.electricity.plan.constraints import Constraints
from assetrisk.electricity.plan.counting import Counting
from assetrisk.electricity.plan.programme.planner import ProgrammePlanner
from assetrisk.electricity.plan.programme.tables import COLUMNS, Table
from assetrisk.optimise.config import Planning
from assetrisk.optimise.problem import Jobs
from assetrisk.runs.period import Period

YEARS, AREAS, CALIBRATION = (2027, 2028, 2029), ("North", "South"), load_calibration("2.1")
CODES = {each.short_name: code for code, each in enumerate(CALIBRATION.actions)}
ACTIONS, DAYS = ("replace", "Pole strengthening"), {"replace": 2, "Pole strengthening": 1.5}
NAMES = {CALIBRATION.actions[CODES[action]].name: action for action in ACTIONS}


def tables_of(**given):
    def table(name):
        rows = pd.DataFrame(given.get(name, []), columns=list(sum(COLUMNS[name], ())), dtype=object)
        return Table(f"programme/{name}.csv", rows.fillna("").astype(str).set_axis(rows.index + 2))

    return {name: table(name) for name in COLUMNS}


class Case:
    """Assets p0 to p2 are in projects: A and B are alternatives that share p0, and C comes after A."""

    def __init__(self, seed, loose, has_visits=True):
        random = self.random = np.random.default_rng(seed)
        self.ids = ["p0", "p1", "p2", "fixed", *(f"a{number}" for number in range(loose))]
        sites, size = [f"s{number}" for number in range(max(2, loose // 4))], max(loose / 5, 1)
        self.site = {
            name: sites[at] if at < 2 else None if at == 6 and seed % 2 else str(random.choice(sites))
            for at, name in enumerate(self.ids)
        }
        self.circuit = {
            name: f"c{at % 2}" if at in (1, 4) or random.random() < 1 / size else None
            for at, name in enumerate(self.ids)
        }
        self.area = {name: AREAS[at % 2] for at, name in enumerate(self.ids)}
        self.cost, self.benefit, self.delivery = {}, {}, {}
        for name in self.ids:
            for action in ACTIONS[
                : 0 if name == "fixed" else 2 if name in ("p0", "a0") or random.random() < (loose > 9) / 2 else 1
            ]:
                self.cost[name, action] = cost = float(random.integers(5, 30) * 10)
                for values in (self.benefit, self.delivery):
                    values[name, action] = cost * random.lognormal(0.5, 0.6) * random.uniform(0.6, 1, 3)
        self.usual_visit = 60 * has_visits
        self.visit = defaultdict(lambda: self.usual_visit, {"s0": 150 * has_visits})
        self.projects = {
            "A": {"jobs": [("p0", "replace"), ("p1", "replace")], "cost": 300, "spend": [[100], [40, 60]][seed % 2]},
            "B": {"jobs": [("p0", ACTIONS[1])], "cost": None, "spend": [100]},
            "C": {"jobs": [("p2", "replace")], "cost": 90, "spend": [100]},
        }
        self.earliest, self.latest = {"B": int(random.choice(YEARS))}, {"A": int(random.choice(YEARS[1:]))}
        self.must_project = "C" if random.random() < 0.3 else None
        self.must_do = [name for name in ("a0", "a1", "p0") if random.random() < 0.3]
        self.fixed_year = int(random.choice(YEARS))
        self.years_of = {
            place: {*random.choice(YEARS, 3).tolist(), *([self.fixed_year] if place in self.places("fixed") else [])}
            for place in ("s1", "c0")
        }
        self.group, self.max_out = ("s0", "s1", "c0", "c1"), int(random.integers(2, 5))
        self.days = {area: round(size * random.uniform(2, 6), 1) for area in AREAS}
        self.site_volume = int(random.integers(1, 3) * size)
        self.area_spend = round(size * random.uniform(250, 600))
        self.budgets = {year: round(size * random.uniform(270, 650)) for year in YEARS}
        self.targets = {area: round(size * random.uniform(0, 450)) for area in AREAS}

    def places(self, name):
        return self.site[name], self.circuit[name]

    def planner(self, **settings):
        keys = list(self.cost)
        asset, action = np.array([(self.ids.index(name), CODES[action]) for name, action in keys]).T
        benefit, delivery = (np.array([values[key] for key in keys]) for values in (self.benefit, self.delivery))
        jobs = Jobs(
            asset, action, 0 * asset, np.array([*self.cost.values()]), np.ones(len(keys)), benefit, delivery, delivery
        )
        assets = pd.DataFrame({"asset_id": self.ids}).assign(
            site=pd.array([*self.site.values()], "str"),
            circuit=pd.array([*self.circuit.values()], "str"),
            base_row=[AREAS.index(area) for area in self.area.values()],
            is_costed=True,
            **dict.fromkeys(("age_years", "health_score", "asset_risk"), np.arange(len(self.ids))),
            **dict.fromkeys(("risk_now", "risk_at_horizon", "risk_pv"), 1e4),
            fixed_delivery=0.0,
        )
        job = {"asset_id": "fixed", "year": self.fixed_year, "cost": 100.0, "volume": 1.0, "site": self.site["fixed"]}
        job |= {"source": "interventions.csv", "source_row": 2}
        fixed = pd.DataFrame([job | {"base_row": 1, "action_code": CODES["replace"]}])
        limits = [
            {"site": "s0", "max_volume": self.site_volume},
            {"licence_area": "South", "max_spend": self.area_spend},
        ]
        settings = Planning(
            visit_cost=self.usual_visit, budgets=self.budgets, must_do=self.must_do, limits=limits, **settings
        )
        bases = pd.DataFrame({"licence_area": AREAS, "asset_register_category": "LV Poles"})
        period = Period(name="P", start=date(2026, 4, 1), end=date(2029, 3, 31), targets=self.targets)
        members = [(project, *job) for project, own in self.projects.items() for job in own["jobs"]]
        options = pd.DataFrame([(name, CODES[action]) for _, name, action in members], columns=["asset_id", "option"])
        constraints = Constraints(settings.limits, bases, CALIBRATION, fixed, list(YEARS))
        counting = Counting(period, "long_term_risk", date(2026, 3, 31))
        return ProgrammePlanner(
            Candidates(assets, jobs), constraints, settings, self._tables(members), options, counting
        )

    def _tables(self, members):
        return tables_of(
            visit_costs=[{"site": "s0", "cost": self.visit["s0"]}],
            projects=[
                {
                    "project": name,
                    "cost": own["cost"],
                    "spend_pct": "; ".join(map(str, own["spend"])) if own["spend"][1:] else None,
                    "earliest": self.earliest.get(name),
                    "latest": self.latest.get(name),
                    "alternatives": "p0" if name in "AB" else None,
                    "after": "a" if name == "C" else None,
                    "must_do": "yes" if name == self.must_project else None,
                }
                for name, own in self.projects.items()
            ],
            project_jobs=[dict(zip(("project", "asset_id", "action"), row, strict=True)) for row in members],
            crews=[{"crew": "Lines", "licence_area": area, "days": days} for area, days in self.days.items()],
            crew_days=[{"crew": "lines", "action": ACTIONS[1], "days": 1.5}, {"crew": "Lines", "days": 2}],
            outages=[
                {
                    "site" if place[0] == "s" else "circuit": place,
                    "years": "; ".join(map(str, self.years_of.get(place, []))),
                    "group": "G",
                }
                for place in self.group
            ],
            outage_groups=[{"group": "G", "max_out": self.max_out}],
        )

    def limits(self):
        """The most of each, under words that its title has."""
        most = {f'asset "{name}"': -1 for name in self.must_do} | {"alternatives": 1}
        most |= {f"target for {area}": -target for area, target in self.targets.items()}
        most |= {f'must_do for project "{self.must_project}"': -1} if self.must_project else {}
        for year in YEARS:
            most |= {f'"Lines" in {area} in {year}': days for area, days in self.days.items()}
            most |= {f"budget for {year}": self.budgets[year], f'"G" in {year}': self.max_out}
            most |= {f"limits 1 in {year}": self.site_volume, f"limits 2 in {year}": self.area_spend}
        return most

    def choices(self):
        """For each asset or project, its options. Each has what it uses, and the visits and outages that it needs."""
        found = defaultdict(dict)
        for (name, action), year in itertools.product(self.cost, YEARS):
            if name[0] == "a":
                found[name][action, year] = self._option([(name, action)], year, [self.cost[name, action]], [100])
        for (name, own), year in itertools.product(self.projects.items(), YEARS):
            costs = np.array([self.cost[job] for job in own["jobs"]])
            uses, needs = self._option(
                own["jobs"], year, costs * (own["cost"] or costs.sum()) / costs.sum(), own["spend"]
            )
            uses[f'earliest year of project "{name}"'] = year < self.earliest.get(name, 0)
            uses[f'latest year of project "{name}"'] = year > self.latest.get(name, 9999)
            uses[f'lead up to project "{name}"'] = year - len(own["spend"]) + 1 < YEARS[0]
            uses["alternatives"], uses[f'must_do for project "{name}"'] = name in "AB", -1
            for by in YEARS:
                uses[f'"C" after "A"|{by}'] = (name == "C" and year <= by) - (name == "A" and year < by)
            found[name]["project", year] = uses, needs
        return found

    def fixed(self):
        return self._option([("fixed", "replace")], self.fixed_year, [100], [100])

    def _option(self, jobs, year, costs, spend):
        uses, needs = Counter(), set()
        for (name, action), cost in zip(jobs, costs, strict=True):
            area = self.area[name]
            for before, pct in enumerate(reversed(spend)):
                if year - before in YEARS:
                    uses[f"budget for {year - before}"] += cost * pct / 100
                    uses[f"limits 2 in {year - before}"] += cost * pct / 100 * (area == "South")
            uses[f'"Lines" in {area} in {year}'] += DAYS[action]
            uses[f"limits 1 in {year}"] += self.site[name] == "s0"
            for place in filter(None, (self.site[name] or f"alone {name}", self.circuit[name])):
                needs.add((place, year))
                kind = "site" if place[0] == "s" else "circuit"
                uses[f'years of {kind} "{place}"'] += year not in self.years_of.get(place, YEARS)
            if name != "fixed":
                uses[f'asset "{name}"'] -= 1
                uses["benefit"] += self.benefit[name, action][year - YEARS[0]]
                uses[f"target for {area}"] -= self.delivery[name, action][year - YEARS[0]]
        return uses, needs

    def need(self, place, year):
        return {
            f"budget for {year}": 0 if place[0] == "c" else self.visit[place],
            f'"G" in {year}': place in self.group,
        }


class Rules:
    """A case as a matrix. Its columns are the options, then the visits and outages, and the first is the fixed job."""

    def __init__(self, case):
        self.case, choices = case, case.choices()
        self.keys = [("fixed", "replace", case.fixed_year)] + [
            (name, *key) for name, own in choices.items() for key in own
        ]
        options = [case.fixed(), *(option for own in choices.values() for option in own.values())]
        needs = sorted({need for _, own in options for need in own})
        self.needs = np.array([[need in own for need in needs] for _, own in options])
        self.uses = (
            pd.DataFrame([uses for uses, _ in options] + [case.need(*need) for need in needs]).astype(float).fillna(0)
        )
        self.benefit = self.uses.pop("benefit").to_numpy()
        self.spend = self.uses.filter(like="budget").sum(axis=1).to_numpy()
        self.most = pd.Series(case.limits(), dtype=float).reindex(self.uses.columns, fill_value=0)
        self.owner = np.array([key[0] for key in self.keys])
        self.fixed_spend = self.with_needs(np.arange(len(self.keys)) == 0) @ self.spend

    def with_needs(self, taken):
        return np.concatenate([taken, taken @ self.needs], axis=-1).astype(float)

    def every_plan(self):
        options = [[0, *np.flatnonzero(self.owner == name)] for name in dict.fromkeys(self.owner[1:])]
        picks = np.array(list(itertools.product([0], *options)))
        taken = np.zeros((len(picks), len(self.keys)), bool)
        np.put_along_axis(taken, picks, True, axis=1)
        return self.with_needs(taken)

    def broken(self, plans, *ignored):
        """By plan and demand, less those whose names have any of the words `ignored`."""
        over = pd.DataFrame(
            np.atleast_2d(plans) @ self.uses.to_numpy() > self.most.to_numpy() + 1e-6, columns=self.most.index
        )
        over = over[[name for name in over if not any(word in name for word in ignored)]]
        return over.T.groupby(lambda name: name.partition("|")[0]).any().T

    def of_jobs(self, jobs):
        """A published plan, as a row of `every_plan`."""
        own = jobs[jobs["project"].isna()]
        keys = set(zip(own["asset_id"], own["action"].map(NAMES), own["year"], strict=True))
        for (project, year), rows in jobs.groupby(["project", "year"]):
            assert (
                sorted(zip(rows["asset_id"], rows["action"].map(NAMES), strict=True))
                == self.case.projects[project]["jobs"]
            )
            keys.add((project, "project", year))
        assert jobs["asset_id"].is_unique and keys <= set(self.keys)
        return self.with_needs(np.array([key in keys or key[0] == "fixed" for key in self.keys]))

    def milp(self, objective, *ignored, is_whole=True):
        """The least of the objective that was found, and a bound on it."""
        kept, (option, need) = (
            [name for name in self.uses if not any(word in name for word in ignored)],
            np.nonzero(self.needs),
        )
        unit = sparse.eye_array(len(self.uses), format="csr")
        one_each = np.pad(np.unique(self.owner)[:, None] == self.owner, ((0, 0), (0, self.needs.shape[1])))
        constraints = [
            (self.uses[kept].T.to_numpy(), -np.inf, self.most[kept]),
            (unit[option] - unit[len(self.keys) + need], -np.inf, 0),
            (one_each.astype(float), 0, 1),
            (unit[[0]], 1, 1),
        ]
        constraints = [optimize.LinearConstraint(*each) for each in constraints]
        found = optimize.milp(
            objective, constraints=constraints, integrality=is_whole, bounds=(0, 1), options={"mip_rel_gap": 0.01}
        )
        return found.fun, found.mip_dual_bound
