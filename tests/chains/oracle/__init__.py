"""The least cost of a planner's tables, from a MILP over explicit arcs.

It follows the docs and shares no code with rscnet. Tables are a mapping from a table's name to its
rows, whose cells are numbers or the text of a tidy CSV file. They are taken to be valid.

`Network` says what the tables mean, and `Program` holds the MILP. `Design` and `Operations` have a
method for each rule, and `Statement` joins them.
"""

from itertools import product
from math import inf

from tests.chains.oracle.design import Design
from tests.chains.oracle.network import KEYS, LEGS, Network, Place, Rows, lane_columns
from tests.chains.oracle.operations import Operations
from tests.chains.oracle.program import Program

__all__ = ["KEYS", "LEGS", "Network", "Place", "Rows", "Statement", "lane_columns", "least_cost"]


def least_cost(tables):
    """The optimal cost, or None if no design keeps every rule."""
    return Statement(Network(tables)).program.minimum()


class Statement:
    """The whole MILP: one design, and its operations in each period and future."""

    def __init__(self, network):
        self.network, self.program = network, Program()
        design = Design(network, self.program)
        self.operations = {}
        for future in network.futures:
            stock = {}
            for period in network.periods:
                operations = Operations(design, stock, period=period, future=future)
                self.operations[period, future], stock = operations, operations.closing_stock
            self.limit_totals(future)

    def limit_totals(self, future):
        """What a place takes, and what is emitted, over all the years of one future."""
        network = self.network
        years = [(network.length(one), self.operations[one, future]) for one in network.periods]
        for place in network.facilities + network.tier("market"):
            taken = [
                (length, operations.throughput[place, item])
                for (length, operations), item in product(years, network.products)
            ]
            most = network.places[place].number("horizon_capacity", inf, future=future)
            self.program.require(taken, most=most)
        emitted = [
            (length * factor, variable)
            for length, operations in years
            for factor, variable in operations.emitted
        ]
        budget = network.settings.number("emissions_budget", inf, future=future)
        self.program.require(emitted, most=budget)
