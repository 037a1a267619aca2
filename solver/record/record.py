"""How a result was made. Every output stores one, and all that is said of it derives from this.

A part that is None, or a field at its default, did not apply to the result. A new field needs
a default, and a place in `storage._MAY_BE_MISSING`.
"""

from __future__ import annotations

import uuid
from dataclasses import dataclass, field
from enum import Enum


@dataclass(frozen=True)
class Counted:
    """An input layer, and how many of its features were used."""

    name: str
    count: int


@dataclass(frozen=True)
class Demand:
    total: float
    table: str = ""
    field: str = ""
    """With neither a table nor a field, each consumer counts as one."""


@dataclass(frozen=True)
class Zoning:
    """How a raster or many features became zones."""

    source: str
    is_raster: bool
    total: float
    zone_count: int
    piece_count: int
    gap_metres: float
    mean_metres: float
    side_cells: int
    counts_features: bool = False
    """Whether each feature counted as one, for want of a demand field."""
    water: str = ""


@dataclass
class Inputs:
    consumers: Counted | None = None
    suppliers: Counted | None = None
    sites: Counted | None = None
    """None if the consumers are the candidates."""
    existing: Counted | None = None
    competitors: Counted | None = None
    shipments: Counted | None = None
    demand: Demand | None = None
    site_fields: dict[str, str] = field(default_factory=dict)
    """The field that gave each role, such as 'capacity'."""
    carried_fields: list[str] = field(default_factory=list)
    """The candidates' own attributes, as the output names them."""
    guesses: list[str] = field(default_factory=list)
    """What was assumed in reading the inputs, in the log's words."""
    zoning: Zoning | None = None
    supply_field: str = ""


@dataclass(frozen=True)
class StraightLines:
    detour: float
    kmh: float


@dataclass(frozen=True)
class Equilibrium:
    gap: float
    iterations: int
    wanted_gap: float


@dataclass(frozen=True)
class ModelTimes:
    """Link times of a travel model: at the volumes of a flow file, or else free flow."""

    flow_file: str = ""


@dataclass
class Conditions:
    """What the user laid over the roads. Zero is a size that was not given."""

    lorry_tonnes: float = 0.0
    lorry_metres: float = 0.0
    congestion: float = 1.0
    closures: str = ""


@dataclass(frozen=True)
class RoadReading:
    """How a line layer became roads."""

    form: str
    """The source that was recognised, such as OpenStreetMap."""
    ignores_tags: bool
    fields: dict[str, str]
    """Those that the user chose, by their parameter's label."""
    default_kmh: float
    default_count: int
    """The roads that the default speed timed."""
    default_direction: str
    """Empty for both ways."""
    own_codes: dict[str, str]


@dataclass(frozen=True)
class Joining:
    """How roads and places were joined. None for a setting that had no say."""

    tolerance_metres: float | None
    max_snap_metres: float | None
    access_kmh: float | None


@dataclass
class Travel:
    roads: Counted | None = None
    blocks_zones: bool = False
    straight_lines: StraightLines | None = None
    first_matrix: str = ""
    second_matrix: str = ""
    competitor_matrix: str = ""
    is_congested: bool = False
    """Whether the roads' times came from an assignment, or a model's flows."""
    equilibrium: Equilibrium | None = None
    model_times: ModelTimes | None = None
    conditions: Conditions | None = None
    reading: RoadReading | None = None
    joining: Joining | None = None
    matrix_unit: str = ""
    matrix_name: str = ""
    """As the user chose them for the matrix files."""
    mode: str = ""
    """The key of a `ways.modes.Mode`; the haul is then by lorry. Empty at the speed limits."""
    mode_kmh: float | None = None
    """The speed on an ordinary street, for a mode that speed limits do not bind."""
    is_toward_site: bool = False
    """Whether people come to the site, so that their trips are timed toward it."""
    has_times_from_site: bool = False
    """Whether a matrix file gave times from the site, although people come to it."""
    mode_fields: list[str] = field(default_factory=list)
    """The roads' fields that the user chose for the times or speeds of walkers or cyclists."""


@dataclass
class Model:
    truck_charge: float | None = None
    sensitivity: float | None = None
    is_sensitivity_fitted: bool = False
    hourly_cost: float | None = None
    choice: str = ""
    """For an evaluated layout: 'logit' or 'cheapest'."""
    goal: str = ""
    """For a chosen layout: a key of `aims.AIMS`."""

    @property
    def routing(self) -> str:
        """How goods find their site, which decides what a cost means: 'logit' or 'cheapest'."""
        return "cheapest" if "cheapest" in (self.choice, self.goal) else "logit"


@dataclass(frozen=True)
class Units:
    """The user's own words. Empty where they gave none."""

    demand: str = ""
    currency: str = ""
    period: str = ""


