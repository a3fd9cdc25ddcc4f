"""The capacities that cap expansion: as read, as saved, and under what-ifs."""

import numpy as np
import pytest

import rscnet
from rscnet.instances.fingerprint import fingerprint
from rscnet.instances.notes import ineffective_rules
from rscnet.instances.what_ifs.requests import WhatIfs
from rscnet.io import ReadOptions
from rscnet.workflow import inputs
from tests.io.tables.chains.helpers import read
from tests.io.tables.investments.helpers import FUTURES, of_ash, study

INF = np.inf
SIZES = "site,size,future,fixed_cost,capacity\nash,small,,1,50\nash,large,,2,150"


def plan(tmp_path, *rows, sizes=None):
    """Rows of ash have a future, fixed_cost, capacity, max_expansion and capacity_ceiling."""
    header = "id,future,fixed_cost,capacity,max_expansion,capacity_ceiling\nelm,,20,200,,\n"
    table = header + "\n".join(f"ash,{row}" for row in rows)
    return study(tmp_path, futures=FUTURES, sites=table, **({"site_sizes": sizes} if sizes else {}))


def ceilings(instance):
    return np.broadcast_to(of_ash(instance, "capacity_ceiling"), 2).tolist()


def with_what_ifs(path, **what_ifs):
    return inputs.load(path, ReadOptions(), WhatIfs.of(**what_ifs)).instance


@pytest.mark.parametrize(
    ("rows", "sizes", "expected"),
    [
        ([",10,60,40,", "flood,,5,,"], None, [INF, 5]),
        ([",10,60,40,", "flood,,5,,"], SIZES, [INF, 5]),
        ([",,170,40,"], SIZES, [170, 170]),
        ([",,170,40,", "flood,,5,,"], SIZES, [170, 5]),
        ([",,,40,"], f"{SIZES}\nash,large,flood,,90", [INF, INF]),
        ([",,170,40,180"], SIZES, [180, 180]),
        ([",10,60,40,80", "flood,,5,,"], None, [80, 5]),
        ([",10,60,40,", "flood,,5,,no limit"], None, [INF, INF]),
    ],
)
def test_a_ceiling_is_read_and_saved(rows, sizes, expected, tmp_path):
    instance = rscnet.load(plan(tmp_path, *rows, sizes=sizes))
    assert ceilings(instance) == expected
    rscnet.save(instance, tmp_path / "a")
    again = rscnet.load(tmp_path / "a")
    assert ceilings(again) == expected and fingerprint(again) == fingerprint(instance)


def test_an_outage_can_be_edited_in_saved_tables(tmp_path):
    rscnet.save(rscnet.load(plan(tmp_path, ",10,60,40,", "flood,,5,,")), tmp_path / "a")
    table = tmp_path / "a/sites.csv"
    table.write_text(table.read_text().replace(",5,", ",30,"))
    assert ceilings(rscnet.load(tmp_path / "a")) == [INF, 30]


def test_there_is_none_without_expansion_or_a_capacity_that_caps(tmp_path):
    for rows in ([",10,60,,", "flood,,5,,"], [",10,60,40,"]):
        assert "site_capacity_ceiling" not in rscnet.load(plan(tmp_path, *rows))


def test_a_capacity_for_every_future_leaves_no_room_and_gets_a_note(tmp_path):
    notes = read(plan(tmp_path, ",10,,40,", "usual,,60,,", "flood,,5,,"))[1]
    assert "ash can add nothing" in notes


def test_a_ceiling_holds_where_only_a_what_if_gives_max_expansion(tmp_path):
    path = plan(tmp_path, ",,170,,", sizes=SIZES)
    assert ceilings(with_what_ifs(path, set="max_expansion[ash]=40")) == [170, 170]


PLAIN, OUTAGE = [",10,60,40,"], [",10,60,40,", "flood,,5,,"]


@pytest.mark.parametrize(
    ("rows", "what_ifs", "edited", "sizes"),
    [
        (PLAIN, {"set": "capacity[ash,flood]=5"}, OUTAGE, None),
        (PLAIN, {"set": "capacity[ash,flood]=5"}, OUTAGE, SIZES),
        (PLAIN, {"set": "capacity[ash]=70"}, [",10,70,40,"], None),
        (PLAIN, {"scale": "capacity[ash,flood]=0.5"}, [*PLAIN, "flood,,30,,"], None),
        (OUTAGE, {"set": "capacity[ash,flood]=30"}, [*PLAIN, "flood,,30,,"], None),
        (OUTAGE, {"set": "capacity[ash]=60"}, PLAIN, None),
        (OUTAGE, {"scale": "capacity[ash]=2"}, [",10,120,40,", "flood,,10,,"], None),
        (OUTAGE, {"scale": "capacity[ash,flood]=2"}, [*PLAIN, "flood,,10,,"], None),
        ([",10,60,40,80"], {"scale": "capacity[ash]=1.25"}, [",10,75,40,80"], None),
        (
            [",10,60,40,80"],
            {"set": "capacity[ash,flood]=90"},
            [",10,60,40,80", "flood,,90,,"],
            None,
        ),
        ([",,170,40,"], {"set": "capacity[ash]=30"}, [",,30,40,"], SIZES),
        ([",,170,40,"], {"set": "capacity[ash,flood]=5"}, [",,170,40,", "flood,,5,,"], SIZES),
        ([",10,60,,"], {"set": ["capacity[ash,flood]=5", "max_expansion[ash]=40"]}, OUTAGE, None),
    ],
)
def test_a_what_if_on_capacity_is_as_an_edit(rows, what_ifs, edited, sizes, tmp_path):
    found = with_what_ifs(plan(tmp_path, *rows, sizes=sizes), **what_ifs)
    assert fingerprint(found) == fingerprint(rscnet.load(plan(tmp_path, *edited, sizes=sizes)))


def test_a_what_if_says_where_a_saved_file_may_have_lost_a_ceiling(tmp_path):
    sites = "id,fixed_cost,capacity\nash,,90\nelm,20,200"
    folder = study(tmp_path, futures=FUTURES, sites=sites, site_sizes=SIZES)
    rscnet.save(rscnet.load(folder), saved := tmp_path / "saved.nc")
    from_tables, from_file = (with_what_ifs(p, set="max_expansion=9") for p in (folder, saved))
    assert ceilings(from_tables) == [90, 90]
    assert "no ceiling holds back" not in str(ineffective_rules(from_tables))
    assert "no ceiling holds back the site ash" in str(ineffective_rules(from_file))


def test_a_capacity_that_is_raised_past_its_ceiling_gets_a_note(tmp_path, caplog):
    instance = rscnet.load(plan(tmp_path, ",10,60,100,", "flood,,30,,"))
    rscnet.solve(instance)
    assert "is below the capacity" not in caplog.text
    rscnet.solve(instance.assign(site_capacity=60))
    assert "site_capacity_ceiling is below the capacity of the site ash" in caplog.text
