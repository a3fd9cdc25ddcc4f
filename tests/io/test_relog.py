"""RELOG's files mean here what they mean there, in every command and in a converted workbook."""

import numpy as np
import pytest

import rscnet
from rscnet.instances.fingerprint import fingerprint
from tests.benchmarks.public_files import FILES
from tests.cli.running import run
from tests.io.relog_cases import (
    GONE,
    KASSEL,
    NORTH,
    PACK,
    SHREDDER,
    SIZES,
    SMALL_COST,
    capacity,
    changed,
    location,
    origin,
    saved,
    small,
    solved,
)

BUILDING = "parameters > building period (years)"
LIMIT, TO_LEAVE = f"{PACK} > disposal limit (tonne)", f"{PACK} > disposal cost ($/tonne)"
INITIAL, AMOUNT = f"{KASSEL} > initial capacity (tonne)", f"{NORTH} > amount (tonne)"
DUST = f"{KASSEL} > disposal > dust"
# On the equator, a degree apart: 2 · 6,378.137 · sin 0.5°. The great circle has 111.195.
ONE_DEGREE = 111.318
KILN = {
    "input": "dust",
    "locations": {"Kassel": location({"99": capacity(10, 0, -1)}) | {"longitude (deg)": 1}},
}
# Each change to the small case, with what it then costs.
COSTS = {
    "as it is": ({}, SMALL_COST),
    "the chord": ({f"{NORTH} > longitude (deg)": 1}, SMALL_COST + 100 * 0.1 * ONE_DEGREE),
    "a longitude up to 360": (
        {f"{NORTH} > longitude (deg)": 359},
        SMALL_COST + 100 * 0.1 * ONE_DEGREE,
    ),
    "pole to pole": (
        {f"{NORTH} > latitude (deg)": 90, f"{KASSEL} > latitude (deg)": -90},
        SMALL_COST + 100 * 0.1 * 12_713.505,
    ),
    "latitude 100 is 80 on the far side": (
        {
            f"{NORTH} > latitude (deg)": 80,
            f"{KASSEL} > latitude (deg)": 100,
            f"{KASSEL} > longitude (deg)": 180,
        },
        SMALL_COST,
    ),
    "acquisition": ({f"{PACK} > acquisition cost ($/tonne)": [1, 3]}, SMALL_COST + 30 + 3 * 70),
    "a disposal cost with no limit leaves nothing": ({TO_LEAVE: [1, 1]}, SMALL_COST),
    "the limit is on all origins together": (
        {
            f"{PACK} > initial amounts": {"a": origin(30, 40), "b": origin(0, 30)},
            LIMIT: [0, 15],
            TO_LEAVE: [1, 1],
            f"{PACK} > acquisition cost ($/tonne)": [2, 2],
        },
        1200 + 5 * 6 + 85 * (4 + 2) + 15 * 1,
    ),
    "a limit in a year with no supply": ({AMOUNT: [0, 70], LIMIT: [5, 20]}, 1200 + 50 * 4),
    "a limit above the supply": ({LIMIT: [500, 500], TO_LEAVE: [3, 5]}, 30 * 3 + 70 * 5),
    "built in year 1, though idle": ({AMOUNT: [0, 50]}, 1200 + 50 * 4),
    "built in year 2": ({AMOUNT: [0, 50], BUILDING: [1, 2]}, 1100 + 50 * 4),
    "it stays open, and as large": ({AMOUNT: [70, 0]}, 1200 + 20 * (5 + 2) + 70 * 4),
    "added early, as that is cheaper": (
        {f"{SIZES} > 150 > opening cost ($)": [1500, 2000]},
        SMALL_COST + 20 * 1,
    ),
    "a smaller capacity of 0, listed last": (
        {SIZES: {"1e2": capacity(1500, 200, 2), "0.0": capacity(1000, 100, 2)}},
        1200 + 70 * 5 + (30 + 70) * 1 + 400,
    ),
    "one capacity": ({f"{SIZES} > 50": GONE}, 1500 + 2 * 200 + 400),
    "an initial capacity": ({INITIAL: 60}, 200 + 10 * 5 + (10 + 20) * 1 + 400),
    "an initial capacity below the smaller": ({INITIAL: 1, BUILDING: []}, SMALL_COST - 1000),
    "what exists cannot close": ({INITIAL: 150, LIMIT: [99, 99]}, 2 * 200),
    "storage": (
        {
            AMOUNT: [70, 30],
            f"{KASSEL} > storage": {"limit (tonne)": 15, "cost ($/tonne)": [3, 99]},
        },
        1200 + 5 * (5 + 2) + 15 * 3 + 400,
    ),
    "a limited sale, and a second plant for the rest": (
        {DUST: {"cost ($/tonne)": [-6, -6], "limit (tonne)": [15, 25]}, "plants > kiln": KILN},
        SMALL_COST - 50 * 4 - 40 * 6 + 10 + 10 * (0.2 * ONE_DEGREE - 1),
    ),
    "an output of 0 needs no outlet": (
        {f"{SHREDDER} > outputs (tonne/tonne)": {"pack": 0, "dust": 0}, DUST: GONE},
        SMALL_COST - 50 * 4,
    ),
    "an output with no outlet idles its plant": (
        {DUST: GONE, LIMIT: [99, 99], TO_LEAVE: [90, 90]},
        100 * 90,
    ),
    "a plant type with no locations": ({"plants > kiln": KILN | {"locations": {}}}, SMALL_COST),
    "an amount too small to count": (
        {f"{PACK} > initial amounts > speck": origin(1e-9, 0)},
        SMALL_COST,
    ),
}


