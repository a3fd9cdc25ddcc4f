"""An oracle that shares nothing with rscnet: try every design, each as a small LP over paths.

A period's state gives each place a number: 0 if it is closed, and n if it is open at its n-th
size. Every state is costed in every future, and dynamic programming chains the periods. The plain
problem is the case of one size, period, product and future.
"""

import itertools
import re

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

TIERS = {"site": "K", "plant": "L"}
LEGS = {"collection": "JK", "delivery": "KL"}
NOWHERE = -1
BY_SIZE = ("fixed_cost", "capacity", "min_throughput", "handling_cost", "opening_cost")
OF_A_PLACE = (*BY_SIZE, "closing_cost", "status", "product_capacity", "emissions")
OF_A_LANE = ("cost", "rate", "emission_rate", "max_flow")
MAY_VARY = (
    *(f"{tier}_{name}" for tier in TIERS for name in OF_A_PLACE),
    *(f"{leg}_{name}" for leg in LEGS for name in OF_A_LANE),
    *("supply", "uncollected_cost", "path_cost", "site_yield", "site_disposal_cost"),
    *("uncollected_emissions", "carbon_price", "max_emissions"),
    *("min_collected_share", "min_service_share"),
    *("min_sites", "max_sites", "min_plants", "max_plants", "group_min_open", "group_max_open"),
    *("period_length", "future_probability"),
)


def cheapest(instance):
    """The least cost of any design; inf if there is none."""
    return min([np.inf, *(cost for cost, _ in ranked(instance, 1))])


def ranked(instance, count):
    """The cheapest designs, up to `count`: each one's cost, and its state in each period."""
    data = Data(instance)
    plans = [(0.0, (tuple(state_at_the_start(data)),))]
    for index, (once, yearly) in enumerate(discount_weights(data)):
        period, earlier, plans = Period(instance, index), plans, []
        totals, states = (
            np.array([cost for cost, _ in earlier]),
            np.array([plan[-1] for _, plan in earlier]),
        )
        for state in period.states() if earlier else ():
            costs = totals + once * period.moving_costs(states, state)
            costs += yearly * period.running_cost(state)
            best = [at for at in costs.argsort()[:count] if costs[at] < np.inf]
            plans += [(costs[at], (*earlier[at][1], state)) for at in best]
    return [(cost, plan[1:]) for cost, plan in sorted(plans)[:count]]


def cost_of(instance, plan):
    """That of one state in each period; inf if it does not fit."""
    data = Data(instance)
    before, cost = state_at_the_start(data), 0.0
    for index, (once, yearly) in enumerate(discount_weights(data)):
        period, state = Period(instance, index), plan[index]
        cost += once * period.moving_costs(np.array([before]), state)[0]
        cost, before = cost + yearly * period.running_cost(state), state
    return cost


class Data:
    """An instance's variables as full arrays, taken at the given positions along T and S."""

    def __init__(self, instance, **at):
        self.instance, self.at = instance, at
        self.dims = self.dims_of(MAY_VARY) | (set(instance.dims) & set("JKLG"))

    def dims_of(self, names):
        variables = self.instance.variables
        return {dim for name in names if name in variables for dim in variables[name].dims}

    def count(self, dim):
        """A dimension that is absent has one member: with no L, that is a free plant."""
        return self.instance.sizes[dim] if dim in self.dims else 1

    def get(self, name, dims="", default=np.nan):
        sizes = {dim: self.count(dim) for dim in dims}
        if name not in self.instance:
            return np.full([*sizes.values()], default)
        variable = self.instance.variables[name].isel(self.at, missing_dims="ignore")
        values = variable.set_dims(sizes).values
        return np.where(pd.isna(values), default, values)

    def size_names(self, tier):
        if "Z" in self.dims_of(f"{tier}_{name}" for name in BY_SIZE):
            return [str(label) for label in self.instance["Z"].values]
        return ["standard"]

    def by_state(self, tier, name, default, more_dims=""):
        """Indexed by place, state and any more dimensions. It is 0 where the place is closed."""
        values = self.get(f"{tier}_{name}", f"{TIERS[tier]}Z{more_dims}", default).astype(float)
        return np.insert(values[:, : len(self.size_names(tier))], 0, 0, axis=1)

    def of_places(self, name, default):
        """Sites, then plants."""
        return np.concatenate([self.get(f"{t}_{name}", dim, default) for t, dim in TIERS.items()])

    def of_places_by_state(self, name, default):
        return [row for tier in TIERS for row in self.by_state(tier, name, default)]


