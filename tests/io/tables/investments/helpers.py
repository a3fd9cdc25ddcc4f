"""One source and the sites ash and elm, as a planner would save them."""

import tempfile
from pathlib import Path

YEARS = "id,length\n2027,1\n2028,1"
MONTHS = "id,length\n2027-01,\n2027-02,"
FUTURES = "id,probability\nusual,0.9\nflood,0.1"
TABLES = {
    "sources": "id,supply (t)\nnorth,100",
    "sites": "id,fixed_cost,capacity\nash,10,60\nelm,20,200",
    "collection_lanes": "source,site,cost\nnorth,ash,1\nnorth,elm,2",
}


def study(tmp_path, **tables):
    """A new folder with those tables, and these in their place or beside them."""
    folder = Path(tempfile.mkdtemp(dir=tmp_path))
    for table, text in (TABLES | tables).items():
        (folder / f"{table}.csv").write_text(text, "utf-8")
    return folder


def sites(headings, cells):
    """The sites with more columns, which ash fills in. Semicolons divide the cells."""
    blanks = ";" * headings.count(";")
    return f"id;fixed_cost;capacity;{headings}\nash;10;60;{cells}\nelm;20;200;{blanks}"


def of_ash(instance, column):
    return instance[f"site_{column}"].sel(K="ash").values.tolist()
