"""Imports run one way, and one module makes every CRS."""

import ast
import graphlib
import re

import pytest

# In each folder, a part may import only those after it. LOOSE stands for the folder's own modules.
LOOSE = "*"
ORDERS = {
    "": "* stc_plugin solver",
    "stc_plugin": "headless plugin panel provider algorithms goals reports maps files inputs *",
    "stc_plugin.inputs": "question results roads land places layers *",
    "stc_plugin.maps": "study result_layers land example layout mountain *",
    "solver": "example_land example travel strays study goals siting choice zones record areas "
    "ways formats surface network *",
    "solver.siting": "scenarios selection capture covering costs ranking search *",
}
COMPUTING = (
    *("choice.layout", "choice.logit", "siting.ranking", "siting.selection"),
    *("network.skims", "network.assignment.assign_traffic", "network.graph.build_network"),
    *("surface.thermal", "surface.idw", "surface.spline", "surface.landprice"),
)
MAKES_A_CRS = re.compile(
    r"QgsCoordinateReferenceSystem(\((?!\))|\.from)|\.createFrom[A-Z]|QgsDistanceArea\("
    r"|QgsEllipsoidUtils|\.parameterAs(Crs|Extent|Point|Geometry)"
)


@pytest.fixture(scope="module")
def imports(root):
    """For each module, the dotted names of all that it imports, late or not."""
    found = {}
    for path in [*root.glob("solver/**/*.py"), *root.glob("stc_plugin/**/*.py")]:
        parts = path.relative_to(root).with_suffix("").parts
        names = found[".".join(parts)] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = [*(parts[: -node.level] if node.level else ()), *filter(None, [node.module])]
                names.update(".".join([*base, alias.name]) for alias in node.names)
    return found


def level(name, folder):
    """The place in the folder's order of the part that holds `name`; None outside the folder."""
    inside = folder.split(".") if folder else []
    parts, order = name.split("."), ORDERS[folder].split()
    if parts[: len(inside)] != inside or (not folder and parts[0] not in order):
        return None
    part = parts[len(inside)]
    return order.index(part if part in order else LOOSE)


@pytest.mark.parametrize("folder", ORDERS)
def test_a_folder_imports_only_those_below_it(imports, folder):
    steps = [
        (module, name, level(module, folder), level(name, folder))
        for module, names in imports.items()
        for name in names
    ]
    inside = [step for step in steps if None not in step]
    assert inside
    assert [(module, name) for module, name, own, used in inside if used < own] == []


@pytest.mark.parametrize("folder", [folder for folder in ORDERS if folder])
def test_every_folder_has_its_place_in_the_order(root, folder):
    packages = root.joinpath(*folder.split(".")).glob("*/__init__.py")
    assert {package.parent.name for package in packages} <= set(ORDERS[folder].split())


def test_no_modules_import_each_other(imports):
    modules = {
        module: {name if name in imports else name.rpartition(".")[0] for name in names}
        for module, names in imports.items()
    }
    assert set(imports) <= set(graphlib.TopologicalSorter(modules).static_order())


def test_the_solver_knows_no_qgis(imports):
    used = {name for m, names in imports.items() if m.startswith("solver.") for name in names}
    assert not [name for name in used if name.startswith(("qgis", "PyQt"))]


def test_inputs_compute_and_write_nothing(imports):
    used = {name for m, names in imports.items() if ".inputs." in m for name in names}
    barred = tuple(f"solver.{name}" for name in COMPUTING)
    assert not [name for name in used if name.startswith(barred) or ".write_" in name]


def test_only_one_module_makes_a_crs(root):
    """It does so on the main thread. One that a task makes is emptied when its thread ends."""
    sources = {path: path.read_text(encoding="utf-8") for path in root.glob("stc_plugin/**/*.py")}
    makers = [path for path, text in sources.items() if MAKES_A_CRS.search(text)]
    assert makers == [root / "stc_plugin" / "crs.py"]


def test_the_wheel_lists_every_folder_of_the_solver(root):
    listed = (root / "pyproject.toml").read_text()
    folders = (path.parent.relative_to(root) for path in root.glob("solver/**/__init__.py"))
    assert [one for one in folders if f'"stc_siting.{".".join(one.parts)}"' not in listed] == []


def asks_for_the_goal(node, goals):
    """Whether this tests a goal's class, name or presence. `goals` are the classes and names."""
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
        tested = [node.args[1]]
    elif isinstance(node, ast.Compare):
        tested = [node.left, *node.comparators]
        if any(ast.unparse(side) in ("goal", "study.goal") for side in tested):
            return True
    elif isinstance(node, (ast.If, ast.IfExp)):
        return ast.unparse(node.test).removeprefix("not ") in ("goal", "study.goal")
    else:
        return False
    return any(goals & set(re.findall(r"\w+", ast.unparse(part))) for part in tested)


def test_no_code_asks_which_goal_it_has(root):
    """`solver/siting` is apart: the public `cover_demand` takes the name of a goal."""
    paths = [*root.glob("solver/**/*.py"), *root.glob("stc_plugin/**/*.py")]
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in paths}
    goals = {"CaptureSolution", "CoveringSolution", "fewest_for_share"}
    for path in root.glob("*/goals/*.py"):
        goals |= {node.name for node in trees[path].body if isinstance(node, ast.ClassDef)}
        if all((root / side / "goals" / path.name).exists() for side in ("solver", "stc_plugin")):
            goals |= {path.stem, path.stem.upper()}
    for fork in ("isinstance(q, WorstTrip)", "goal is None", "name == 'worst_trip'"):
        assert asks_for_the_goal(ast.parse(fork, mode="eval").body, goals)
    asking = [
        f"{path.name}:{node.lineno}"
        for path, tree in trees.items()
        if root / "solver/siting" not in path.parents
        for node in ast.walk(tree)
        if asks_for_the_goal(node, goals)
    ]
    assert asking == []
