"""What is decided before the future is known: sizes, openings, closings and expansions."""

from itertools import product
from math import inf

from tests.chains.oracle.network import by_id
from tests.chains.oracle.program import total


class Design:
    """The size and the expansion of each place in each period, and the rules on them."""

    def __init__(self, network, program):
        self.network, self.program = network, program
        self.size_open, self.expansion = {}, {}
        for period in network.periods:
            for place in network.facilities:
                self.choose_size(place, period)
            self.count_places(period)
        for place in network.facilities:
            self.expand(place)
            if network.counts_building:
                self.open_and_close(place)

    def is_open(self, place, period, coefficient=1):
        return total(self.size_open[place, period].values(), coefficient)

    def choose_size(self, place, period):
        """At most one size is open, as the status allows, and pays its fixed cost."""
        network, chosen = self.network, {}
        for size in network.sizes(place):
            cost = network.of_size(place, size, "fixed_cost", period=period)
            if cost < inf:
                chosen[size.name] = self.program.binary(network.yearly(period) * cost)
        self.size_open[place, period] = chosen
        status = network.places[place].text("status", period=period)
        self.program.require(
            self.is_open(place, period), int(status == "open"), int(status != "closed")
        )

    def count_places(self, period):
        """The number that is open, of each tier and each group, is within its limits."""
        network = self.network

        def limit(places, rows, least, most):
            self.program.require(
                [term for place in places for term in self.is_open(place, period)],
                rows.number(least, 0, period=period),
                rows.number(most, inf, period=period),
            )

        def groups(place):
            return [name.strip() for name in network.places[place].text("group", "").split(",")]

        for tier in ("site", "plant"):
            limit(network.tier(tier), network.settings, f"min_{tier}s", f"max_{tier}s")
        for group, rows in by_id(network.tables["groups"], "id").items():
            members = [place for place in network.facilities if group in groups(place)]
            limit(members, rows, "min_open", "max_open")

    def open_and_close(self, place):
        """A place makes one move into each period, between its sizes and None, which is closed."""
        program = self.program
        before = {self.network.current_size(place): program.constant(1)}
        for period in self.network.periods:
            now = self.size_open[place, period] | {None: program.variable()}
            costs = {move: self.cost_of_move(place, period, *move) for move in product(before, now)}
            moves = {move: program.variable(cost) for move, cost in costs.items() if cost < inf}
            for side, states in enumerate((before, now)):
                for state, variable in states.items():
                    matching = (made for move, made in moves.items() if move[side] == state)
                    program.equate([*total(matching), (-1, variable)])
            before = now

    def cost_of_move(self, place, period, old, new):
        """The cost of closing, or the rise in opening cost; inf if the move is not allowed."""
        network = self.network
        if old == new:
            return 0
        if new is None:
            return self.cost_of_closing(place, period)
        sizes = {size.name: size for size in network.sizes(place)}

        def price(name):
            return network.of_size(place, sizes[name], "opening_cost", period=period)

        def capacity(name):
            return max(
                network.capacity(place, sizes[name], period=period, future=future)
                for future in network.futures
            )

        shrinks = old is not None and capacity(new) < capacity(old)
        if price(new) == inf or (shrinks and network.settings.number("never_shrink")):
            return inf
        credit = 0 if old is None or price(old) == inf else price(old)
        return network.charge(place, period) * max(0, price(new) - credit)

    def cost_of_closing(self, place, period):
        network, rows = self.network, self.network.places[place]
        if not network.has_periods:
            return 0
        if network.settings.number("stay_open") and rows.text("status", period=period) != "closed":
            return inf
        return network.once(period) * rows.number("closing_cost", 0, period=period)

    def expand(self, place):
        """An expansion is the last one, plus what is added, less what is lost on closing."""
        network, program, rows = self.network, self.program, self.network.places[place]
        current = rows.number("current_expansion", 0) if network.current_size(place) else 0
        enough = current + max(map(network.most_a_year, network.periods))
        before, most_before = program.constant(current), current
        for period in network.periods:
            most = min(rows.number("max_expansion", 0, period=period), enough)
            upkeep = rows.number("expansion_fixed_cost", 0, period=period)
            price = rows.number("expansion_cost", 0, period=period)
            held, lost = program.variable(network.yearly(period) * upkeep), program.variable()
            added = [program.variable(network.charge(place, period) * price)] if price < inf else []
            program.equate(total([held, lost]) + total([before, *added], -1))
            program.require([(1, held), *self.is_open(place, period, -most)], most=0)
            program.require(
                [(1, lost), *self.is_open(place, period, most_before)], most=most_before
            )
            self.expansion[place, period] = held
            before, most_before = held, most
