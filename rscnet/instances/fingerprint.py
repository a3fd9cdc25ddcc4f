"""Short digests that tell whether values were edited, and that survive a spreadsheet's saving."""

import hashlib
from collections.abc import Iterable

import numpy as np
import xarray as xr

from rscnet.instances import lanes
from rscnet.schema import horizon
from rscnet.schema.defaults import inputs_of, values_of
from rscnet.schema.dimensions import REPEATED_DIMS, SLICES, in_order
from rscnet.schema.existing import described_sizes
from rscnet.schema.inputs import RECORDS, VARIABLES
from rscnet.schema.shape import labelled_dims, legs_of, tiers_of
from rscnet.schema.sizes import sized_names
from rscnet.support.arrays import over, squeezed
from rscnet.support.blocks import row_blocks

KEPT_BITS = 32  # about ten digits, where a spreadsheet keeps fifteen
DIGITS = 12


def digest(values: np.ndarray) -> str:
    """A short hash of an array's values, which ignores the last digits of numbers."""
    values = np.atleast_1d(values)
    if values.dtype.kind not in "OUT":
        return _of_numbers(values[rows] for rows in row_blocks(values.shape))
    raw = "\0".join(map(str, values.flat)).encode(errors="surrogatepass")
    return hashlib.sha256(raw).hexdigest()[:DIGITS]


def _of_numbers(blocks: Iterable[np.ndarray]) -> str:
    hashed = hashlib.sha256()
    for values in blocks:
        mantissa, exponent = np.frexp(values.astype(float))
        rounded = np.ldexp(np.round(mantissa * 2**KEPT_BITS), exponent - KEPT_BITS) + 0.0
        hashed.update(np.where(np.isnan(rounded), -np.inf, rounded).astype("<f8").tobytes())
    return hashed.hexdigest()[:DIGITS]


def _digest_in_order(values: xr.Variable, order: dict[str, np.ndarray]) -> str:
    """The digest of an array whose dimensions are reordered, a few rows at a time."""
    if values.ndim < 2 or values.dtype.kind in "OUT":
        return digest(values.isel(order, missing_dims="ignore").values)
    dim = str(values.dims[0])
    pieces = (order | {dim: order[dim][rows]} for rows in row_blocks(values.shape))
    return _of_numbers(values.isel(piece, missing_dims="ignore").values for piece in pieces)


def fingerprint(instance: xr.Dataset) -> str:
    """A digest of all that a valid instance states, in any order of rows, but computed lanes."""
    ids = {
        dim: np.array(list(map(str, instance.indexes[dim])), object)
        for dim in labelled_dims(instance)
    }
    order = {dim: np.argsort(labels) for dim, labels in ids.items()}
    order |= {"T": np.arange(len(ids["T"]))} if "T" in ids else {}
    parts = [digest(labels[order[dim]]) for dim, labels in ids.items()]
    order |= {dim: order[same] for dim, same in REPEATED_DIMS.items() if same in order}
    records = {name: record for leg in legs_of(instance) for name, record in leg.records.items()}
    limits = {leg.max_flow: leg.cost for leg in legs_of(instance)}
    tiers = [tier for tier in tiers_of(instance) if sized_names(instance, tier)]
    sized = {
        n: t for t in tiers for n, v in VARIABLES.items() if "Z" in v.varies and n.startswith(t)
    }
    weights = ("period_length", "future_probability")  # the same, given or by default
    if "T" in ids:
        parts.append(digest(horizon.lengths(instance)))
    if "S" in ids:
        parts.append(digest(horizon.Horizon.of(instance).probability.values[order["S"]]))
    for name, variable in inputs_of(instance).items():
        if name in (*RECORDS, *weights):
            continue
        if name in records:
            values = lanes.as_listed(instance, name, records[name], variable.default)
        else:
            values = values_of(instance, name)
        if name == "recipe_yield":  # tables may write a gap as 0
            values = values.fillna(0)
        if name in limits:  # tables hold none for a lane that does not exist
            exists = over(values_of(instance, limits[name]) < np.inf, SLICES, np.any)
            values = values.where(exists, np.inf)
        if tier := sized.get(name):  # nor for a size that is not offered
            values = values.where(described_sizes(instance, tier).variable, variable.default)
        if not (values.isnull() | (values == variable.default)).all():
            values = squeezed(values.transpose(*in_order(values.dims)), variable.varies)
            parts += [name, _digest_in_order(values, order)]
    return f"v1-{digest(np.array(parts, object))}"
