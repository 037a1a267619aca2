"""Whole studies of random regions, checked by plain arithmetic. STC_SEEDS=15:200 tries others."""

import math
import os
import re
from dataclasses import replace

import pytest
from qgis.core import QgsProcessingException
from qgis_helpers import Log, by_id, column, opened
from random_regions import (
    FEWEST_SITES,
    LEAST_COST,
    MARKET_SHARE,
    MOST_DEMAND,
    WORST_TRIP,
    Oracle,
    random_region,
    with_one_place_moved,
)
from report_helpers import study
from stc_siting.solver.record.conditions import Barred
from stc_siting.stc_plugin.metadata import read_record
from stc_siting.stc_plugin.reports.content import Table

_RARE_SEEDS = {52: "a spacing that forbids full cover", 121: "as many sites as today, but others"}
_ASKED = os.environ.get("STC_SEEDS")
SEEDS = range(*map(int, _ASKED.split(":"))) if _ASKED else [*range(15), *_RARE_SEEDS]
SLACK = 1e-3
"""The oracle's plane is not quite the ellipsoid."""
_NUMBER = r"\d[\d,]*(?:\.(\d+))?"


def close(value):
    return pytest.approx(value, rel=SLACK, abs=SLACK)


def shows(cell, value):
    """Whether the first number in a text is this value, rounded."""
    number = re.search(_NUMBER, cell)
    half_step = 0.5 * 10 ** -len(number[1] or "")
    return abs(float(number[0].replace(",", "")) - value) <= half_step + SLACK * value


class ListeningLog(Log):
    def take_early_answer(self, answer):
        self.early = answer


class Studied:
    """A region's study, with its sites as the oracle knows them."""

    def __init__(self, region):
        self.region, self.oracle = region, Oracle(region)
        self.log = ListeningLog()
        self.report = study(log=self.log, **region.parameters())
        self.result, self.page_one = self.report.result, self.report.page_one
        self.lead = self.page_one.paragraphs()[0]
        chosen = column(self.layer("sites"), "site_id")
        self.layout = frozenset(site for site in region.sites if site.name in chosen)
        assert len(self.layout) == len(chosen)
        record = read_record(opened(self.layer("sites")).metadata())
        reasons = record.constraints.barred_for.items()
        self.barred = {name: Barred(why) for why, names in reasons for name in names}

    def layer(self, name):
        return self.result["OUTPUT"].replace("=sites", f"={name}")

    def serving_as_much(self, layouts):
        """Under some goals, a layout may not do better by serving less than the proposal."""
        oracle = self.oracle
        if not oracle.must_serve_all:
            return layouts
        return [one for one in layouts if oracle.served(one) >= oracle.served(self.layout)]

    def row(self, label):
        """The cells of page one's row that begins so, by column, or None."""
        rows = self.page_one.table("", "Proposed")
        return next((row for row in rows if row[""].startswith(label)), None)


def the_proposal_keeps_to_the_conditions(found):
    oracle = found.oracle
    assert found.layout in oracle.layouts(oracle.size_asked, found.barred)


def the_results_are_those_of_the_layout(found):
    oracle, layout, result, goal = found.oracle, found.layout, found.result, found.region.goal
    assert result["OBJECTIVE"] == close(
        len(layout) if goal == FEWEST_SITES else oracle.score(layout)
    )
    served = oracle.won(layout) if goal == MARKET_SHARE else oracle.served(layout)
    assert result["SERVED"] == close(served)
    assert result["UNSERVED"] == pytest.approx(found.region.demand - served, abs=SLACK * served)
    if goal == LEAST_COST and oracle.today:
        assert result["BASELINE_COST"] == close(oracle.cost(oracle.today))


def the_early_answer_is_the_final_one(found):
    early, oracle, layout = found.log.early, found.oracle, found.layout
    assert len(early.new) == len(layout - oracle.today)
    assert len(early.kept) == len(layout & oracle.today)
    assert len(early.closed) == len(oracle.today - layout)
    assert all(text in found.lead for text in (*early.verdicts, *early.new, *early.closed))
    score = next(iter(early.figures.values()))
    is_share = "%" in score
    assert shows(score, oracle.score(layout) * (100 / found.region.demand if is_share else 1))


