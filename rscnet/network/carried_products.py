"""The products that each leg of a chain can carry, so that memory follows the lanes."""

import xarray as xr

from rscnet.instances import products
from rscnet.schema.shape import has_inflows, legs_of
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import Values


class CarriedProducts:
    """Converts arrays between all products and those of one quantity.

    `positions` has those of each leg's flow in a chain. Any other quantity is over all products.
    """

    def __init__(self, instance: xr.Dataset) -> None:
        self._ids = instance.indexes["P"] if "P" in plan_dims(instance) else []
        legs = legs_of(instance) if has_inflows(instance) else ()
        self.positions = {leg.flow: products.carried_products(instance, leg) for leg in legs}

    def select(self, quantity: str, values: Values) -> Values:
        """The values of just the quantity's products."""
        return products.of_products(values, self.positions.get(quantity))

    def expand(self, quantity: str, values: xr.DataArray, fill: float) -> xr.DataArray:
        """The values of the quantity's products, with `fill` for all others."""
        return products.for_all_products(values, self.positions.get(quantity), len(self._ids), fill)

    def reindex(self, values: xr.DataArray, fill: float) -> xr.DataArray:
        """As `expand`, for a model's labelled values, whose labels say which products they have."""
        if values.sizes.get("P") in (None, len(self._ids)):
            return values
        return values.reindex(P=self._ids, fill_value=fill)