def period_lengths(data):
    """Where none is given: 1, or the step to the next label if labels are rising whole numbers."""
    if "T" not in data.dims:
        return [1]
    labels = [str(label) for label in data.instance["T"].values]
    default = 1
    if len(labels) > 1 and all(re.fullmatch(r"\d+(\.0)?", label) for label in labels):
        steps = np.diff([float(label) for label in labels])
        if all(steps > 0):
            default = [*steps, steps[-1]]
    return data.get("period_length", "T", default).astype(int)


def discount_weights(data):
    """For each period, the present value of 1 paid at its start, and of 1 paid in each year."""
    growth, start = 1.0 + data.get("discount_rate", "", 0), 0
    for length in period_lengths(data):
        yield growth**-start, sum(growth**-year for year in range(start, start + length))
        start += length


def state_at_the_start(data):
    if "T" not in data.dims:
        return [0] * (data.count("K") + data.count("L"))
    return [size for tier in TIERS for size in sizes_at_the_start(data, tier)]


def sizes_at_the_start(data, tier):
    dim, names = TIERS[tier], data.size_names(tier)
    first_status = data.get(f"{tier}_status", f"{dim}T", "")[:, 0]
    existing = data.get(f"{tier}_existing", dim, np.isin(first_status, ["open", "existing"]))
    ever_offered = (data.by_state(tier, "fixed_cost", 0, "T")[:, 1:] < np.inf).any(axis=2)
    for place, named in enumerate(data.get(f"{tier}_current_size", dim, "")):
        offered = list(itertools.compress(names, ever_offered[place]))
        yield 1 + names.index(named or default_size(offered)) if existing[place] else 0


def default_size(offered):
    if "standard" in offered:
        return "standard"
    (only,) = offered
    return only


def chosen(by_state, state):
    return np.array([row[size] for row, size in zip(by_state, state, strict=True)])


class Period(Data):
    """The states that one period allows, and what they cost. A state lists sites, then plants."""

    def __init__(self, instance, index):
        super().__init__(instance, T=index)
        self.site_count = self.count("K")
        self.status = self.of_places("status", "")
        self.fixed = self.of_places_by_state("fixed_cost", 0)
        self.opening = self.of_places_by_state("opening_cost", 0)
        self.closing = self.of_places("closing_cost", 0)
        self.must_stay = bool(self.get("stay_open", "", 0)) & (self.status != "closed")
        self.futures = [Plain(instance, index, future) for future in range(self.count("S"))]
        weights = self.get("future_probability", "S", 1)
        self.probabilities = weights / weights.sum()

    def states(self):
        ways = [self.ways(place) for place in range(len(self.status))]
        members, fewest, most = self.tallies()
        for state in itertools.product(*ways):
            count = members @ np.sign(state)
            if all(fewest <= count) and all(count <= most):
                yield state

    def ways(self, place):
        closed, *sizes = np.flatnonzero(self.fixed[place] < np.inf)
        return {"open": sizes, "closed": [closed]}.get(self.status[place], [closed, *sizes])

    def tallies(self):
        """The members of each tier and group, and the fewest and most of them that may be open."""
        is_site = np.arange(len(self.status)) < self.site_count
        members = [is_site, ~is_site]
        fewest = [self.get(f"min_{tier}s", "", 0) for tier in TIERS]
        most = [self.get(f"max_{tier}s", "", np.inf) for tier in TIERS]
        if "G" in self.dims:
            in_group = [self.get(f"{t}_in_group", f"G{dim}", 0) for t, dim in TIERS.items()]
            members.extend(np.hstack(in_group))
            fewest.extend(self.get("group_min_open", "G", 0))
            most.extend(self.get("group_max_open", "G", np.inf))
        return np.array(members, int), np.array(fewest), np.array(most)

    def running_cost(self, state):
        """Fixed costs and the expected cost of flow, per year."""
        cost = chosen(self.fixed, state).sum()
        for probability, future in zip(self.probabilities, self.futures, strict=True):
            if cost < np.inf:
                sites, plants = state[: self.site_count], state[self.site_count :]
                cost += probability * future.flow_cost(sites, plants)
        return cost

    def moving_costs(self, earlier_states, state):
        """What is paid once to reach the state from each earlier one; inf where it is forbidden."""
        costs = np.zeros(len(earlier_states))
        if "T" not in self.dims:
            return costs
        for place, (before, size) in enumerate(zip(earlier_states.T, state, strict=True)):
            costs += np.maximum(0, self.opening[place][size] - self.opening[place][before])
            if not size:
                costs[before > 0] += np.inf if self.must_stay[place] else self.closing[place]
        return costs


