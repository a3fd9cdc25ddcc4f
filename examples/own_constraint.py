"""Constraints of your own: at most one of two sites, and none with over 40% of the supply."""

import rscnet

instance = rscnet.generate(sources=40, sites=10, plants=3, kind="geographic", seed=2).compute()
free = rscnet.solve(instance)
rivals = free.K[free.site_open == 1].values[:2]

model = rscnet.build(instance)
model.add_constraints(model.variables["site_open"].sel(K=rivals).sum() <= 1, name="rivals")
inflow = model.variables["collection_flow"].sum("J")
model.add_constraints(inflow <= 0.4 * float(instance.supply.sum()), name="spread")
bound = rscnet.solve(model)

for name, solution in (("free", free), ("with our rows", bound)):
    sites = solution.K[solution.site_open == 1].values.tolist()
    print(f"{name}: {solution.status}, cost {solution.objective:,.2f}, sites {sites}")
