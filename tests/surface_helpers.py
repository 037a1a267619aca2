"""A small thermal surface, for the tools that take one."""

from qgis_helpers import box, layer, reprojected, run

NAME = "</script><b>x</b> $\\x$"
CORNERS = [(2000, 2000), (8000, 2000), (2000, 8000), (8000, 8000)]


def peaks(folder, crs="EPSG:32633"):
    """Strong sites in the south, weak ones in the north."""
    sites = layer(
        CORNERS, site_id=[NAME, "b", "c", "d"], rank=[1, 2, 3, 4], util=[900, 700, 30, 20]
    )
    sites, path = reprojected(sites, crs), folder / "surface.tif"
    run("surface", INPUT=sites, MASK=layer([box(0, 0, 1e4, 1e4)]), CELL_SIZE=100, SURFACE=path)
    return {"SITES": sites, "SURFACE": path}
