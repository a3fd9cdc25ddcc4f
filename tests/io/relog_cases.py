"""Small RELOG files to vary. All places lie at one point, unless a test moves them."""

import json

import rscnet

HERE = {"latitude (deg)": 0, "longitude (deg)": 0}


def origin(*amounts):
    return HERE | {"amount (tonne)": list(amounts)}


def capacity(opening, fixed, variable, years=2):
    keys = ("opening cost ($)", "fixed operating cost ($)", "variable operating cost ($/tonne)")
    costs = (opening, fixed, variable)
    return {k: c if isinstance(c, list) else [c] * years for k, c in zip(keys, costs, strict=True)}


def location(capacities, **more):
    return HERE | {"capacities (tonne)": capacities} | more


def small():
    """Two years of 30 and 70 t, and a shredder of 50 to 150 t that pays 4 a tonne for its dust.

    It costs 1,000 + 5 a tonne to build, 100 + 1 a tonne each year, and 2 a tonne to run.
    """
    sizes = {"50": capacity(1000, 100, 2), "150": capacity(1500, 200, 2)}
    return {
        "parameters": {"time horizon (years)": 2},
        "products": {
            "pack": {
                "transportation cost ($/km/tonne)": [0.1, 0.1],
                "initial amounts": {"north": origin(30, 70)},
            },
            "dust": {"transportation cost ($/km/tonne)": [0.2, 0.2]},
        },
        "plants": {
            "shredder": {
                "input": "pack",
                "outputs (tonne/tonne)": {"dust": 0.5},
                "locations": {
                    "Kassel": location(sizes, disposal={"dust": {"cost ($/tonne)": [4, 4]}})
                },
            }
        },
    }


# Opening, two years' fixed cost, 20 t added in year 2, and running and dust on 100 t.
SMALL_COST = 1000 + 2 * 100 + 20 * (5 + 1) + 100 * (2 + 0.5 * 4)
PACK, NORTH = "products > pack", "products > pack > initial amounts > north"
SHREDDER, KASSEL = "plants > shredder", "plants > shredder > locations > Kassel"
SIZES = f"{KASSEL} > capacities (tonne)"
GONE = object()


def changed(changes, case=None):
    """The small case with the value at each path replaced, or removed if it is GONE."""
    case = case or small()
    for path, value in changes.items():
        *parents, key = path.split(" > ")
        holder = case
        for parent in parents:
            holder = holder[parent]
        if value is GONE:
            del holder[key]
        else:
            holder[key] = value
    return case


def saved(case, folder):
    (path := folder / "study.json").write_text(json.dumps(case, indent=1))
    return path


def solved(path):
    return rscnet.solve(rscnet.load(path), gap=0)