@pytest.mark.parametrize("name", COSTS)
def test_a_case_costs_what_it_does_by_hand(name, tmp_path):
    changes, cost = COSTS[name]
    assert solved(saved(changed(changes), tmp_path)).objective == pytest.approx(cost, abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "latitude 100 is 80 on the far side",
        "the limit is on all origins together",
        "an initial capacity",
        "storage",
        "a limited sale, and a second plant for the rest",
        "an output with no outlet idles its plant",
    ],
)
def test_tables_hold_all_of_a_case(name, tmp_path):
    instance = rscnet.load(saved(changed(COSTS[name][0]), tmp_path))
    rscnet.save(instance, tmp_path / "tables")
    assert fingerprint(rscnet.load(tmp_path / "tables")) == fingerprint(instance)


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{DUST: GONE}, {BUILDING: [2]}])
def test_what_relog_cannot_solve_is_infeasible(changes, tmp_path):
    assert solved(saved(changed(changes), tmp_path)).status == "infeasible"


def test_co2_of_transport_and_of_plants_is_reported(tmp_path):
    changes = {
        f"{NORTH} > longitude (deg)": 1,
        f"{PACK} > transportation emissions (tonne/km/tonne)": {"CO₂": [0.01, 0.02], "CH4": [9, 9]},
        f"{SHREDDER} > emissions (tonne/tonne)": {"CO2": [3, -1]},
    }
    solution = solved(saved(changed(changes), tmp_path))
    by_year = [30 * (0.01 * ONE_DEGREE + 3), 70 * (0.02 * ONE_DEGREE - 1)]
    assert solution.emitted.sum("emitter").values == pytest.approx(by_year)
    labels = [solution.attrs[name] for name in ("currency", "unit", "emission_unit")]
    assert labels == ["USD", "t", "t CO2"]


def test_only_what_the_case_needs_is_in_the_instance(tmp_path):
    instance = rscnet.load(saved(changed({f"{SIZES} > 150": GONE}), tmp_path))
    needless = ("expansion", "stock", "emission", "uncollected", "collected_share", "transfer")
    assert not [name for name in instance.variables if any(word in name for word in needless)]
    assert instance.site_fixed_cost.dims == ("K",)


def test_a_latitude_beyond_the_pole_is_not_on_the_map(tmp_path):
    changes = {"plants > kiln": KILN, f"{KASSEL} > latitude (deg)": 100}
    instance = rscnet.load(saved(changed(changes), tmp_path))
    np.testing.assert_equal(instance.site_lat.values, [np.nan, 0])


