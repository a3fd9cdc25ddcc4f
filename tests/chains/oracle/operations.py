"""What is decided once the future is known: flows, stock and sales."""

from collections import defaultdict
from math import inf

from tests.chains.oracle.network import Rows
from tests.chains.oracle.program import total


class Operations:
    """The flows of one period and future, and the rules on them."""

    def __init__(self, design, opening_stock, **at):
        self.design, self.network, self.program = design, design.network, design.program
        self.at = at
        network = self.network
        self.weight = network.yearly(at["period"]) * network.probability(at["future"])
        self.emitted = []
        self.sold = defaultdict(list)
        self.throughput = {}
        self.opening_stock, self.closing_stock = opening_stock, {}
        self.flow = {arc: self.amount(arc.cost) for arc in network.arcs(**at)}
        self.carry()
        for item in network.products:
            self.collect(item)
        for place in network.facilities:
            self.handle(place)
            self.store(place)
            self.convert(place)
        for market in network.tier("market"):
            self.buy(market)
        self.limit_sales()
        self.limit_emissions()

    def amount(self, unit_cost=0, upper=inf):
        """A new variable, in units a year."""
        return self.program.variable(self.weight * unit_cost, upper)

    def figure(self, place, column, item, default=None):
        return self.network.places[place].number(column, default, product=item, **self.at)

    def arriving(self, place, item):
        return [x for arc, x in self.flow.items() if (arc.end, arc.product) == (place, item)]

    def leaving(self, place, item):
        return [x for arc, x in self.flow.items() if (arc.start, arc.product) == (place, item)]

    def carry(self):
        """A lane emits by its length, and all products share its `max_flow`."""
        lanes = defaultdict(list)
        for arc, flow in self.flow.items():
            lanes[arc.leg, (arc.start.id, arc.end.id)].append(flow)
            if rate := self.network.rate(arc.leg, "emission_rate", arc.product, **self.at):
                self.emitted.append((rate * arc.distance, flow))
        for (leg, ends), flows in lanes.items():
            most = self.network.lanes[leg].get(ends, Rows()).number("max_flow", inf, **self.at)
            self.program.require(total(flows), most=most)

    def collect(self, item):
        """Supply is collected or left, and enough of it is collected, and collected nearby."""
        network, program = self.network, self.program
        all_supply, all_collected = 0, []
        for source in network.tier("source"):
            supply = network.supply(source, item, **self.at)
            price = self.figure(source, "acquisition_cost", item, 0) if network.sells else 0
            collected, flows = self.amount(price), self.leaving(source, item)
            program.equate([*total(flows), (-1, collected)])
            left = []
            if (penalty := self.figure(source, "uncollected_cost", item, inf)) < inf:
                left.append(self.amount(penalty))
                self.emitted += total(left, self.figure(source, "uncollected_emissions", item, 0))
            program.equate(total([collected, *left]), supply)
            if supply and network.settings.number("single_source"):
                for flow in flows:
                    program.equate([(1, flow), (-supply, program.binary())])
            all_supply += supply
            all_collected.append(collected)

        def share(name):
            return network.settings.number(name, 0, product=item, **self.at)

        program.require(total(all_collected), least=share("min_collected_share") * all_supply)
        if (reach := network.settings.number("service_distance")) is not None:
            near = [
                flow
                for arc, flow in self.flow.items()
                if (arc.start.tier, arc.product) == ("source", item) and arc.distance <= reach
            ]
            program.require(total(near), least=share("min_service_share") * all_supply)

    def handle(self, place):
        """Throughput is at the size that is open, within its limits, expansion and ceilings."""
        network, program, at = self.network, self.program, self.at
        offered = self.design.size_open[place, at["period"]]
        ceiling = min(
            network.ceiling(place, **at),
            network.places[place].number("capacity_ceiling", inf, **at),
            network.most_a_year(at["period"]),
        )
        expansion = self.design.expansion[place, at["period"]]
        handled = {item: [] for item in network.products}
        for size in network.sizes(place):
            if size.name not in offered:
                continue
            for item, amounts in handled.items():
                cost = network.of_size(place, size, "handling_cost", product=item, **at)
                amounts.append(self.amount(cost))
            inflow = total(amounts[-1] for amounts in handled.values())
            most = min(network.capacity(place, size, **at), ceiling)
            least = network.of_size(place, size, "min_throughput", **at)
            program.require([*inflow, (-most, offered[size.name]), (-1, expansion)], most=0)
            program.require([*inflow, (-ceiling, offered[size.name])], most=0)
            program.require([*inflow, (-least, offered[size.name])], least=0)
        for item, amounts in handled.items():
            most = self.figure(place, "product_capacity", item, inf) if item else inf
            throughput = self.throughput[place, item] = self.amount(upper=most)
            program.equate([*total(amounts), (-1, throughput)])
            self.emitted.append((self.figure(place, "emissions", item, 0), throughput))

    def store(self, place):
        """What arrives and is not handled adds to stock, of which the last period leaves none."""
        network, period = self.network, self.at["period"]
        length, held = network.length(period), []
        for item in network.products:
            held.append(self.amount(self.figure(place, "stock_cost", item, 0)))
            change = total(self.arriving(place, item), length)
            change.append((-length, self.throughput[place, item]))
            if (place, item) in self.opening_stock:
                change.append((1, self.opening_stock[place, item]))
            self.program.equate([*change, (-1, held[-1])])
            self.closing_stock[place, item] = held[-1]
        room = min(network.places[place].number("stock_capacity", 0, **self.at), network.most_ever)
        if period == list(network.periods)[-1]:
            room = 0
        self.program.require(total(held) + self.design.is_open(place, period, -room), most=0)

    def convert(self, place):
        """All that is made is sent on or sold. A plain site pays for what it does not pass on."""
        network, made = self.network, defaultdict(list)
        for item in network.products:
            throughput = self.throughput[place, item]
            for output, share in network.yields(place, item, **self.at).items():
                made[output].append((share, throughput))
                if not network.process(place):
                    lost = self.amount(self.figure(place, "disposal_cost", item, 0))
                    self.program.equate([(1 - share, throughput), (-1, lost)])
        if network.one_stage:
            return
        for output, terms in made.items():
            gone = self.leaving(place, output)
            if (price := network.sale_price(place, output, **self.at)) is not None:
                gone.append(self.amount(-price, self.figure(place, "max_sales", output, inf)))
                self.sold[output].append(gone[-1])
            self.program.equate(terms + total(gone, -1))

    def buy(self, market):
        """A market pays for what it takes, up to its demand and capacity; a shortfall costs."""
        all_taken = []
        for item in self.network.products:
            taken = self.amount(-self.figure(market, "price", item, 0))
            self.program.equate([*total(self.arriving(market, item)), (-1, taken)])
            if (demand := self.figure(market, "demand", item, inf)) < inf:
                penalty = self.figure(market, "shortfall_cost", item, 0)
                short = [self.amount(penalty)] if penalty < inf else []
                self.program.equate(total([taken, *short]), demand)
            self.emitted.append((self.figure(market, "emissions", item, 0), taken))
            self.sold[item].append(taken)
            self.throughput[market, item] = taken
            all_taken.append(taken)
        capacity = self.network.places[market].number("capacity", inf, **self.at)
        self.program.require(total(all_taken), most=capacity)

    def limit_sales(self):
        """All that is sold of a product, on the spot or to markets, is within its limits."""
        for item, rows in self.network.products.items() if self.network.sells else ():
            least = rows.number("min_sales", 0, **self.at)
            self.program.require(total(self.sold[item]), least=least)
            most = rows.number("max_sales", inf, **self.at)
            self.program.require(total(self.sold[item]), most=most)

    def limit_emissions(self):
        """Emissions pay the carbon price, and stay under the cap."""
        settings = self.network.settings
        price = settings.number("carbon_price", 0, **self.at)
        for factor, variable in self.emitted:
            self.program.costs[variable] += self.weight * price * factor
        self.program.require(self.emitted, most=settings.number("max_emissions", inf, **self.at))
