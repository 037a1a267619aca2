"""The parameters that the tools which choose sites have in common."""

from __future__ import annotations

from ....solver.errors import InputError
from ....solver.siting.search.terms import Terms
from ...run import Run
from ..parameters import Form
from ..places.parties import Parties
from .construction import define_status
from .problem import define_problem


def define_search(form: Form, time_tip: str) -> None:
    """The problem, and the limits of a search for its best sites."""
    define_problem(form)
    # In these dialogs the table does not follow the demand field.
    form.relabel("DEMAND", "Demand table (supplier, consumer, amount)")
    form.number("MIN_SPACING", "Least distance between sites (m)", "In a straight line.", 0.0)
    form.number("TIME_LIMIT", "Time limit of the search (s)", time_tip, 60.0)


def define_new_sites(form: Form, count_tip: str, target_tip: str) -> None:
    """How many sites to add, and to which."""
    form.layer(
        "EXISTING",
        "Existing sites",
        "Today's depots, to compare the proposal with. Their name, status, capacity and costs "
        "are read like the candidates'.",
        optional=True,
    )
    form.field("EXISTING_ID", "Existing site id", "Guessed if left empty.", "EXISTING")
    form.flag(
        "KEEP_EXISTING",
        "Keep the existing sites (if not, the number below is the total)",
        "Unticked, the existing sites are free to close: they compete with the candidates, and "
        "the number of sites counts any that stay. A number of 0 then asks which can close, with "
        "no new site.",
        True,
    )
    form.number("COUNT", "Number of new sites", count_tip, None, whole=True)
    label = "Target for the fewest sites (% of all demand)"
    form.number("TARGET", label, target_tip, None, 0.01, 100)


def define_goal(form: Form, count_tip: str, target_tip: str) -> None:
    """For Cover demand and Win market share."""
    define_search(form, "Then the best layout so far is given, with its bound.")
    tip = f"{count_tip} Candidates with the status 'required' are among them."
    define_new_sites(form, tip, target_tip)
    form.parameters["EXISTING"].setHelp(
        "Our sites of today. Their status, capacity, charge and attraction are read like the "
        "candidates'."
    )
    form.relabel(
        "KEEP_EXISTING", "Keep the existing sites (if not, the number of new sites is the total)"
    )
    define_status(form)
    form.text("DEMAND_UNIT", "Unit of the demand", "Such as tonnes, parcels or people.")
    tip = "The answer, its proof and the sites."
    form.file_output("REPORT", "Report", tip, "HTML files (*.html)")
    form.number_result("BOUND", "Proven bound on the objective")
    form.number_result("OPTIMAL", "1 if proven optimal")


def read_target_share(run: Run) -> float | None:
    return run.number("TARGET") / 100 if run.given("TARGET") else None


def asks_which_can_close(run: Run) -> bool:
    """Existing sites are free to close, and the number of new sites is 0."""
    may_close = "EXISTING" in run.sources and not run.flag("KEEP_EXISTING")
    return may_close and run.given("COUNT") and run.integer("COUNT") == 0


def gives_count(run: Run) -> bool:
    return run.given("COUNT") and not asks_which_can_close(run)


def total_count(run: Run, parties: Parties, terms: Terms) -> int | None:
    """The number of sites in all; None if it is to be found."""
    if asks_which_can_close(run):
        return None
    if not run.given("COUNT"):
        if not terms.fixed.any():
            raise InputError(
                f"Give '{run.label('COUNT')}', or '{run.label('FIXED_COST')}' so that the number "
                "can be found."
            )
        return None
    kept = len(parties.existing.ids) if parties.existing and run.flag("KEEP_EXISTING") else 0
    if run.integer("COUNT") + kept == 0:
        raise InputError(f"With no existing site, '{run.label('COUNT')}' must be 1 or more.")
    return run.integer("COUNT") + kept
