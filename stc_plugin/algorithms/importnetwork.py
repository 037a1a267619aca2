from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem

from ...solver.errors import InputError, counted, listed
from ...solver.formats.companions import gmns_companions, tntp_companions
from ...solver.formats.gmns import read_gmns
from ...solver.formats.gmns_config import read_config
from ...solver.formats.gmns_uses import LORRIES, USERS, use_files
from ...solver.formats.model_network import ModelNetwork
from ...solver.formats.pairs import Pairs
from ...solver.formats.tntp import read_tntp
from ...solver.progress import Progress
from ...solver.record.record import ModelTimes
from ..crs import guess_crs, read_crs
from ..files import vectors
from ..files.outputs import Outputs
from ..inputs.layers.geometry import Frame
from ..inputs.parameters import LINES, POINTS, TABLES, Form
from ..maps import depths, styles
from ..run import Run
from .base import Tool


def _companion(run: Run, parameter: str, found: Sequence[Path]) -> Path | None:
    """The file that the user gave, or else the only one found beside the link file."""
    if run.given(parameter):
        return run.file(parameter)
    if len(found) > 1:
        names = listed(path.name for path in found)
        doubt = f"Several files could serve: {names}. Choose one under '{run.label(parameter)}'."
        if parameter == "NODE_FILE":
            raise InputError(doubt)
        run.warn(doubt)
    if len(found) != 1:
        return None
    run.progress.guess(f"{run.label(parameter)}: took {found[0].name}.")
    return found[0]


class _Files(NamedTuple):
    links: Path
    nodes: Path | None
    trips: Path | None
    flows: Path | None
    config: Path | None
    shapes: Path | None


def _is_gmns(links: Path) -> bool:
    return links.suffix.lower() == ".csv"


def _find_files(run: Run, links: Path) -> _Files:
    if _is_gmns(links):
        nodes = gmns_companions(links, "node")
        trips = gmns_companions(links, "demand")
        config = next(iter(gmns_companions(links, "config")), None)
        shapes = next(iter(gmns_companions(links, "geometry")), None)
    else:
        nodes = tntp_companions(links, "node")
        trips = tntp_companions(links, "trip")
        config = shapes = None
    node_file = _companion(run, "NODE_FILE", nodes)
    trip_file = _companion(run, "TRIPS_FILE", trips)
    return _Files(links, node_file, trip_file, run.file("FLOW_FILE"), config, shapes)


def _stated_crs(text: str, links: Path, progress: Progress) -> QgsCoordinateReferenceSystem:
    if not text:
        raise InputError(f"{links.name} does not state its CRS. Choose it.")
    crs = guess_crs(text, progress)
    if not crs.isValid():
        raise InputError(f"The config's CRS, '{text[:80]}', is not known. Choose the CRS.")
    return crs


def _read(run: Run, files: _Files) -> tuple[ModelNetwork, Frame]:
    progress = run.step("Reading the files", 0, 0.5)
    links, nodes, trips, flows, config_file, shapes = files
    if nodes is None:
        raise InputError(
            f"There is no node file beside {links.name}. The nodes' coordinates are needed to "
            "place the network on a map. Choose the file that holds them."
        )
    config = read_config(config_file, progress)
    crs = read_crs(run, "CRS")
    if not crs.isValid():
        crs = _stated_crs(config.crs, links, progress)
    frame = Frame.of(run, crs, links.name)
    run.record.travel.model_times = ModelTimes(flows.name if flows else "")
    users = USERS[run.choice("LINKS_FOR")]
    if not _is_gmns(links):
        if users is not LORRIES:
            run.warn(f"TNTP does not say which links {users.name} may use, so all are kept.")
        return read_tntp(links, nodes, flows, trips, progress), frame
    if flows:
        raise InputError("A flow file goes with a TNTP network, not with GMNS.")
    return read_gmns(links, nodes, shapes, trips, config, frame.to_ground, progress, users), frame


def _trip_table(trips: Pairs) -> vectors.Features:
    used = trips.values > 0
    columns = {
        "origin": [trips.origins[i] for i in trips.origin[used]],
        "dest": [trips.destinations[i] for i in trips.destination[used]],
        "trips": trips.values[used],
    }
    return vectors.Features(columns)


class Algorithm(Tool):
    """Turns a travel model's network files into layers of links, zones and trips.

    Choose a TNTP network file (<i>…_net.tntp</i>) or a GMNS <i>link.csv</i>. The node, trip,
    geometry and config files beside it are found by themselves. With a TNTP flow file, the field
    <i>minutes</i> holds congested times; without one, free-flow times. GMNS lengths are checked
    against the geometry, and written in kilometres. GMNS links that are closed to lorries are left
    out; for another mode, change <i>Keep the links for</i>. Both formats need the nodes'
    coordinates.

    The other tools take the links as they are.
    """

    def define(self, form: Form) -> None:
        kinds = "Model networks (*.tntp *.csv *.txt)"
        form.file(
            "NET_FILE", "Link file", "A TNTP _net file, or a GMNS link.csv.", kinds, optional=False
        )
        form.file("FLOW_FILE", "Flow file (TNTP)", "Link volumes, for congested times.", kinds)
        form.crs("CRS", "CRS of the coordinates", "TNTP does not state it; a GMNS config may.")
        form.advanced.file("NODE_FILE", "Node file", "Found by itself if left empty.", kinds)
        form.advanced.file("TRIPS_FILE", "Trip file", "Found by itself if left empty.", kinds)
        form.advanced.text("CREDIT", "Data credit", "Passed on to results, and printed in reports.")
        form.advanced.choice(
            "LINKS_FOR",
            "Keep the links for (GMNS)",
            "Goes by allowed_uses. Choose the same travel mode in the tools that use the links.",
            [users.name.capitalize() for users in USERS],
        )
        form.layer_output("OUTPUT", "Links", "One line for each direction of travel.", LINES)
        form.layer_output("ZONES", "Zones", "A point for each zone.", POINTS)
        form.layer_output("TRIPS", "Trips", "Origin, destination and trips, if given.", TABLES)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        links = run.file("NET_FILE")
        if links is None:
            raise InputError("Choose a link file.")
        files = _find_files(run, links)
        outputs.also_reads([*files, *use_files(links).values()])
        model, frame = _read(run, files)
        # Only a check: this refuses coordinates that do not fit the CRS.
        frame.to_ground(model.zone_points)
        crs = frame.crs
        run.record.add_credit(run.text("CREDIT"))

        run.step("Writing the layers", 0.5, 1)
        lines = vectors.lines(model.lines, crs, **model.links)
        outputs.layer("OUTPUT", lines, "Links", styles.roads, depths.ROADS)
        zones = vectors.points(model.zone_points, crs, zone_id=model.zone_ids)
        outputs.layer("ZONES", zones, "Zones", styles.zones)
        run.summary.append(
            f"Read {counted(len(model.lines), 'link')} and {counted(len(model.zone_ids), 'zone')}."
        )
        if trips := model.trips:
            outputs.layer("TRIPS", _trip_table(trips), "Trips", depth=depths.TABLE)
            run.summary.append(f"The trip table totals {trips.values.sum():,.1f}.")
        if model.blocks_zones:
            run.summary.append("This model wants 'No through traffic at zone nodes' ticked.")
        return {}
