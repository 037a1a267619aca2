import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union
from stc_siting.solver.example import make_example
from stc_siting.solver.example_land import make_land


def test_the_examples_land_fits_its_river_and_towns():
    example = make_example()
    land = make_land(example)
    parcels = [Polygon(corners) for corners in land.parcels]
    ground, river, flood = unary_union(parcels), Polygon(example.river), Polygon(land.flood_zone)
    assert np.isclose(ground.area, sum(parcel.area for parcel in parcels))
    assert not ground.intersects(river)
    assert flood.buffer(1).contains(river)
    assert 10 < sum(flood.intersects(parcel) for parcel in parcels) < len(parcels) / 4
    people = land.population.grid.sample(land.population.values, example.zone_points)
    is_rural = np.array(example.zone_towns) == "Countryside"
    assert people[~is_rural].mean() > 4 * people[is_rural].mean()
