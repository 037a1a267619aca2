"""What scripts and models rely on. A line of interface.txt is never changed or removed."""

import dataclasses
import inspect
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition
from qgis_helpers import native, opened, run
from report_helpers import nothing_drawn
from stc_siting import solver

RECORD = Path(__file__).with_name("interface.txt")
COARSE = {"CELL_SIZE": 500}


def tools():
    provider = QgsApplication.processingRegistry().providerById("stc")
    return {tool.name(): tool for tool in provider.algorithms()}


def parameter_facts():
    for key, tool in tools().items():
        for parameter in tool.parameterDefinitions():
            name, default = f"{key} takes {parameter.name()}", parameter.defaultValue()
            is_optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
            need = (
                f"= {default}" if default is not None else "optional" if is_optional else "needed"
            )
            yield f"{name}: {parameter.type()} {need}"
            if parameter.type() == "enum":
                yield from (f"{name} {i}: {text}" for i, text in enumerate(parameter.options()))


def output_facts(region, example):
    """Runs every tool on the example, asking for all that it can give."""
    facts, done = [], set()

    def use(key, **parameters):
        tool = tools()[key]
        every = {p.name(): "TEMPORARY_OUTPUT" for p in tool.destinationParameterDefinitions()}
        results = run(key, **every | parameters)
        done.add(key)
        for output in tool.outputDefinitions():
            name, kind = f"{key} gives {output.name()}", output.type().removeprefix("output")
            facts.append(f"{name}: {kind}")
            needs_rounds = output.name() == "VEHICLES" and "DROP_SIZE" not in parameters
            assert (results[output.name()] is None) == needs_rounds, name
            if kind == "Vector":
                layer = opened(results[output.name()])
                assert layer.featureCount(), name
                names = layer.fields().names()
                is_sites = "site_id" in names and "consumer" not in names
                not_ours = {"fid", "id", "town", "demand"} if is_sites else {"fid"}
                fields = [field for field in layer.fields() if field.name() not in not_ours]
                assert max(len(field.name()) for field in fields) <= 10, name
                facts.extend(
                    f"{name}.{field.name()}: {'number' if field.isNumeric() else 'text'}"
                    for field in fields
                )
        return results

    silos = example | {"CANDIDATES": region["SILOS"]}
    places = {name: value for name, value in silos.items() if name != "DEMAND"}
    one_silo = native("extractbyexpression", INPUT=region["SILOS"], EXPRESSION="id = 'City'")
    use("example")
    with nothing_drawn():
        study = use("sitingstudy", **example, **COARSE, EXISTING=one_silo, COUNT=1, TIME_LIMIT=1)
        use("compareoptions", STUDY=study["FOLDER"], OPTIONS=region["SILOS"])
    use("importnetwork", NET_FILE=region["GMNS"])
    parties = {name: example[name] for name in ("CONSUMERS", "SUPPLIERS")}
    use("demandfromtrips", TRIPS=region["TRIPS"], **parties)
    use("demandzones", POINTS=region["ZONES"], COUNT=10)
    use("findplots", PARCELS=region["LAND"], NETWORK=region["ROADS"], ROAD_DISTANCE=100)
    use("skims", NETWORK=region["ROADS"], ORIGINS=region["SUPPLIERS"])
    use("serviceareas", NETWORK=region["ROADS"], SITES=region["SILOS"], CONSUMERS=region["ZONES"])
    use(
        "assigntraffic",
        NETWORK=region["ROADS"],
        ZONES=region["ZONES"],
        TRIPS=region["TRIPS"],
        GAP=0.1,
    )
    ranked = use("ranksites", **example, **COARSE)
    use("evaluatelayout", **silos)
    use("evaluatelayout", **silos, CHOICE=1, DROP_SIZE=1, VAN_LOAD=3)
    use("choosesites", **example, COUNT=2)
    use("coverdemand", **example, COUNT=2, CUTOFF=20)
    use("marketshare", **example, COMPETITORS=region["SILOS"], COUNT=2, TIME_LIMIT=1)
    use("calibrate", **places, OBSERVED=region["SHIPMENTS"])
    use("comparescenarios", **example, **COARSE)
    use("surface", INPUT=ranked["OUTPUT"], **COARSE)
    best = {"SITES": ranked["OUTPUT"], "SURFACE": ranked["SURFACE"]}
    use("mountainview", **best)
    use("landprice", **best, LAND_PRICE=region["LAND"], PLOTS=region["PARCELS"])
    use("planningreport", **best, MOUNTAINS=False)
    use("layerstoreport", **example)
    assert done == set(tools())
    return facts


def python_facts():
    for name in solver.__all__:
        thing = getattr(solver, name)
        yield f"python exports {name}"
        if thing is not solver.SitingError:
            for place, argument in enumerate(inspect.signature(thing).parameters.values()):
                where = "keyword" if argument.kind is argument.KEYWORD_ONLY else place
                default = argument.default
                is_plain = isinstance(default, (int, float, str, tuple, type(None)))
                need = "needed" if default is argument.empty else "optional"
                shown = f"= {default!r}" if is_plain else need
                yield f"python {name} takes {argument.name}: {where} {shown}"


def attribute_facts():
    region = solver.make_example()
    problem = solver.Problem(demand=[3, 1], second_minutes=[[0, 9], [9, 0]])
    fit = solver.calibrate(problem, [(0, 0, 0), (0, 0, 0), (0, 1, 0)])
    study = solver.compare_scenarios(problem)
    surface = solver.thermal_surface(np.eye(2), [1, 2], crs=region.crs)
    results = {
        "Problem": problem,
        "make_example": region,
        "rank_sites": solver.rank_sites(problem),
        "evaluate_layout": solver.evaluate_layout(problem),
        "choose_sites": solver.choose_sites(problem, count=1),
        "calibrate": fit,
        "calibrate.sensitivity": fit.sensitivity,
        "compare_scenarios": study,
        "compare_scenarios.scenarios": study.scenarios[0],
        "thermal_surface": surface,
        "thermal_surface.grid": surface.grid,
    }
    for name, result in results.items():
        assert dataclasses.is_dataclass(result)
        yield from (f"python {name} has {a}" for a in dir(result) if not a.startswith("_"))


@pytest.mark.usefixtures("project", "coarse_mountains")
def test_every_tool_runs_on_the_example_and_keeps_what_was_released(region, example):
    promised = RECORD.read_text(encoding="utf-8").splitlines()
    offered = [*parameter_facts(), *output_facts(region, example), *python_facts()]
    assert set(promised) - {*offered, *attribute_facts()} == set(), "a promise is broken"
    # Results also have attributes for our own use, so those are recorded by choice.
    new = [fact for fact in offered if fact not in promised]
    assert not new, "\n".join([f"Add to {RECORD.name}:", *new])
