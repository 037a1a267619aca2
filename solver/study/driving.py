"""What a layout puts on the roads."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array
from ..choice.fleet import RoundsEstimate
from ..network.graph import Network
from ..network.ground import metres_between
from ..network.routes import route_flows
from ..network.skims import Leg
from ..progress import Progress
from ..record.record import Vehicle


@dataclass(frozen=True)
class Haulage:
    """One leg of a layout."""

    unit_km: float
    """Σ amount × distance."""
    on_arcs: Array | None = None
    """(A,) the amount on each arc, if the leg runs on a network."""
    rounds_km: float | None = None
    """What the vehicles drive, if they make rounds."""

    def vehicle_km(self, vehicle: Vehicle) -> float:
        return vehicle.km(self.unit_km) if self.rounds_km is None else self.rounds_km


@dataclass(frozen=True)
class Driving:
    first: Haulage | None
    second: Haulage | None
    """None where a matrix gave the times, so that the distances are not known."""
    rounds: RoundsEstimate | None = None

    def totals(self, van: Vehicle | None, lorry: Vehicle | None) -> tuple[float, float] | None:
        """Vehicle-km and tonnes of CO₂, over the legs whose vehicle and distance are known."""
        legs = [(v, leg) for v, leg in ((lorry, self.first), (van, self.second)) if v and leg]
        if not legs:
            return None
        km = [leg.vehicle_km(vehicle) for vehicle, leg in legs]
        kg = [own * vehicle.kg_co2_per_km for own, (vehicle, _) in zip(km, legs)]
        return sum(km), sum(kg) / 1000


def rounds_km(estimate: RoundsEstimate, line_haul: Haulage, between_metres: Array) -> float:
    """`line_haul` carries the estimate's `pair_rounds` one way. The way back is as long."""
    local_metres = estimate.pair_local_trips.sum(axis=0) @ between_metres
    return float(2 * line_haul.unit_km + local_metres / 1000)


def on_roads(
    network: Network,
    arc_minutes: Array,
    line_metres: Array,
    leg: Leg,
    flows: Array,
    progress: Progress,
) -> Haulage:
    amounts, off_road = route_flows(network, arc_minutes, leg, flows, progress)
    driven = amounts @ (line_metres[network.line] * network.share)
    return Haulage(float(driven + off_road) / 1000, amounts)


def in_straight_lines(origins: Array, destinations: Array, flows: Array, detour: float) -> Haulage:
    metres = sum(row @ metres_between(destinations, start) for start, row in zip(origins, flows))
    return Haulage(float(metres * detour / 1000))
