"""Write docs/tools.md from the tools' own help, labels and tooltips."""

import re
from pathlib import Path

from qgis.core import QgsApplication
from stc_siting.stc_plugin.catalogue import TOOLS
from stc_siting.stc_plugin.headless import start
from stc_siting.stc_plugin.labels import plain_label

INTRODUCTION = """# Tools

Every tool is in the Processing Toolbox under **STC Siting**, and works in batch mode, in the
Modeler, from `processing.run` and from `qgis_process`. An optional output that a script leaves
out is not made. A parameter that several tools share is described where it first appears.

Long dialogs have one order: demand, travel, sites, money and report, and then the details of the
roads. Under *Advanced*, each label starts with its topic, as in "Money: currency".

A name with † is not in that tool's dialog. A script can give it, and the Siting panel has those of
the study. A saved model keeps its value, until you edit that step in the Modeler.

`make docs` writes this page from the tools' own help.
"""


def _name(parameter):
    is_hidden = parameter.flags() & parameter.Flag.FlagHidden
    return f"`{parameter.name()}`{' †' if is_hidden else ''}"


def _meaning(parameter):
    tip, default = parameter.help(), parameter.defaultValue()
    if parameter.type() == "enum":
        options = "; ".join(f"{i} {option}" for i, option in enumerate(parameter.options()))
        tip = f"{options}. {tip}"
    shown = "" if default is None else f"{default:g}" if type(default) is float else default
    return f"{plain_label(parameter)} | {shown} | {tip}"


def page():
    start()
    lines, described = [INTRODUCTION], set()
    for key in (*TOOLS, "layerstoreport"):
        tool = QgsApplication.processingRegistry().algorithmById(f"stc:{key}")
        text = re.sub("</?i>", "*", re.sub("</?b>", "**", tool.shortHelpString()))
        place = f"in the group {tool.group()}" if tool.group() else "at the top of the Toolbox"
        lines += [f"## {tool.displayName()}", "", f"`stc:{key}`, {place}.", ""]
        lines += [text.replace("\n", "\n\n"), ""]
        parameters = sorted(tool.parameterDefinitions(), key=lambda p: p.isDestination())
        shared = [_name(p) for p in parameters if (p.name(), _meaning(p)) in described]
        if shared:
            lines += [f"As above: {', '.join(shared)}.", ""]
        new = [p for p in parameters if (p.name(), _meaning(p)) not in described]
        described.update((p.name(), _meaning(p)) for p in new)
        rows = [f"| {_name(p)} | {_meaning(p)} |" for p in new]
        if rows:
            lines += ["| Name | Label | Default | Meaning |", "|---|---|---|---|", *rows, ""]
        names = {parameter.name() for parameter in tool.destinationParameterDefinitions()}
        results = [o for o in tool.outputDefinitions() if o.name() not in names]
        if results:
            listed = ", ".join(f"`{o.name()}` ({o.description()})" for o in results)
            lines += [f"Also returns {listed}.", ""]
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("tools.md").write_text(page())
