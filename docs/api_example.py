"""Rank the example's sites and write their thermal surface, with no QGIS."""

from stc_siting.solver import make_example, rank_sites, thermal_surface, write_geotiff

region = make_example()
ranking = rank_sites(region.problem(truck_charge=5))
print("Best sites:", [region.zone_ids[site] for site in ranking.order[:5]])

surface = thermal_surface(region.zone_points, ranking.utilisation, crs=region.crs)
write_geotiff("utilisation.tif", surface)
