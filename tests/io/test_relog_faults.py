"""A RELOG file as people save it is read rightly, or refused with its place and a remedy."""

import gzip
import json

import pytest

import rscnet
from rscnet.instances.fingerprint import fingerprint
from tests.cli.running import run
from tests.io.relog_cases import (
    GONE,
    KASSEL,
    NORTH,
    PACK,
    SHREDDER,
    SIZES,
    capacity,
    changed,
    origin,
    saved,
    small,
)

AMOUNT, OUTPUTS = f"{NORTH} > amount (tonne)", f"{SHREDDER} > outputs (tonne/tonne)"
HORIZON, BUILDING = "parameters > time horizon (years)", "parameters > building period (years)"
STORAGE = {"limit (tonne)": 5, "cost ($/tonne)": [1, 1]}
TEXT = json.dumps(small(), indent=1).replace("north", "Köln")


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (AMOUNT, [30], "has 1 value; it must be a list of 2 numbers"),
        (AMOUNT, 30, "is 30; it must be a list of 2 numbers"),
        (AMOUNT, [30, "70"], 'has "70" for year 2; it must be a number with no quotes'),
        (AMOUNT, [True, 70], "has true for year 1; it must be a finite number"),
        (AMOUNT, [30, None], "has null for year 2"),
        (AMOUNT, [30, float("nan")], "has NaN for year 2"),
        (AMOUNT, [30, 10**400], "has Infinity for year 2"),
        (AMOUNT, [[30], 70], "has a list for year 1"),
        (AMOUNT, [30, -1], "has -1 for year 2; it must be from 0 to 1e+12"),
        (AMOUNT, [1e308, 1], "has 1e+308 for year 1; it must be from 0 to 1e+12"),
        (AMOUNT, GONE, "is missing; add it"),
        (NORTH, [1, 2], "is a list; it must be an object"),
        (f"{NORTH} > latitude (deg)", 5_400_000, "is 5400000; it must be in degrees"),
        (f"{KASSEL} > location", "us-state:IL", 'is "us-state:IL"; rscnet looks up no location'),
        (HORIZON, 2.5, "is 2.5; it must be a whole number"),
        (HORIZON, "2", 'is "2"; it must be a number with no quotes'),
        ("parameters", GONE, "is missing"),
        ("products", [], "is a list"),
        (BUILDING, 1, "is 1; it must be a list of years"),
        (BUILDING, [True], "has true; each year must be a whole number"),
        ("parameters > distance metric", "driving", 'is "driving"; rscnet does not estimate'),
        ("parameters > distance metric", "road", 'is "road"; it must be "Euclidean"'),
        (f"{PACK} > transportation cost ($/km/tonne)", [-1, 1], "has -1 for year 1"),
        (f"{PACK} > disposal limit (tonne)", None, "is null"),
        (f"{SHREDDER} > energy (GJ/tonne)", [1], "has 1 value"),
        (f"{SHREDDER} > emissions (tonne/tonne)", {"CO2": [1, 1], "co2": [1, 1]}, "has CO2 in two"),
        (f"{SHREDDER} > input", "packs", 'names "packs", which is no product; did you mean pack?'),
        (f"{SHREDDER} > input", ["pack"], "is a list; it must be the name of one product"),
        (f"{OUTPUTS} > dusty", 0.1, 'names "dusty", which is no product'),
        (f"{OUTPUTS} > dust", -0.5, "is -0.5; it must be 0, or a number from"),
        (f"{OUTPUTS} > pack", 0.1, "closes a loop, from pack at shredder to pack at shredder"),
        (f"{KASSEL} > disposal > Dust", {"cost ($/tonne)": [1, 1]}, 'names "Dust"'),
        (f"{KASSEL} > initial capacity (tonne)", 151, "is 151, above the largest capacity, 150"),
        (SIZES, {}, "has 0 capacities"),
        (SIZES, dict.fromkeys("123", capacity(1, 1, 1)), "has 3 capacities"),
        (SIZES, dict.fromkeys(["9", "9.0"], capacity(1, 1, 1)), "has the capacity 9 twice"),
        (f"{SIZES} > 150 > opening cost ($)", [1500, 900], "has 900 for year 2, and the smaller"),
        (f"{SIZES} > 150 > fixed operating cost ($)", [99, 99], "has 99 for year 1, and the"),
        (f"{SIZES} > 150 > variable operating cost ($/tonne)", [2, 1], "has 1 for year 2, and the"),
    ],
)
def test_a_fault_is_named_once_by_its_path(path, value, words, tmp_path):
    (fault,) = rscnet.check(file := saved(changed({path: value}), tmp_path))["faults"]
    assert fault.startswith(f"{file}: {path} {words}")


