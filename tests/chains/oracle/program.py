"""A MILP as plain lists, solved by HiGHS."""

from collections import defaultdict
from math import inf, isclose

import highspy


class Program:
    """A MILP. A sum is a list of (coefficient, variable) pairs, and no variable is negative."""

    def __init__(self):
        self.costs, self.uppers, self.binaries, self.rows = [], [], [], []

    def variable(self, cost=0, upper=inf):
        self.costs.append(cost)
        self.uppers.append(upper)
        return len(self.costs) - 1

    def binary(self, cost=0):
        self.binaries.append(self.variable(cost, upper=1))
        return self.binaries[-1]

    def constant(self, value):
        variable = self.variable()
        self.equate([(1, variable)], value)
        return variable

    def require(self, terms, least=-inf, most=inf):
        row = defaultdict(float)
        for coefficient, variable in terms:
            row[variable] += coefficient
        self.rows.append((least, most, row))

    def equate(self, terms, value=0):
        self.require(terms, value, value)

    def minimum(self):
        """The optimum, or None. The rounded design must cost the same, so that nothing leaks."""
        bound, values = self.solve({})
        if bound is None:
            return None
        cost, _ = self.solve({variable: round(values[variable]) for variable in self.binaries})
        if cost is None or not isclose(cost, bound, rel_tol=1e-8, abs_tol=1e-5):
            raise ArithmeticError(f"the MILP gives {bound}, but its rounded design {cost}")
        return cost

    def solve(self, fixed):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", 0.0)
        highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        for variable, (cost, upper) in enumerate(zip(self.costs, self.uppers, strict=True)):
            highs.addCol(cost, fixed.get(variable, 0), fixed.get(variable, upper), 0, [], [])
        for variable in set(self.binaries) - set(fixed):
            highs.changeColIntegrality(variable, highspy.HighsVarType.kInteger)
        for least, most, row in self.rows:
            highs.addRow(least, most, len(row), list(row), list(row.values()))
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None, None
        if status != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS ends with {status}")
        return highs.getObjectiveValue(), highs.getSolution().col_value


def total(variables, coefficient=1):
    return [(coefficient, variable) for variable in variables]
