from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...solver.choice.layout import CHOICES
from ...solver.study.advice import keeping_all
from ...solver.study.counts import naming_on_cancel
from ...solver.study.study import make_study
from ...solver.surface.thermal import METHODS
from ..files.outputs import Outputs
from ..files.study_file import StudyFile
from ..goals.registry import GOALS
from ..inputs.land.plot_land import define_plot_land
from ..inputs.land.surface import define_surface
from ..inputs.land.surroundings import read_surroundings
from ..inputs.parameters import Form
from ..inputs.places.districts import define_districts, read_districts
from ..inputs.question.construction import define_construction
from ..inputs.question.goals import define_new_sites, define_search
from ..inputs.question.market import define_market
from ..inputs.question.rounds import define_rounds
from ..inputs.question.study import (
    BULK_TRUCK_CHARGE,
    define_vehicles,
    define_words,
)
from ..inputs.results.saved_study import define_options_from
from ..maps.layout.layers import record_transport
from ..reports.paper.sheet import PAPERS
from ..reports.study.answer import opening_sentences
from ..run import Run
from .base import Tool
from .steps.advice import choose_advised
from .steps.option_report import kept_findings
from .steps.posing import pose_study
from .steps.rounds import naming_the_farthest, record_fleet, record_todays_fleet
from .steps.study_dialog import arrange_study
from .steps.study_findings import gather, map_frame, name_study_sites
from .steps.study_folder import plan_folder, write_folder
from .steps.study_plots import shortlist_of
from .steps.study_search import record_choice
from .steps.zones import define_study_zones