@dataclass(frozen=True)
class Vehicle:
    """Every trip comes back empty."""

    load: float
    kg_co2_per_km: float
    hourly_cost: float | None = None

    @property
    def cost_per_unit_hour(self) -> float | None:
        return None if self.hourly_cost is None else 2 * self.hourly_cost / self.load

    def km(self, unit_km: float) -> float:
        """The distance driven to carry so many units a kilometre."""
        return 2 * unit_km / self.load


@dataclass(frozen=True)
class Fleet:
    """The rounds of all of a layout's sites, over the whole period."""

    vehicles: int
    """On a working day."""
    stops: float
    rounds: float
    line_haul_minutes: float
    between_minutes: float
    standing_minutes: float

    @property
    def minutes(self) -> float:
        return self.line_haul_minutes + self.between_minutes + self.standing_minutes


@dataclass
class DeliveryRounds:
    drop_size: float
    stop_minutes: float
    shift_hours: float
    working_days: float
    load: float
    is_load_given: bool = True
    """If not, the load is more than a shift can deliver."""
    hourly_cost: float | None = None
    """Of a vehicle. With None, costs are in vehicle-hours."""
    defaults: list[str] = field(default_factory=list)
    """The fields that were left at their defaults."""
    days_of: str = ""
    """The period whose usual working days were taken, if none were given."""
    proposal: Fleet | None = None
    """Of the chosen or evaluated layout."""
    today: Fleet | None = None


@dataclass
class Constraints:
    count: int | None = None
    spacing_metres: float = 0.0
    max_minutes: float | None = None
    """No delivery may take longer."""
    whole_consumers: bool = False
    required: list[str] = field(default_factory=list)
    excluded_count: int = 0
    required_for: dict[str, list[str]] = field(default_factory=dict)
    """The required sites, by a value of `conditions.Must`. Older records do not say why."""
    barred_for: dict[str, list[str]] = field(default_factory=dict)
    """The excluded sites, by a value of `conditions.Barred`. Older records only count them."""
    served_parts: int = 1
    """How many parts of the region, with no road between them, each had to have a site."""
    fixed_cost: float = 0.0
    size_cost: float = 0.0
    land_area: float = 0.0
    land_per_unit: float = 0.0
    building_cost: float = 0.0
    """Of a new site, paid once."""
    cutoff_minutes: float | None = None
    target_share: float | None = None
    missed_target_share: float | None = None
    """The target that was asked for, if a lower one had to take its place."""


@dataclass(frozen=True)
class Proof:
    is_optimal: bool
    gap_money: float = 0.0
    gap_share: float = 0.0
    """Of the actual cost, or else of the objective."""
    objective: float | None = None
    bound: float | None = None
    """For a goal that is no cost: demand, a number of sites, or minutes."""


@dataclass(frozen=True)
class CoverageTotals:
    """The demand by what becomes of it. The three amounts sum to all of it."""

    minutes: float
    """The time that was asked for, or the worst trip."""
    covered: float
    missed: float
    """Not covered, though some allowed site is near enough."""
    out_of_reach: float
    before: float | None = None
    """What the existing sites cover alone."""


@dataclass(frozen=True)
class Choosing:
    """How consumers choose in a market."""

    huff_power: float | None = None
    """None under the logit decay."""
    stay_away_minutes: float | None = None


@dataclass(frozen=True)
class MarketTotals:
    """Where the demand goes, and where that of the new sites went before."""

    ours: float
    competitors: float
    staying_away: float
    before: float
    """Ours with only the sites that had to stay open."""
    from_competitors: float
    from_own: float
    from_staying_away: float


@dataclass(frozen=True)
class LeftOff:
    """Flows too small to be drawn."""

    amount: float
    share: float


@dataclass
class Outcome:
    transport_cost: float | None = None
    construction_cost: float | None = None
    unserved: float = 0.0
    survivors: int = 1
    """Above 1 if capacities stopped an elimination."""
    first_left_off: LeftOff | None = None
    second_left_off: LeftOff | None = None
    served_digest: str = ""
    """Equal for two layouts that serve the same amounts to the same consumers."""


@dataclass(frozen=True)
class Scenarios:
    count: int
    is_sample: bool = False
    truck_charges: list[float] = field(default_factory=list)
    sensitivities: list[float] = field(default_factory=list)
    demand_spread_percent: float = 0.0
    seed: int | None = None


@dataclass(frozen=True)
class Interpolation:
    method: str
    is_log: bool
    cell_metres: float
    power: float = 2.0
    neighbours: int = 12
    smoothing: float = 0.5
    mask: str = ""
    water: str = ""
    """The names of the layers."""


@dataclass(frozen=True)
class PriceSource:
    name: str
    field: str = ""
    """Empty for a raster."""
    reach_metres: float | None = None
    """How far a price point speaks for the land."""


@dataclass(frozen=True)
class LandOverlay:
    weight: float
    top_percent: float
    least_hectares: float
    utilisation_thirds: list[float]
    price_thirds: list[float]