def the_layers_add_up(found):
    region, served = found.region, found.result["SERVED"]
    loads = by_id(found.layer("sites"), "load")
    assert sum(loads.values()) == close(served)
    if region.goal != MARKET_SHARE:
        assert all(loads[site.name] <= site.capacity + SLACK for site in found.layout)
    states = {site.name: "kept" if site.is_existing else "new" for site in found.layout}
    assert by_id(found.layer("sites"), "state") == states
    if closed := found.oracle.today - found.layout:
        assert set(column(found.layer("closed"), "site_id")) == {site.name for site in closed}

    got, missed, minutes = (
        by_id(found.layer("consumers"), field, "consumer")
        for field in ("served", "unserved", "minutes")
    )
    assert sum(got.values()) == close(served)
    is_nearest_used = region.goal != MARKET_SHARE and all(
        site.capacity == math.inf for site in found.layout
    )
    for town in region.towns:
        assert got[town.name] + missed[town.name] == close(town.demand)
        nearest = min(found.oracle.minutes[site.point, town.point] for site in found.layout)
        if is_nearest_used:
            assert minutes[town.name] == (close(nearest) if nearest < math.inf else None)


def as_the_proof_states_it(found):
    """The region and the barred sites, with only the conditions that the proof mentions."""
    region = found.region
    sentences = re.split(r"(?<=\.) ", " ".join(found.page_one.paragraphs()))
    proof = " ".join(sentence for sentence in sentences if "proven" in sentence)
    is_stated = {"required": "required" in proof, "excluded": "ruled out" in proof}
    freed = {site.name for site in region.candidates if not is_stated.get(site.status)}
    stated = replace(
        region,
        candidates=[
            replace(site, status="candidate") if site.name in freed else site
            for site in region.candidates
        ],
        keeps_existing=region.keeps_existing and "kept" in proof,
        spacing=region.spacing if f"{region.spacing / 1000:g} km" in proof else 0,
    )
    barred = [name for name, why in found.barred.items() if why != Barred.MERGED]
    barred = barred if is_stated["excluded"] else []
    if region.goal == MARKET_SHARE:
        # The model would count two shops at one address as twice the pull.
        barred += [name for name, why in found.barred.items() if why == Barred.MERGED]
    return (stated, barred) if proof else (region, found.barred)


def the_proof_is_true(found):
    """Regions this small are always proven."""
    assert found.result["BOUND"] == close(found.result["OBJECTIVE"])
    region, barred = as_the_proof_states_it(found)
    oracle = found.oracle
    allowed = found.serving_as_much(Oracle(region).layouts(oracle.size_asked, barred))
    if region.goal == FEWEST_SITES:
        possible = max(map(oracle.covered, allowed))
        need = min(possible, region.demand * (region.target or 100) / 100) - SLACK
        assert oracle.covered(found.layout) >= need
        assert len(found.layout) == min(len(one) for one in allowed if oracle.covered(one) >= need)
    else:
        assert oracle.loss(found.layout) == close(min(map(oracle.loss, allowed)))


def the_proposal_is_no_worse_than_today(found):
    """Whenever today is allowed, whatever the study has barred."""
    oracle, layout, today = found.oracle, found.layout, found.oracle.today
    is_extended = found.region.keeps_existing and today
    if not (is_extended or today in oracle.layouts(oracle.size_asked)):
        return
    if found.region.goal == FEWEST_SITES:
        if oracle.covered(today) >= oracle.covered(layout) and oracle.required <= today:
            assert len(layout) <= len(today)
    elif not oracle.must_serve_all:
        assert oracle.score(layout) >= oracle.score(today) * (1 - SLACK)
    else:
        assert oracle.served(layout) >= oracle.served(today)
        if oracle.served(layout) == oracle.served(today) and not is_extended:
            assert oracle.score(layout) <= oracle.score(today) * (1 + SLACK)


def a_barred_site_is_named_and_its_reason_is_true(found):
    region = found.region
    in_use = {site.point for site in region.existing}
    sides_served = {site.point in region.island for site in found.layout}
    for site in region.sites:
        is_true = {
            None: site.status != "excluded",
            Barred.EXCLUDED: site.status == "excluded",
            Barred.MERGED: site.point in in_use,
            Barred.TOO_NEAR: any(
                math.dist(site.point, other.point) < region.spacing
                for other in found.oracle.required
            ),
            Barred.CUT_OFF: (site.point in region.island) not in sides_served,
        }
        assert is_true[found.barred.get(site.name)], site
        if site.name in found.barred:
            assert not site.is_existing
            assert site.name in found.report.text


def page_one_gives_the_figures_of_both_layouts(found):
    oracle, goal = found.oracle, found.region.goal
    if oracle.today in (frozenset(), found.layout):
        return
    is_like_for_like = oracle.served(oracle.today) == oracle.served(found.layout)
    for title, layout in (("Today", oracle.today), ("Proposed", found.layout)):
        assert shows(found.row("Sites")[title], len(layout))
        if goal in (MOST_DEMAND, FEWEST_SITES, MARKET_SHARE):
            share = 100 * oracle.score(layout) / found.region.demand
            label = "Market share" if goal == MARKET_SHARE else "Demand within"
            assert shows(found.row(label)[title], share)
            assert shows(found.row("– in units")[title], oracle.score(layout))
        elif goal == WORST_TRIP and is_like_for_like:
            assert shows(found.row("Worst trip")[title], oracle.score(layout))
        elif goal == LEAST_COST and is_like_for_like:
            served, hours = oracle.deliver(layout)
            assert shows(found.row("Mean delivery")[title], 60 * hours / served)