@pytest.mark.parametrize("key", ["1,000", "1_000", "50 t", "-5", "inf", "nan", "1e999", ""])
def test_a_capacity_is_a_plain_number(key, tmp_path):
    (fault,) = rscnet.check(saved(changed({SIZES: {key: capacity(1, 1, 1)}}), tmp_path))["faults"]
    assert "is no capacity; its key must be tonnes" in fault


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({f"{PACK} > initial amounts": {}}, "products has no initial amounts"),
        ({"plants": {}}, "plants has no locations"),
        ({"centers": {}}, "centers belongs to RELOG's unreleased format"),
        ({NORTH: {"location": "x", "amount (tonne)": [1, 1]}}, "looks up no location codes"),
        (
            {AMOUNT: GONE, f"{NORTH} > amounts": [1, 1]},
            f'{AMOUNT} is missing; if "amounts" is meant for it, correct that',
        ),
        (
            {
                "plants > press": small()["plants"]["shredder"]
                | {"input": "dust", "outputs (tonne/tonne)": {"pack": 0.1}}
            },
            "closes a loop, from pack at shredder to dust at press to pack at shredder",
        ),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(changes, words, tmp_path):
    (fault,) = rscnet.check(saved(changed(changes), tmp_path))["faults"]
    assert words in fault


def test_all_faults_come_together_with_the_notes_and_repeats_are_counted(tmp_path, caplog):
    changes = {
        f"{PACK} > initial amounts": {f"town {n}": origin(1) for n in range(8)},
        f"{SHREDDER} > input": "scrap",
        f"{KASSEL} > storge": STORAGE,
    }
    ran = run("solve", saved(changed(changes), tmp_path))
    assert (ran.code, ran.err.count("error: ")) == (2, 5 + 1 + 1)
    assert "* > amount (tonne) has that fault at 3 more places" in ran.err
    assert 'did you mean "storage"?' in caplog.text


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (f"{PACK} > disposal limit (tonnes)", [1, 1], 'did you mean "disposal limit (tonne)"?'),
        (f"{PACK} > Acquisition_cost", [1, 1], 'did you mean "acquisition cost ($/tonne)"?'),
        (f"{KASSEL} > disposal > dust > limit", [1, 1], 'did you mean "limit (tonne)"?'),
        ("building period (years)", [2], "it belongs in parameters"),
        (f"{SHREDDER} > storage", STORAGE, "it belongs in a location"),
        ("case builder", {"plants": "anything"}, "RELOG's format has no such key there"),
        (f"{SHREDDER} > energy (GJ/tonne)", [1, 1], "does not count energy"),
        (f"{SHREDDER} > emissions (tonne/tonne)", {"CO2e": [1, 1]}, "only the gas named CO2"),
        (BUILDING, [1, 2030], "years count from 1"),
        (f"{KASSEL} > latitude (deg)", 100, "no place on a map"),
        (f"{KASSEL} > initial capacity (tonne)", 1, "the plant starts at that one"),
        (f"{KASSEL} > disposal > pack", {"cost ($/tonne)": [1, 1]}, "makes none of it"),
        (f"{OUTPUTS} > nickel", 0, "no such product"),
        (f"{PACK} > disposal cost ($/tonne)", [1, 1], "nothing may be disposed of"),
        (f"{PACK} > disposal limit (tonne)", [1, 1], "is read as a share of the supply"),
        ("products > dust > disposal cost ($/tonne)", [1, 1], "it is for initial amounts"),
        (AMOUNT, [1e-9, 70], "which is read as 0"),
        (
            KASSEL,
            changed({f"{KASSEL} > disposal": {}})["plants"]["shredder"]["locations"]["Kassel"],
            "can process nothing",
        ),
    ],
)
def test_what_is_not_used_as_it_stands_gets_a_note(path, value, words, tmp_path, caplog):
    rscnet.load(file := saved(changed({path: value}), tmp_path))
    (note,) = (note for note in rscnet.check(file)["notes"] if note.startswith(path))
    assert words in note
    assert caplog.text.count(note) == 2


