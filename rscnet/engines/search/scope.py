"""What the search takes, as lists. It refuses anything else by name, and `auto` then uses HiGHS.

List a new leg, input or statement here only once `translation.py` carries it into the search's
arrays, or the search's answer cannot depend on it. Otherwise a wrong design could be called
optimal: the verifier cannot see a better one that was cut off.
"""

from collections.abc import Iterator

from rscnet.engines.search.row_shapes import shapes_of
from rscnet.network.network import Network
from rscnet.network.statements import AtLeast, AtMost, Barred, Charge, Tally
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.shape import chain_parts, is_chain, legs_of
from rscnet.schema.switches import bars_opening, has

LEGS = {"collection", "delivery"}
DIMS = set("JKLGZTPS")
INPUTS = """
    supply uncollected_cost uncollected_emissions source_lat source_lon
    site_fixed_cost site_capacity site_status site_handling_cost site_min_throughput
    site_product_capacity site_emissions site_in_group site_lat site_lon min_sites max_sites
    site_opening_cost site_closing_cost site_existing site_current_size
    site_yield site_disposal_cost
    plant_fixed_cost plant_capacity plant_status plant_handling_cost plant_min_throughput
    plant_product_capacity plant_emissions plant_in_group plant_lat plant_lon min_plants max_plants
    plant_opening_cost plant_closing_cost plant_existing plant_current_size
    collection_cost collection_distance collection_rate collection_emission_rate
    collection_max_flow max_collection_distance
    collection_computed_cost collection_computed_distance collection_listed_unpriced
    delivery_cost delivery_distance delivery_rate delivery_emission_rate
    delivery_max_flow max_delivery_distance
    delivery_computed_cost delivery_computed_distance delivery_listed_unpriced
    transport_rate transport_emission_rate
    single_source min_collected_share detour_factor only_listed_lanes
    carbon_price max_emissions service_distance min_service_share group_min_open group_max_open
    period_length discount_rate stay_open future_probability
""".split()  # noqa: SIM905
FLOWS = {"collection_flow", "delivery_flow"}
IN_ROWS = {*FLOWS, "uncollected", "supply", "site_open", "plant_open"}
IN_COSTS = {*FLOWS, "uncollected", "site_size_inflow", "plant_size_inflow"}
# Each kind of statement, with the quantities on which it may be. A `Tally` is only reported.
STATEMENTS = {AtMost: IN_ROWS, AtLeast: IN_ROWS, Charge: IN_COSTS, Barred: FLOWS}


def beyond_scope(network: Network) -> list[str]:
    """What the network has that the search does not take, in words."""
    if is_chain(network.instance):
        return [f"a chain with {chain_parts(network.instance)}"]
    if unlisted := list(dict.fromkeys(_unlisted(network))):
        return unlisted
    return [shape.row.name for shape in shapes_of(network) if shape.has_too_many_families]


def _unlisted(network: Network) -> Iterator[str]:
    instance = network.instance
    yield from (f"{leg.name} lanes" for leg in legs_of(instance) if leg.name not in LEGS)
    for name in filter(instance.variables.__contains__, VARIABLES):
        is_listed = name in INPUTS and DIMS.issuperset(instance.variables[name].dims)
        if not is_listed and has(instance, name):
            yield "a path_cost" if name == "path_cost" else name
    if bars_opening(instance):
        yield "an opening_cost of inf"
    for said in (said for said in network.statements if type(said) is not Tally):
        taken = STATEMENTS.get(type(said))
        if not taken or not taken >= ({said.flow} if isinstance(said, Barred) else {*said.weights}):
            yield getattr(said, "name", None) or getattr(said, "kind", type(said).__name__)