@dataclass(frozen=True)
class SieveStep:
    test: str
    removed: int
    left: int
    hectares_left: float


@dataclass(frozen=True)
class Sieve:
    """How land was narrowed down to plots. The first step is all the land, and removes none."""

    source: str
    steps: list[SieveStep]


class Doubt(str, Enum):
    """What a caution is about. The values are stored, so they never change."""

    STRAIGHT_LINES = "straight_lines"
    NOT_CONVERGED = "not_converged"
    OVERLOADED_ROADS = "overloaded_roads"
    FEWER_SITES_PAY = "fewer_sites_pay"
    TOO_FAR_TO_SERVE = "too_far_to_serve"
    FLAT_SHARES = "flat_shares"
    EMPTY_SITES = "empty_sites"
    NEIGHBOURS = "neighbours"
    PINNED_TO_SUPPLIERS = "pinned_to_suppliers"
    EVERY_CONSUMER_OPEN = "every_consumer_open"
    FAR_FROM_ROADS = "far_from_roads"
    DEMAND_OFF_ROADS = "demand_off_roads"
    CUT_OFF_PARTS = "cut_off_parts"
    UNPRICED_TRAVEL = "unpriced_travel"
    MIXED_RUNS = "mixed_runs"
    MIXED_MODELS = "mixed_models"
    STRAY_PLACES = "stray_places"
    OVER_CAPACITY = "over_capacity"
    UNLIKE_ATTRACTIONS = "unlike_attractions"
    DRAWS_OVER_CAPACITY = "draws_over_capacity"
    UNREAD_RECORD = "unread_record"
    NO_GAIN = "no_gain"
    MIXED_MODES = "mixed_modes"
    TARGET_OUT_OF_REACH = "target_out_of_reach"
    BEYOND_SHIFT = "beyond_shift"
    ROUNDS_WOULD_FIT = "rounds_would_fit"
    OTHER = "other"


ABOUT_TRAVEL_TIMES = (
    Doubt.STRAIGHT_LINES,
    Doubt.NOT_CONVERGED,
    Doubt.OVERLOADED_ROADS,
    Doubt.UNREAD_RECORD,
)
"""These pass from roads or a matrix to every result that is built on them."""


@dataclass(frozen=True)
class Caution:
    doubt: Doubt
    text: str
    """What was found."""
    remedy: str = ""
    """What the analyst can do about it."""

    @property
    def in_full(self) -> str:
        return f"{self.text} {self.remedy}".strip()


FORMAT_1_RUN = "format 1"
"""Stands for the id of a run that had none."""


def new_run_id() -> str:
    return uuid.uuid4().hex[:12]


@dataclass
class Record:
    run_id: str = ""
    """Empty for a result of format 1, and for one whose record could not be read."""
    tool: str = ""
    model_run_id: str = ""
    """The run that solved the model, if this one only redrew or overlaid its result."""
    date: str = ""
    """The day of the run, as 2031-05-24."""
    time_limit_seconds: float | None = None
    """None if it cut no search short."""
    land_rate: float | None = None
    """The share of a plot's price that owning it costs in a period."""
    inputs: Inputs = field(default_factory=Inputs)
    travel: Travel = field(default_factory=Travel)
    model: Model = field(default_factory=Model)
    units: Units = field(default_factory=Units)
    van: Vehicle | None = None
    lorry: Vehicle | None = None
    rounds: DeliveryRounds | None = None
    constraints: Constraints = field(default_factory=Constraints)
    proof: Proof | None = None
    outcome: Outcome = field(default_factory=Outcome)
    covered: CoverageTotals | None = None
    choosing: Choosing | None = None
    won: MarketTotals | None = None
    scenarios: Scenarios | None = None
    surface: Interpolation | None = None
    surface_of: str = ""
    land_price: PriceSource | None = None
    overlay: LandOverlay | None = None
    sieve: Sieve | None = None
    cautions: list[Caution] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)
    """Lines of format 1, or of the user's own, that are shown but that no logic reads."""

    @property
    def origin(self) -> str:
        """Equal for layers that show one solved model."""
        return self.model_run_id or self.run_id or FORMAT_1_RUN

    @property
    def quantity(self) -> str:
        """What the result's surface shows."""
        return self.surface_of or ("Utilisation" if self.surface else "Value")

    @property
    def unread(self) -> list[Caution]:
        """Says which stored records, this one or those that it rests on, could not be read."""
        return [caution for caution in self.cautions if caution.doubt is Doubt.UNREAD_RECORD]

    @property
    def is_partial(self) -> bool:
        """Whether it holds only what a layer's history says of a record that could not be read."""
        return bool(self.unread) and self.origin == FORMAT_1_RUN

    def add_caution(self, caution: Caution) -> None:
        if all(caution.text != known.text for known in self.cautions):
            self.cautions.append(caution)

    def add_credit(self, credit: str) -> None:
        if credit and credit not in self.credits:
            self.credits.append(credit)