def the_sentences_give_the_same_shares_as_the_table(found):
    oracle = found.oracle
    if oracle.must_serve_all:
        return
    pairs = re.findall(r"([\d.]+)% of the demand[^.%]*, against ([\d.]+)% today", found.lead)
    for shares in pairs:
        for share, layout in zip(shares, (found.layout, oracle.today)):
            assert shows(share, 100 * oracle.score(layout) / found.region.demand)


def a_saving_is_real(found):
    oracle = found.oracle
    if saving := re.search(r"\bsaves (\d[^%]*?)%", found.lead):
        assert oracle.served(found.layout) >= 0.99 * oracle.served(oracle.today)
        if oracle.served(found.layout) == oracle.served(oracle.today):
            share = 1 - oracle.cost(found.layout) / oracle.cost(oracle.today)
            assert shows(re.findall(r"[\d.]+", saving[1])[-1], 100 * share)


def advice_to_stay_as_today_loses_nothing(found):
    oracle = found.oracle
    if re.search(r"best number of sites is \d+, as today", found.lead):
        loss = oracle.loss(found.layout)
        assert oracle.loss(oracle.today) <= loss + SLACK * abs(loss)


def all_pages_give_the_same_loads(found):
    loads = column(found.layer("sites"), "load")
    title = "Load (units)" if "Load (units)" in found.page_one.text else "Serves (units)"
    table = found.page_one.table("Site", title)
    printed = sorted(table, key=lambda row: float(row[title].replace(",", "")))
    assert len(printed) == len(loads)
    assert all(shows(row[title], load) for row, load in zip(printed, sorted(loads)))


def the_curve_gives_the_best_of_each_size(found):
    """So its row for the proposal agrees with page one."""
    oracle, goal = found.oracle, found.region.goal
    if not any("Best possible" in table.header for table in found.report.blocks(Table)):
        return
    label = {LEAST_COST: ("Cost", "Total"), WORST_TRIP: "Worst trip"}.get(goal, "– in units")
    for row in found.report.table("Sites", "Best possible"):
        if row["Best possible"] == "proven":
            size = int(re.match(r"\d+", row["Sites"])[0])
            best = min(found.serving_as_much(oracle.layouts(size, found.barred)), key=oracle.loss)
            cell = [cell for title, cell in row.items() if title.startswith(label)][-1]
            assert shows(cell, oracle.score(best)), (row, oracle.score(best))


def moving_a_place_changes_little(found, seed):
    """20 m take 0.06 minutes off the road, and at most 0.04 on it."""
    moved = Studied(with_one_place_moved(found.region, seed))
    demand, minutes = found.region.demand, 0.11
    leeway = {
        LEAST_COST: demand * minutes / 60,
        WORST_TRIP: minutes,
        MARKET_SHARE: demand * 0.005,
    }.get(found.region.goal, SLACK)
    assert moved.result["OBJECTIVE"] == pytest.approx(found.result["OBJECTIVE"], abs=leeway)
    if found.region.goal == LEAST_COST:
        assert moved.result["SERVED"] == close(found.result["SERVED"])
        if found.region.existing:
            today = found.result["BASELINE_COST"]
            assert moved.result["BASELINE_COST"] == pytest.approx(today, abs=leeway)


def no_layout_answers_the_question(region):
    """A study may refuse only then."""
    oracle = Oracle(region)
    layouts = oracle.layouts(oracle.size_asked)
    if oracle.must_serve_all:
        within_reach = oracle.reached(site for site in region.sites if site.status != "excluded")
        layouts = [layout for layout in layouts if oracle.served(layout) >= within_reach]
    return not layouts


RULES = (
    the_proposal_keeps_to_the_conditions,
    the_results_are_those_of_the_layout,
    the_early_answer_is_the_final_one,
    the_layers_add_up,
    the_proof_is_true,
    the_proposal_is_no_worse_than_today,
    a_barred_site_is_named_and_its_reason_is_true,
    page_one_gives_the_figures_of_both_layouts,
    the_sentences_give_the_same_shares_as_the_table,
    a_saving_is_real,
    advice_to_stay_as_today_loses_nothing,
    all_pages_give_the_same_loads,
    the_curve_gives_the_best_of_each_size,
)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_study_of_a_random_region(seed):
    region = random_region(seed)
    try:
        found = Studied(region)
    except QgsProcessingException as refusal:
        assert "Traceback" not in str(refusal)
        assert no_layout_answers_the_question(region)
        return
    for rule in RULES:
        rule(found)
    moving_a_place_changes_little(found, seed)
