"""A small study from Python: what growth costs, and how tight two formulations are."""

import rscnet

study = rscnet.compare(
    {"region": rscnet.generate(sources=30, sites=8, plants=3, kind="geographic")},
    scenarios={"base": {}, "growth": {"scale": {"supply": 1.3}}},
    formulations=["proposed", "tight"],
)
print(study[["objective", "lp_gap", "open_sites"]].squeeze(drop=True).to_dataframe().round(2))