class Algorithm(Tool):
    """Finds where new sites should stand, and writes the report that makes the case.

    Choose the <b>consumers</b> and the <b>roads</b>, and give a <b>number of new sites</b> or a
    fixed cost. Add the existing sites, and the proposal is compared with today. Raw layers will
    do: an OpenStreetMap extract, and zones, points or a population raster in any CRS. For a
    school or a shop, set the <b>travel mode</b> to walking or cycling.

    You get one folder, with a PDF, a web page, a document to edit, a GeoPackage and a QGIS
    project, and one layer group. The report gives the answer, who gains, how many sites pay, how
    far each site could move, and how sure that is. With <b>districts</b>, it says which of them
    stay behind.

    The <b>goal</b> is the least cost, unless you choose the most demand within the time standard,
    the fewest sites that cover it, the shortest worst trip, or market share. The report then
    measures everything by that goal.

    With plots as the <b>candidates</b>, you get a shortlist, with a page for each chosen plot and
    its runner-up. If they have prices and transport is in money, land is set against transport.

    For money, vehicle-km and CO₂, give a currency and a vehicle's load and cost under Advanced.
    For vans that make many stops, give a <b>drop size</b> there too. Rarer settings are in the
    <b>Siting panel</b>. On the example, take Zones and Roads, and ask for 3 sites.
    """

    def define(self, form: Form) -> None:
        form.folder_output("FOLDER", "Folder", "For the report, the layers and the project.")
        define_words(form)
        define_vehicles(form)
        define_rounds(form)
        form.number(
            "BUILD_COST", "Cost of building a new site (money, once)", "For the payback time.", 0.0
        )
        define_districts(form)
        form.layers("CONTEXT", "Context layers", "Such as water or railways, in their own styles.")
        form.choice("PAPER", "Paper", "Pages are upright.", list(PAPERS))
        form.choice(
            "CHOICE",
            "How goods find their site",
            "Cheapest suits one operator. Logit spreads goods over sites that cost about the same.",
            ("Logit", "Cheapest site"),
            CHOICES.index("cheapest"),
        )
        tip = "Then the best layout so far is taken. The side questions get about as long again."
        define_search(form, tip)
        define_study_zones(form)
        tip = "Fewest sites needs no number of sites. Market share needs the competitors."
        form.choice("GOAL", "Goal", tip, [goal.inputs.label for goal in GOALS])
        define_new_sites(
            form,
            "If not set, the fixed cost decides.",
            "For the fewest sites: if not set, all that can be covered. For market share, it can "
            "take the place of the number of sites.",
        )
        define_market(form)
        tip = (
            "Demand within it counts as covered. If not set, a round figure that the report states."
        )
        form.number("CUTOFF", "Time standard (minutes)", tip, None, 0.01)
        define_construction(form)
        define_plot_land(form)
        define_surface(form)
        form.parameters["TRUCK_CHARGE"].setDefaultValue(BULK_TRUCK_CHARGE)
        form.parameters["SENSITIVITY"].setDefaultValue(0.0)
        # Single peaks would draw the eye from the proposal; the report's map is about regions.
        form.parameters["METHOD"].setDefaultValue(METHODS.index("spline"))
        form.parameters["SMOOTHING"].setDefaultValue(5.0)
        tip = "Polygons to leave out of the surface. Zones that the study makes do not span them."
        form.parameters["WATER"].setHelp(tip)
        form.relabel("DEMAND_RASTER", "Or, in place of consumers: population raster")
        form.relabel("COMPETITORS", "Competitors (for market share)")
        arrange_study(form)
        define_options_from(form)
        form.file_result("REPORT", "The report as PDF")
        form.page_result("HTML", "The report as a web page")
        form.layer_result("OUTPUT", "The proposed sites")
        form.number_result("TOTAL_COST", "Cost of the proposal")
        form.number_result("BASELINE_COST", "Cost today, if there are existing sites")
        form.number_result("SERVED", "Demand served")
        form.number_result("UNSERVED", "Demand unserved")
        form.number_result("OBJECTIVE", "Cost, demand, number of sites or minutes, by the goal")
        form.number_result("BOUND", "Proven bound on the objective")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        folder = Path(run.text("FOLDER"))
        atlas = plan_folder(run, outputs, folder)
        study_file = StudyFile(run, outputs, folder)
        posed = pose_study(run, outputs)
        goal, case, plain, joined = posed.goal, posed.case, posed.plain, posed.joined
        parties, seconds = case.parties, run.number("TIME_LIMIT")
        frame = map_frame(parties)
        map_points = parties.consumers.points_in(frame)
        districts = read_districts(run, parties.consumers, posed.members, frame)

        with naming_the_farthest(plain, case):
            step = run.step("Choosing the sites", 0.15, 0.3)
            case, advice = choose_advised(run, case, posed.question, step)
        question, count, chosen = advice.question, advice.count, advice.answer
        with naming_on_cancel(question, chosen, goal.standing(question, chosen)):
            is_existing, around = parties.is_existing, read_surroundings(run)
            record_choice(run, goal, case, advice, joined, around)
            step, cutoff = run.step("Testing the choice", 0.3, 0.6), run.optional_number("CUTOFF")
            study = make_study(
                question, is_existing, chosen, count, cutoff, map_points, seconds, step
            )
            keeping = keeping_all(advice, is_existing, seconds, step.quiet())
            study = replace(study, keeping_all=keeping)
            shortlist = shortlist_of(run, study, posed.plots)
            names = name_study_sites(study, parties, joined, shortlist, around)
            goal.record_service(run, study)
            record_transport(run, parties.consumers, question.problem, chosen.layout)
            vehicles = record_fleet(run, parties, plain, case.problem, chosen.sites, chosen.layout)
            record_todays_fleet(run, parties, plain, case.problem, study)

            run.step("Drawing the maps", 0.6, 0.7)
            found = gather(run, study, case.parties, joined, names, posed.price, shortlist)
            found = replace(found, districts=districts)
            options = kept_findings(run, posed, found, around, study_file.options)
            write_folder(run, outputs, atlas, found, goal, folder, around, study_file, options)
        run.summary += [
            *opening_sentences(found, goal, run.record),
            f"The report is {outputs.path('REPORT')}",
        ]
        return {
            "FOLDER": str(folder),
            "TOTAL_COST": chosen.actual_cost,
            "BASELINE_COST": study.today.plan.actual_cost if study.today else None,
            "SERVED": float(chosen.layout.load.sum()),
            "UNSERVED": float(chosen.layout.unserved.sum()),
            "OBJECTIVE": float(chosen.sought),
            "BOUND": float(chosen.bound),
            "VEHICLES": vehicles,
        }
