"""An oracle that shares nothing with rscnet: try every design, each as a small LP over paths."""

import itertools
from functools import cached_property

import numpy as np
from scipy.optimize import linprog


def cheapest(instance):
    """The least cost of any design; inf if there is none."""
    data = Plain(instance)
    return min(
        (
            data.fixed["site"] @ sites
            + data.fixed["plant"] @ plants
            + data.flow_cost(sites, plants)
            for sites in data.choices("site")
            for plants in data.choices("plant")
            if data.keeps_groups(sites, plants)
        ),
        default=np.inf,
    )


class Plain:
    def __init__(self, instance):
        self.instance = instance
        self.supply = self.get("supply", "J")
        self.penalty = self.get("uncollected_cost", "J", np.inf)
        self.yields = self.get("site_yield", "K", 1)
        tiers = {"site": "K", "plant": "L"}
        self.fixed = {t: self.get(f"{t}_fixed_cost", dim) for t, dim in tiers.items()}
        self.most = {t: self.get(f"{t}_capacity", dim) for t, dim in tiers.items()}
        self.least = {t: self.get(f"{t}_min_throughput", dim, 0) for t, dim in tiers.items()}
        self.status = {t: self.get(f"{t}_status", dim, "") for t, dim in tiers.items()}
        self.target = self.get("min_collected_share", "", 0) * self.supply.sum()
        self.single = bool(self.get("single_source", "", 0))
        self.carbon_price = self.get("carbon_price", "", 0)
        self.left_emits = self.get("uncollected_emissions", "J", 0)
        self.km = self.get("collection_distance", "JK", 0), self.get("delivery_distance", "KL", 0)
        self.paths = list(self.all_paths())

    def get(self, name, dims, default=np.nan):
        if name in self.instance:
            return self.instance.variables[name].transpose(*dims).fillna(default).values
        return np.full([self.instance.sizes[dim] for dim in dims], default)

    def lanes(self, leg, dims):
        limit = self.get(f"max_{leg}_distance", "", np.inf)
        too_long = self.get(f"{leg}_distance", dims, 0) > limit
        return np.where(too_long, np.inf, self.get(f"{leg}_cost", dims, 0))

    def all_paths(self):
        """(source, site, plant or None, cost, emissions), the last two per unit collected."""
        first, second = self.lanes("collection", "JK"), self.lanes("delivery", "KL")
        whole = self.get("path_cost", "JKL", 0)
        at_site = self.get("site_handling_cost", "K", 0)
        at_site = at_site + (1 - self.yields) * self.get("site_disposal_cost", "K", 0)
        at_plant = self.get("plant_handling_cost", "L", 0)
        emits_first = self.km[0] * self.get("collection_emission_rate", "", 0)
        emits_first = emits_first + self.get("site_emissions", "K", 0)
        emits_second = self.km[1] * self.get("delivery_emission_rate", "", 0)
        emits_second = emits_second + self.get("plant_emissions", "L", 0)
        for j, k in np.ndindex(first.shape):
            if self.yields[k] == 0:
                ends = {None: whole[j, k].min()}
            else:
                ends = dict(enumerate(whole[j, k] + self.yields[k] * (second[k] + at_plant)))
            for plant, onward in ends.items():
                if (cost := first[j, k] + at_site[k] + onward) < np.inf:
                    emits = emits_first[j, k] + self.yields[k] * emits_second[k, plant or 0]
                    yield j, k, plant, cost + self.carbon_price * emits, emits

    def keeps_groups(self, sites, plants):
        if "G" not in self.instance.dims:
            return True
        count = sites @ self.get("site_in_group", "KG", 0).astype(int)
        count += plants @ self.get("plant_in_group", "LG", 0).astype(int)
        fewest, most = self.get("group_min_open", "G", 0), self.get("group_max_open", "G", np.inf)
        return all(fewest <= count) and all(count <= most)

    @cached_property
    def side_limits(self):
        """(a path's weight, the weights on what is left, the most that their sum may be)"""
        none_left = np.zeros(len(self.supply))
        found = [(lambda p: p[4], self.left_emits, self.get("max_emissions", "", np.inf))]
        if not np.isnan(near := self.get("service_distance", "")):
            least = self.get("min_service_share", "", 0) * self.supply.sum()
            found.append((lambda p: -int(self.km[0][p[:2]] <= near), none_left, -least))
        for lane, most in np.ndenumerate(self.get("collection_max_flow", "JK", np.inf)):
            found.append((lambda p, lane=lane: p[:2] == lane, none_left, most))
        for lane, most in np.ndenumerate(self.get("delivery_max_flow", "KL", np.inf)):
            found.append((lambda p, at=lane: (p[1:3] == at) * self.yields[at[0]], none_left, most))
        return [limit for limit in found if limit[2] < np.inf]

    def choices(self, tier):
        ways = [{"open": [1], "closed": [0]}.get(word, [0, 1]) for word in self.status[tier]]
        fewest, most = self.get(f"min_{tier}s", "", 0), self.get(f"max_{tier}s", "", np.inf)
        return [np.array(c) for c in itertools.product(*ways) if fewest <= sum(c) <= most]

    def flow_cost(self, sites, plants):
        paths = [p for p in self.paths if sites[p[1]] and (p[2] is None or plants[p[2]])]
        leavable = self.penalty < np.inf
        if not self.single:
            return self.lp(paths, leavable, sites, plants)
        ways = [
            [*{k for source, k, *_ in paths if source == j}, *([None] * int(leavable[j]))]
            if amount
            else [None]
            for j, amount in enumerate(self.supply)
        ]
        costs = [np.inf]
        for chosen in itertools.product(*ways):
            inflow = np.array(
                [self.supply[[c == k for c in chosen]].sum() for k in range(len(sites))]
            )
            if (inflow <= self.most["site"] * (1 + 1e-12)).all():
                left = leavable & np.array([k is None for k in chosen])
                costs.append(
                    self.lp([p for p in paths if chosen[p[0]] == p[1]], left, sites, plants)
                )
        return min(costs)

    def lp(self, paths, leavable, sites, plants):
        sources = np.arange(len(self.supply))
        of_source = np.array([[p[0] == j for p in paths] for j in sources], float)
        padding = np.zeros(len(sources))
        rows = [[*-np.ones(len(paths)), *padding]]
        limits = [-self.target]
        for tier, opened, end in (("site", sites, 1), ("plant", plants, 2)):
            for member in np.flatnonzero(opened):
                row = [(p[end] == member) * (self.yields[p[1]] if end == 2 else 1) for p in paths]
                rows += [[*row, *padding], [*-np.array(row, float), *padding]]
                limits += [
                    min(self.most[tier][member], self.supply.sum()),
                    -self.least[tier][member],
                ]
        for weight, of_left, most in self.side_limits:
            rows.append([*map(weight, paths), *of_left])
            limits.append(most)
        penalty = np.where(leavable, self.penalty + self.carbon_price * self.left_emits, 0)
        result = linprog(
            [*(p[3] for p in paths), *penalty],
            A_ub=rows,
            b_ub=limits,
            A_eq=np.hstack([of_source.reshape(len(sources), -1), np.eye(len(sources))]),
            b_eq=self.supply,
            bounds=[(0, None)] * len(paths) + [(0, None if may else 0) for may in leavable],
        )
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else np.inf