def test_a_name_that_recurs_is_qualified(tmp_path):
    origins = {"north": origin(1, 1), "south": origin(2, 2) | {"latitude (deg)": 1}}
    changes = {
        "plants > kiln": KILN,
        f"{PACK} > initial amounts > south": origin(3, 3),
        "products > dust > initial amounts": origins,
    }
    instance = rscnet.load(saved(changed(changes), tmp_path))
    assert instance.K.values.tolist() == ["Kassel (shredder)", "Kassel (kiln)"]
    assert instance.J.values.tolist() == ["north", "south (pack)", "south (dust)"]
    assert instance.supply.sel(T="1").values.tolist() == [[30, 1], [3, 0], [0, 2]]


@pytest.mark.parametrize("output", ["tables", "study.xlsx"])
def test_names_that_tables_would_misread_get_ids_that_they_do_not(output, tmp_path):
    names = [
        "1",
        "2.0",
        "Somme",
        "Total Oil",
        "-",
        "*",
        "",
        "default",
        "é",
        "e\u0301",
        "a\0",
    ]
    case, product = small(), small()["products"]["pack"] | {"disposal limit (tonne)": [1, 2]}
    case["products"] |= {
        name: product | {"initial amounts": {name: origin(5, 6)}} for name in names
    }
    case["plants"] |= {
        name: KILN | {"input": name, "locations": {name: location({"9": capacity(1, 1, 1)})}}
        for name in names
    }
    instance = rscnet.load(saved(case, tmp_path))
    rscnet.save(instance, tmp_path / output)
    again = rscnet.load(tmp_path / output)
    assert fingerprint(again) == fingerprint(instance)
    assert again.P.values[2:5].tolist() == ["1 (product)", "2.0 (product)", '"Somme" (product)']


def test_a_candidate_added_to_the_tables_gets_lanes_from_its_coordinates(tmp_path):
    rscnet.save(rscnet.load(saved(small(), tmp_path)), tmp_path / "tables")
    lines = (sites := tmp_path / "tables/sites.csv").read_text().splitlines()
    sites.write_text("\n".join([*lines, *(row.replace("Kassel", "Fulda") for row in lines[1:])]))
    instance = rscnet.what_if(rscnet.load(tmp_path / "tables"), close="Kassel")
    assert rscnet.solve(instance).objective == pytest.approx(SMALL_COST)


@pytest.mark.slow
def test_every_command_takes_the_file(tmp_path):
    path, answer = saved(small(), tmp_path), tmp_path / "answer.xlsx"
    assert "a valid instance (1 source, 1 site" in run("check", path).out
    assert run("check", path, "--json").json == rscnet.check(path)
    assert run("solve", path, "-o", answer, "--json").json["objective"] == pytest.approx(SMALL_COST)
    assert run("why", answer).code == 0
    assert "solve first" in run("why", path).err
    halved = run("solve", path, "--scale", "supply=0.5", "--json")
    assert halved.json["objective"] == pytest.approx(1200 + 50 * 4)
    assert f"{SMALL_COST + 100:,.0f}" in run("sweep", path, "handling_cost=2,3").out
    (cell,) = run("compare", path, "--formulation", "tight", "--json").json["cells"]
    assert cell["objective"] == pytest.approx(SMALL_COST)
    assert "--column is for a workbook" in run("check", path, "--column", "sources.id=x").err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("storage", 775),
        ("s1", 1_871_178.96),
        ("case3_p010_s1.00", 41_291_524.57),
        ("nimh", 2_113_105_739),
    ],
)
def test_relogs_samples_give_their_values_also_when_converted(name, value, tmp_path):
    if not (path := FILES / "relog" / f"{name}.json").exists():
        pytest.skip("RSCNET_BENCHMARKS does not name a folder with RELOG's samples")
    assert solved(path).objective == pytest.approx(value, rel=1e-6)
    for output in (tmp_path / "study.xlsx", tmp_path / "study", tmp_path / "study.nc"):
        assert run("convert", path, "-o", output).code == 0
        assert fingerprint(rscnet.load(output)) == fingerprint(rscnet.load(path))
    assert solved(tmp_path / "study.xlsx").objective == pytest.approx(value, rel=1e-6)
