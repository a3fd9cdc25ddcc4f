"""Find a way by which material could come back to a site that it has been through."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.errors import Fault
from rscnet.instances import products
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import COLLECTION, TRANSFER, Leg
from rscnet.schema.shape import has_recipes, legs_of
from rscnet.schema.switches import slices_of
from rscnet.support.arrays import over
from rscnet.support.text import printable

Arrival = tuple[int, int]  # the positions of a site and of a product


def loops(instance: xr.Dataset) -> Iterator[str]:
    """The fault of the first loop, if there is one. A lane counts if it exists at any time."""
    if TRANSFER not in legs_of(instance) or not (arrivals := _first_loop(instance)):
        return
    sites, by_product = instance.indexes["K"], "P" in slices_of(instance)
    ids = instance.indexes["P"] if by_product else [""]
    steps = [f"{printable(ids[p])} at " * by_product + printable(sites[k]) for k, p in arrivals]
    words = f"there is a loop, from {' to '.join(steps)}, and nothing may come back to a site"
    (site, taken), (_, made) = arrivals[-2:]
    processes = products.process_of(instance, "site").values
    if any(processes[at] == products.NO_PROCESS for at, _ in arrivals):
        yield f"{words}; bar one of those transfer lanes"
    else:
        yield Fault.at(
            f"{words}; give what comes back a name of its own and a sale_price, or bar a lane",
            R=instance.indexes["R"][processes[site]],
            P=ids[taken],
            Q=ids[made],
        )


def _first_loop(instance: xr.Dataset) -> list[Arrival]:
    """The arrivals from one at a site to the next at the same site; none if there is no loop.

    The graph has a node for each product's arrival at each site, one for its departure, and a root.
    """
    from scipy.sparse import csgraph, csr_array

    def graph(start: np.ndarray, end: np.ndarray, size: int) -> csr_array:
        return csr_array((np.ones(len(start), bool), (start, end)), (size, size))

    sites, count = instance.sizes["K"], slices_of(instance).get("P", 1)
    origin, end, carried = _lanes(instance, TRANSFER)
    _, circuit = csgraph.connected_components(graph(origin, end, sites), connection="strong")
    if not len(suspects := np.flatnonzero(np.bincount(circuit)[circuit] > 1)):
        return []
    site, taken, made = _conversions(instance, count)
    _, first, supplied = _lanes(instance, COLLECTION)
    is_fed = products.has_process(instance, "site").values[site]  # whatever the supply is
    first, supplied = np.append(first, site[is_fed]), np.append(supplied, taken[is_fed])
    leaving, root = sites * count, 2 * sites * count
    starts = [site * count + taken, leaving + origin * count + carried, np.full(len(first), root)]
    ends = [leaving + site * count + made, end * count + carried, first * count + supplied]
    nodes = graph(np.concatenate(starts), np.concatenate(ends), root + 1)
    reached = csgraph.breadth_first_order(nodes, root, return_predecessors=False)
    for start in reached[np.isin(reached // count, suspects)]:
        later, before = csgraph.breadth_first_order(nodes, start)
        # The last arc is looked for apart, as a search never returns to its own start.
        home = np.arange(count) + start // count * count
        last, back = nodes[later][:, home].nonzero()
        if len(last):
            path = [home[back[0]], later[last[0]]]
            while path[-1] != start:
                path.append(before[path[-1]])
            return [divmod(int(node), count) for node in path[::-2]]
    return []


def _lanes(instance: xr.Dataset, leg: Leg) -> tuple[np.ndarray, ...]:
    """The positions of the start, the end and the product of each lane that exists."""
    carried, exists = (
        products.carried_products(instance, leg),
        products.existing_lanes(instance, leg),
    )
    positions = np.zeros(1, int) if carried is None else carried
    sizes = {dim: instance.sizes[dim] for dim in leg.dims} | {"P": len(positions)}
    start, end, product = np.nonzero(exists.variable.set_dims(sizes).values)
    return start, end, positions[product]


def _conversions(instance: xr.Dataset, count: int) -> tuple[np.ndarray, ...]:
    """The positions of each site, of a product that it takes, and of one that this becomes."""
    passes_on = over(unlabelled(instance, "site_yield") > 0, "TS", np.any)
    is_itself = xr.DataArray(np.eye(count, dtype=bool), dims=("P", "Q"))
    becomes = passes_on & ~products.has_process(instance, "site") & is_itself
    if has_recipes(instance):
        becomes = becomes | over(products.recipe_yields(instance, "site") > 0, "TS", np.any)
    return np.nonzero(becomes.transpose("K", "P", "Q").values)
