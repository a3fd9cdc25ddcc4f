"""Ask a solution questions in xarray, and compare it with a what-if."""

import rscnet

instance = rscnet.generate(sources=40, sites=10, plants=3, kind="geographic").compute()
today = rscnet.solve(instance)

print("The dearest sources to serve, per unit:")
print(today.rsc.cost_to_serve().unit_cost.to_series().nlargest(3).round(2).to_string())

print("\nWhere the largest source's supply ends:")
print(today.rsc.trace().sel(J=instance.supply.idxmax()).to_series().round(2).to_string())

print("\nFull sites and plants:")
print(today.rsc.bottlenecks().to_dataframe().round(2).to_string())

change = rscnet.solve(instance.assign(supply=1.5 * instance.supply)).rsc.difference(today)
opened, closed = (change.K[change[f"site_{way}"]].values.tolist() for way in ("opened", "closed"))
print(f"\nHalf as much again costs {change.objective:,.2f} more, opens {opened}, closes {closed}.")