def test_a_sound_file_has_no_note_on_a_key(tmp_path):
    notes = rscnet.check(saved(changed({f"{KASSEL} > storage": STORAGE}), tmp_path))["notes"]
    assert not [note for note in notes if " > " in note]


@pytest.mark.parametrize(
    "changes",
    [{f"{KASSEL} > storage": STORAGE}, {f"{SIZES} > 150 > opening cost ($)": [1500, 1601]}],
)
def test_a_note_says_where_relog_could_use_a_plant_before_it_opens(changes, tmp_path):
    def is_noted(years):
        result = rscnet.check(saved(changed(changes | {BUILDING: years}), tmp_path))
        return any("RELOG may find a lower cost" in note for note in result["notes"])

    assert is_noted([1, 2])
    assert not is_noted([1])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("STUDY.JSON", TEXT.replace("\n", "\r\n").encode("utf-8-sig")),
        ("study.json", TEXT.encode("utf-16")),
        ("study.json", TEXT.encode("utf-16-be")),
        ("study.json.txt", TEXT.encode("utf-32")),
        ("study", b"\n  " + TEXT.encode()),
        ("study.json.gz", gzip.compress(TEXT.encode())),
        ("study.json", TEXT.replace('(years)": 2', '(years)": 2.0').encode()),
    ],
    ids=range(7),
)
def test_a_file_is_read_however_it_was_saved(name, content, tmp_path):
    (plain := tmp_path / "plain.json").write_bytes(TEXT.encode())
    (path := tmp_path / name).write_bytes(content)
    assert fingerprint(instance := rscnet.load(path)) == fingerprint(rscnet.load(plain))
    assert instance.J.values.tolist() == ["Köln"]


REFUSED = {
    "line 12 has the byte 0xf6, which is not Unicode": TEXT.encode("cp1252"),
    "JSON has no comma before a closing bracket": TEXT.replace('(years)": 2', '(years)": 2,'),
    "line 3, column 29: JSON has no comments": TEXT.replace('(years)": 2', '(years)": 2 // two'),
    "line 1, column 1: JSON has no comments": "// a study\n" + TEXT,
    "straight double quotes": TEXT.replace('"', "'"),
    "the file ends before its brackets close": TEXT[:200],
    "more follows the outermost object": TEXT + TEXT,
    "check the commas, quotes and brackets": TEXT.replace("},", "}", 1),
    "products > pack is given twice": TEXT.replace('"dust": {', '"pack": {', 1),
    "gzip data is damaged": gzip.compress(TEXT.encode())[:-20],
    "nested too deeply": '{"plants":' + "[" * 200_000,
    "it is a zip archive": b"PK\x03\x04",
    "it is not JSON": "id,supply\n",
    "it is a solution of RELOG's": '{"Plants": {}, "Products": {}, "Costs": {}}',
    "what rscnet prints with --json": '{"status": "sound", "plants": 2, "products": 1}',
    "it has none of RELOG's sections": '{"type": "FeatureCollection"}',
    "the only JSON that rscnet reads": "[1, 2]",
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_file_that_is_not_relogs_json_is_refused(words, tmp_path):
    content = REFUSED[words]
    (path := tmp_path / "x.json").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    ran = run("solve", path)
    assert ran.code == 2
    assert words in ran.err


def test_the_format_may_be_named_and_bare_numbers_stay_a_benchmark(tmp_path):
    (packed := tmp_path / "study.dat").write_bytes(gzip.compress(TEXT.encode()))
    assert rscnet.check(packed, format="relog")["status"] == "sound"
    assert "did you mean relog?" in rscnet.check(packed, format="relg")["faults"][0]
    (numbers := tmp_path / "orlib.json").write_text("1 1\n10 100\n2\n4\n")
    assert rscnet.load(numbers).supply.values.tolist() == [2]
