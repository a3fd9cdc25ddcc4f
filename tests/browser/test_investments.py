"""The charts of amounts over the years."""

from functools import cache

import pytest
import xarray as xr

import rscnet
from tests.browser.answers import with_long_names
from tests.browser.reading import section, text_faults, texts, tip
from tests.inputs.invested import invested, solved


@cache
def with_futures():
    """With long names, and an outage in the second future."""
    futures = {"S": ["as planned", "outage"]}
    instance = invested().assign(
        supply=invested().supply * xr.DataArray([1, 0.6], futures),
        site_capacity_ceiling=xr.DataArray([[60.0, 35]], futures, ("K", "S")),
    )
    return rscnet.solve(with_long_names(instance))


def test_each_amount_is_drawn_beside_its_limit(opened):
    page = opened(solved())
    stock = section(page, "Stock")
    assert texts(stock, ".legendtext") == ["in stock", "room"]
    assert tip(stock.locator(".point").first) == ["end of 2027", "in stock: 30 of 50"]
    room, held = (fill.bounding_box() for fill in stock.locator(".scatterlayer .js-fill").all())
    assert held["height"] == pytest.approx(room["height"] * 30 / 50, abs=1)
    assert "without expansion" in texts(section(page, "Capacity over the years"), ".legendtext")
    assert "of 100" in texts(section(page, "Places that fill up"), ".textpoint .line")
    budget = section(page, "Emissions budget")
    assert tip(budget.locator(".point").nth(1)) == ["end of 2027", "left: 100"]


@pytest.mark.parametrize("width", [360, 1280])
def test_no_text_is_cut_or_overprinted(width, opened):
    page = opened(with_futures(), width=width)
    assert "least capacity" in texts(section(page, "Capacity over the years"), ".legendtext")
    assert text_faults(page) == []
