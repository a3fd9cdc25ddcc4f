"""Battery returns in France over ten years: the tables of a plan, as a planner would keep them.

The towns are real. All else is illustrative.
"""

import numpy as np

from rscnet.io.tables.writing.sheets import Sheet

TOWNS = {
    "Paris": (48.86, 2.35, 2600),
    "Lyon": (45.76, 4.84, 900),
    "Marseille": (43.30, 5.37, 750),
    "Lille": (50.63, 3.06, 700),
    "Toulouse": (43.60, 1.44, 600),
    "Bordeaux": (44.84, -0.58, 550),
    "Nantes": (47.22, -1.55, 500),
    "Strasbourg": (48.57, 7.75, 400),
    "Rennes": (48.11, -1.68, 350),
    "Rouen": (49.44, 1.10, 300),
    "Dijon": (47.32, 5.04, 200),
    "Clermont-Ferrand": (45.78, 3.09, 200),
}
_ = None
TABLES: dict[str, list[tuple[str | float | None, ...]]] = {
    "periods": [
        ("id", "length", "supply_factor"),
        *zip(
            ("2027", "2029", "2031", "2033", "2035"), [2] * 5, (1, 1.6, 2.6, 3.6, 4.2), strict=True
        ),
    ],
    "products": [("id", "supply_factor"), ("car packs", 0.7), ("bike packs", 0.3)],
    "futures": [
        ("id", "period", "probability", "supply_factor"),
        ("slow", _, 0.3, 0.7),
        ("likely", _, 0.5, 1),
        ("boom", _, 0.2, 1.4),
        ("slow", "2027", _, 0.95),
        ("boom", "2027", _, 1.05),
    ],
    "sources": [
        ("id", "supply", "uncollected_cost", "lat", "lon"),
        *((town, supply, 900, lat, lon) for town, (lat, lon, supply) in TOWNS.items()),
    ],
    "sites": [
        (
            "id",
            "period",
            "product",
            "status",
            "current_size",
            "closing_cost",
            "yield",
            "disposal_cost",
            "lat",
            "lon",
        ),
        ("Orléans", _, _, "existing", "small", 150_000, 0.6, 60, 47.90, 1.90),
        ("Lyon", _, _, _, _, 150_000, 0.6, 60, 45.76, 4.84),
        ("Amiens", _, _, _, _, 150_000, 0.6, 60, 49.89, 2.30),
        ("Agen", _, _, _, _, 150_000, 0.6, 60, 44.20, 0.62),
        ("Nancy", _, _, _, _, 150_000, 0.6, 60, 48.69, 6.18),
        ("Amiens", "2027", _, "closed", _, _, _, _, _, _),
        ("Lyon", _, "bike packs", _, _, _, 0.75, _, _, _),
    ],
    "site_sizes": [
        ("size", "fixed_cost", "capacity", "handling_cost", "opening_cost"),
        ("small", 300_000, 4000, 140, 600_000),
        ("medium", 450_000, 10_000, 120, 1_300_000),
        ("large", 750_000, 22_000, 105, 2_400_000),
    ],
    "plants": [
        (
            "id",
            "fixed_cost",
            "capacity",
            "handling_cost",
            "opening_cost",
            "closing_cost",
            "existing",
            "lat",
            "lon",
        ),
        ("Dunkirk", 900_000, 12_000, 200, 4_000_000, 500_000, "yes", 51.03, 2.38),
        ("Grenoble", 1_000_000, 16_000, 190, 4_500_000, 500_000, "no", 45.19, 5.72),
        ("Pau", 800_000, 12_000, 200, 3_500_000, 500_000, "no", 43.30, -0.37),
    ],
    "plant_sizes": [
        ("plant", "size", "fixed_cost", "capacity", "opening_cost"),
        ("Dunkirk", "extended", 1_400_000, 24_000, 6_500_000),
    ],
    "settings": [
        ("name", "period", "value"),
        ("collection_rate", _, 0.55),
        ("delivery_rate", _, 0.2),
        ("detour_factor", _, 1.25),
        ("discount_rate", _, 0.07),
        *(
            ("min_collected_share", period, share)
            for period, share in [(_, 0.9), ("2027", 0.6), ("2029", 0.75)]
        ),
        ("currency", _, "EUR"),
        ("unit", _, "t"),
        ("period", _, "year"),
    ],
}


def plan_tables() -> dict[str, Sheet]:
    return {
        table: Sheet({str(title): _column(cells) for title, *cells in zip(*rows, strict=True)})
        for table, rows in TABLES.items()
    }


def _column(cells: list[str | float | None]) -> np.ndarray:
    if any(isinstance(cell, str) for cell in cells):
        return np.array(["" if cell is None else cell for cell in cells], object)
    return np.array(cells, float)