class Plain(Data):
    """The flows of all products in one period and future.

    A lot is one product's supply at one source. It is shared among paths, of which one ends
    NOWHERE: that is what is left at the source.
    """

    def __init__(self, instance, period=0, future=0):
        super().__init__(instance, T=period, S=future)
        self.supply = self.get("supply", "PJ")
        self.single = bool(self.get("single_source", "", 0))
        self.paths = paths = self.all_paths()
        self.lot = np.ravel_multi_index((paths.product, paths.source), self.supply.shape)
        self.possible = paths.cost < np.inf
        carbon = self.get("carbon_price", "", 0) * paths.emits
        self.cost = np.where(self.possible, paths.cost + carbon, 0)
        self.inflow = {
            "site": 1.0 * (paths.site == np.arange(self.count("K"))[:, None]),
            "plant": paths.onward * (paths.plant == np.arange(self.count("L"))[:, None]),
        }
        self.least = self.of_places_by_state("min_throughput", 0)
        self.most = self.of_places_by_state("capacity", np.inf)
        self.handling = [row for t in TIERS for row in self.by_state(t, "handling_cost", 0, "P")]
        self.rows, self.lower, self.upper = map(np.array, zip(*self.limits(), strict=True))

    def lane_costs(self, leg):
        dims = LEGS[leg]
        unpriced = 0
        if f"{leg}_rate" in self.instance and "path_cost" not in self.instance:
            unpriced = self.get(f"{leg}_rate", f"P{dims}") * self.get(f"{leg}_distance", dims)
        costs = self.get(f"{leg}_cost", f"P{dims}", unpriced)
        limit = self.get(f"max_{leg}_distance", "", np.inf)
        too_long = self.get(f"{leg}_distance", dims, 0) > limit
        return np.where(too_long | np.isnan(costs), np.inf, costs)

    def lane_emissions(self, leg, tier):
        """Per unit carried, with what the place at the lane's end emits."""
        dims = f"P{LEGS[leg]}"
        per_km = self.get(f"{leg}_emission_rate", dims, 0)
        km = self.get(f"{leg}_distance", dims, 0)
        return per_km * km + self.get(f"{tier}_emissions", dims, 0)

    def all_paths(self):
        """Figures are per unit collected. The cost omits handling, which depends on the size."""
        fields = "product,source,site,plant,onward,cost,emits"
        return np.rec.fromrecords([*self.paths_through_sites(), *self.paths_left()], names=fields)

    def paths_through_sites(self):
        first, second = self.lane_costs("collection"), self.lane_costs("delivery")
        emits_first = self.lane_emissions("collection", "site")
        emits_second = self.lane_emissions("delivery", "plant")
        whole = self.get("path_cost", "PJKL", 0)
        yields, disposal = self.get("site_yield", "PK", 1), self.get("site_disposal_cost", "PK", 0)
        for p, j, k in np.ndindex(first.shape):
            onward = yields[p, k]
            cost, emits = first[p, j, k] + (1 - onward) * disposal[p, k], emits_first[p, j, k]
            if onward == 0:
                yield p, j, k, NOWHERE, 0, cost + whole[p, j, k].min(), emits
                continue
            costs = cost + whole[p, j, k] + onward * second[p, k]
            emitted = emits + onward * emits_second[p, k]
            for plant in np.flatnonzero(costs < np.inf):
                yield p, j, k, plant, onward, costs[plant], emitted[plant]

    def paths_left(self):
        penalty = self.get("uncollected_cost", "PJ", np.inf)
        emits = self.get("uncollected_emissions", "PJ", 0)
        for lot in np.ndindex(penalty.shape):
            yield *lot, NOWHERE, NOWHERE, 0, penalty[lot], emits[lot]

    def limits(self):
        """(each path's weight, the least and the most of their sum), whatever the design."""
        for lot, amount in enumerate(self.supply.flat):
            yield 1.0 * (self.lot == lot), amount, amount
        for weights, least in self.floors():
            if least > 0:
                yield weights, least, np.inf
        for weights, most in self.ceilings():
            if most < np.inf:
                yield weights, -np.inf, most

    def floors(self):
        paths = self.paths
        collected = paths.site != NOWHERE
        counted = {"min_collected_share": collected}
        if not np.isnan(near := self.get("service_distance")):
            km = self.get("collection_distance", "JK", 0)[paths.source, paths.site]
            counted["min_service_share"] = collected & (km <= near)
        for name, counts in counted.items():
            for product, share in enumerate(self.get(name, "P", 0)):
                yield counts & (paths.product == product), share * self.supply[product].sum()

    def ceilings(self):
        paths, inflow = self.paths, self.inflow
        yield paths.emits, self.get("max_emissions", "", np.inf)
        for (j, k), most in np.ndenumerate(self.get("collection_max_flow", "JK", np.inf)):
            yield (paths.source == j) * inflow["site"][k], most
        for (k, plant), most in np.ndenumerate(self.get("delivery_max_flow", "KL", np.inf)):
            yield (paths.site == k) * inflow["plant"][plant], most
        for tier, dim in TIERS.items() if "P" in self.dims else ():
            capacities = self.get(f"{tier}_product_capacity", f"P{dim}", np.inf)
            for (product, place), most in np.ndenumerate(capacities):
                yield (paths.product == product) * inflow[tier][place], most

    def flow_cost(self, sites, plants):
        """The least cost of flow with the sites and plants in these states; inf if none fits."""
        state = np.array([*sites, *plants], int)
        inflow = np.vstack([*self.inflow.values()])
        handling = chosen(self.handling, state)[:, self.paths.product]
        costs = self.cost + (handling * inflow).sum(axis=0)
        limits = LinearConstraint(
            np.vstack([self.rows, inflow]),
            [*self.lower, *chosen(self.least, state)],
            [*self.upper, *np.minimum(chosen(self.most, state), self.supply.sum())],
        )
        return self.least_cost(costs, limits, self.possible & ~inflow[state == 0].any(axis=0))

    def least_cost(self, costs, limits, usable, best=np.inf):
        """Where single sourcing forbids the LP's split of a lot, try the lot whole at each end."""
        cost, flows = self.lp(costs, limits, usable)
        if cost >= best:
            return best
        lot = self.split_lot(usable & (flows > 0)) if self.single else None
        if lot is None:
            return cost
        for site in np.unique(self.paths.site[usable & (self.lot == lot)]):
            whole = (self.lot != lot) | (self.paths.site == site)
            best = self.least_cost(costs, limits, usable & whole, best)
        return best

    def split_lot(self, used):
        sites, lots = self.paths.site[used], self.lot[used]
        return next((lot for lot in lots if len(set(sites[lots == lot])) > 1), None)

    def lp(self, costs, limits, usable):
        """With no integer variable `milp` solves an LP, and it starts faster than `linprog`."""
        if np.setdiff1d(np.flatnonzero(self.supply), self.lot[usable]).size:
            return np.inf, None
        result = milp(costs, constraints=limits, bounds=Bounds(0, np.where(usable, np.inf, 0)))
        assert result.status in (0, 2), result.message
        return (result.fun, result.x) if result.status == 0 else (np.inf, None)
