"""Check a chain: each product's mass balance at each place, its sales, and what those cost."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.schema.dimensions import SALES, TIERS, TRANSFER
from rscnet.schema.shape import has_markets, has_recipes
from rscnet.schema.switches import has
from rscnet.support.arrays import over, renamed
from rscnet.verification.figures import NOTHING, Figures, per_year


def faults(figures: Figures) -> Iterator[str]:
    for tier in TIERS:
        yield from _balance(figures, tier)
        yield from _spot_sales(figures, tier) if has_recipes(figures.instance) else ()
    yield from _transfers(figures) if TRANSFER in figures.legs else ()
    yield from _markets(figures) if has_markets(figures.instance) else ()
    yield from _all_sales(figures) if _sales(figures) else ()


def costs(figures: Figures) -> dict[str, xr.Variable]:
    """The kinds of cost that recipes and markets add, per year."""
    if not (sales := _sales(figures)):
        return {}
    paid = [-sold * price.fillna(0) for sold, price in sales]
    found = {
        "revenue": sum((per_year(each.clip(max=0)) for each in paid), NOTHING),
        "fees": sum((per_year(each.clip(min=0)) for each in paid), NOTHING),
    }
    if has(figures.instance, "acquisition_cost"):
        found["acquisition"] = figures.outflow["source"] * figures.given("acquisition_cost")
    if has(figures.instance, "market_shortfall_cost"):
        cost, unmet = figures.given("market_shortfall_cost"), _unmet_demand(figures)
        is_short = figures.exceeds(unmet + figures.inflow["market"], figures.inflow["market"])
        stated = figures.solution.variables.get("market_shortfall", unmet)
        found["shortfall"] = unmet.where(is_short, stated) * cost.where(cost < np.inf, 0)
    return found


def _runs(figures: Figures, tier: str) -> xr.Variable:
    """1 where a place runs a process, and else 0."""
    processes = [str(label) for label in figures.instance["R"].values.tolist()]
    return 1.0 * (figures.given(f"{tier}_process") == xr.Variable("R", np.array(processes, object)))


def _balance(figures: Figures, tier: str) -> Iterator[str]:
    inflow, gone = figures.inflow[tier], figures.outflow[tier]
    due = inflow * (figures.given("site_yield") if tier == "site" else 0)
    if has_recipes(figures.instance):
        runs, yields = _runs(figures, tier), figures.given("recipe_yield").fillna(0)
        made = xr.dot(*map(xr.DataArray, (runs * inflow, yields)), dim=("R", "P")).variable
        due = due * (1 - runs.sum("R")) + renamed(made, "Q", "P")
        gone = gone + figures.found(SALES[tier])
        is_input = over(yields > 0, "QTS", np.any) | (figures.given("recipe_input") == 1)
        foreign = ((runs * ~is_input).sum("R") > 0) & (inflow > figures.negligible)
        yield from figures.report("recipe_input", foreign, "it takes {}, which is no input", inflow)
    name, words = (
        "balance" if tier == "site" else f"{tier}_balance",
        "it sends on or sells {}, not {}",
    )
    yield from figures.report(name, figures.differs(gone, due), words, gone, due)


def _spot_price(figures: Figures, tier: str) -> xr.Variable:
    own = figures.given(f"{tier}_sale_price")
    return xr.where(own.isnull(), figures.given("product_sale_price"), own)


def _spot_sales(figures: Figures, tier: str) -> Iterator[str]:
    sold = figures.found(name := SALES[tier])
    yield from figures.report(name, sold < -figures.negligible, "{} is negative", sold)
    cannot = _spot_price(figures, tier).isnull() | (_runs(figures, tier).sum("R") == 0)
    words = "{} is sold, with no price or no process"
    yield from figures.report(name, (sold > figures.negligible) & cannot, words, sold)
    most = figures.given(name := f"{tier}_max_sales")
    yield from figures.report(name, figures.exceeds(sold, most), "{} exceeds {}", sold, most)


def _transfers(figures: Figures) -> Iterator[str]:
    flow, process = figures.found(TRANSFER.flow), figures.given("site_process")
    is_alike = (process == renamed(process, *TRANSFER.dims)) & (process != "")
    is_alike = is_alike | xr.Variable(TRANSFER.dims, np.eye(process.size, dtype=bool))
    words = "{} flows from a site to itself, or to another of its process"
    yield from figures.report(TRANSFER.flow, (flow > figures.negligible) & is_alike, words, flow)


def _unmet_demand(figures: Figures) -> xr.Variable:
    demand = figures.given("market_demand")
    return (demand.where(demand < np.inf, 0) - figures.inflow["market"]).clip(min=0)


def _markets(figures: Figures) -> Iterator[str]:
    inflow, demand = figures.inflow["market"], figures.given("market_demand")
    is_unwanted = figures.given("market_price").isnull() & demand.isnull()
    words = "it takes {}, with no price or demand for that"
    yield from figures.report(
        "market_price", is_unwanted & (inflow > figures.negligible), words, inflow
    )
    excess = figures.exceeds(inflow, demand)
    yield from figures.report("market_demand", excess, "inflow {} exceeds {}", inflow, demand)
    demand = demand.where(demand < np.inf, 0)
    short = (figures.given("market_shortfall_cost") == np.inf) & figures.exceeds(demand, inflow)
    yield from figures.report("market_demand", short, "inflow {} is below {}", inflow, demand)
    taken, most = over(inflow, "P"), figures.given("market_capacity")
    excess = figures.exceeds(taken, most)
    yield from figures.report("market_capacity", excess, "inflow {} exceeds {}", taken, most)
    slack = figures.tolerance * demand + figures.negligible
    yield from figures.misstated("market_shortfall", _unmet_demand(figures), slack)


def _sales(figures: Figures) -> list[tuple[xr.Variable, xr.Variable]]:
    """What each kind of place sells or buys, with its price."""
    tiers = TIERS if has_recipes(figures.instance) else ()
    sales = [(figures.found(SALES[tier]), _spot_price(figures, tier)) for tier in tiers]
    if has_markets(figures.instance):
        sales.append((figures.inflow["market"], figures.given("market_price")))
    return sales


def _all_sales(figures: Figures) -> Iterator[str]:
    sold = sum((over(amount, "KLM") for amount, _ in _sales(figures)), NOTHING)
    yield from figures.misstated(
        "product_sales", sold, figures.tolerance * sold + figures.negligible
    )
    if has(figures.instance, name := "product_min_sales"):
        least = figures.given(name)
        yield from figures.report(name, figures.exceeds(least, sold), "{} is below {}", sold, least)
    if has(figures.instance, name := "product_max_sales"):
        most = figures.given(name)
        yield from figures.report(name, figures.exceeds(sold, most), "{} exceeds {}", sold, most)
