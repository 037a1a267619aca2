"""A run's outputs, as a tool sees them: hand each one over by its name, and commit at the end."""

from __future__ import annotations

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)

from ...solver.errors import SitingError
from ...solver.formats.raster import write_geotiff
from ...solver.progress import SILENT
from ...solver.record.lines import settings
from ...solver.record.storage import is_sidecar, to_json
from ...solver.surface.grid import Surface
from ..addresses import layer_address, needs_quoting, open_in, quoted_address
from ..crs import prepare_for_memory_layers
from ..metadata import TIFF_TAG, write_record
from ..run import Run
from ..threads import on_main_thread, on_main_thread_with
from . import marks
from .datasets import without_spatialite
from .describing import Dress, describe
from .loading import Arrival
from .releasing import layers_showing
from .rule import IsOwn, Rule
from .stage import Stage
from .targets import Target, destination_text, file_target, is_appended
from .vectors import Features
from .writing import fill, write_vector

Style = Callable[[Any], None]


@dataclass(frozen=True)
class _Layer:
    name: str
    content: Features | Surface
    title: str
    style: Style | None
    depth: int
    load: bool


class Outputs:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.title_suffix = ""
        """Added to every layer's name."""
        self.afterwards: list[Callable[[], None]] = []
        """Work for the main thread, once the files are in place."""
        self._stage = Stage(Rule(run), run.warn)
        self._layers: list[_Layer] = []
        self._stack: dict[int, str] = {}

    def __enter__(self) -> Outputs:
        """Check every destination, so that a bad one is refused before the work."""
        try:
            for definition in self.run.tool.destinationParameterDefinitions():
                name, kind = definition.name(), definition.type()
                if kind == "folderDestination" or not self.wanted(name):
                    continue
                if target := file_target(self.run, name):
                    slot = self._stage.add(name, target, is_layer=kind != "fileDestination")
                    # A document is made to be edited, so naming it again must not lose that work.
                    if target.path.suffix.lower() == ".odt":
                        slot.owner, slot.keeps_edits = self.run.tool.name(), True
                else:
                    self._stage.rule.claim_sink(name)
            targets = [slot.target for slot in self._stage.slots.values()]
            if existing := [target for target in targets if target.path.exists()]:
                context = self.run.context
                check = partial(layers_showing, existing, context)
                on_main_thread_with(context, check, self.run.progress)
        except Exception as error:
            self.__exit__(type(error))
            raise
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure:
            self._load_none_of(list(self._stage.slots))
        self._stage.clear(self.run.progress)

    def _load_none_of(self, names: list[str]) -> None:
        """Keep Processing from loading what this run did not write."""
        paths = [self.path(name) for name in names]
        loads = self.run.context.layersToLoadOnCompletion()
        kept = {key: details for key, details in loads.items() if Path(key) not in paths}
        if len(kept) < len(loads):
            self.run.context.setLayersToLoadOnCompletion(kept)

    def wanted(self, name: str) -> bool:
        return name in self._stage.slots or bool(destination_text(self.run, name))

    def also_reads(self, paths: Iterable[Path | None]) -> None:
        """Protect input files that the tool has found by itself."""
        self._stage.rule.also_reads(path for path in paths if path)

    def plan_layer(
        self, name: str, path: Path, table: str | None = None, is_part: bool = False
    ) -> None:
        """Send a layer that the user did not name to a file. Call this before the work.

        If it `is_part` of a whole and is not written this time, the earlier one is removed.
        """
        is_own = partial(marks.is_own_layer, tool_title=self.run.tool.displayName(), table=table)
        self._stage.add(name, Target(path, table), True, is_own).is_part = is_part

    def plan_file(
        self,
        name: str,
        path: Path,
        is_own: IsOwn | None = None,
        keeps_edits: bool = True,
        is_part: bool = False,
        owner: str = "",
    ) -> None:
        """Likewise for any other file. It is told by a mark that we add, or else by `is_own`.

        The mark names the tool, unless another `owner` is given.
        """
        owner = owner or self.run.tool.name()

        def is_ours(file: Path) -> bool:
            return marks.is_marked_for(file, owner) or bool(is_own and is_own(file))

        slot = self._stage.add(name, Target(path), False, is_ours)
        slot.owner = owner if path.suffix in marks.SUFFIXES else ""
        slot.is_part = is_part
        # A matrix's record is a part of the matrix, which the user named.
        slot.keeps_edits = keeps_edits and is_own is not is_sidecar

    def plan_pages(self, name: str) -> None:
        """The output is a report whose later pages are files of their own, ending in _2, _3, …"""
        self._stage.expect_pages(self._stage.slots[name])

    def plan_companions(self, owner: str, files: Iterable[str]) -> None:
        """The layers that a project or a print layout may need, in a folder beside it."""
        path = self.path(owner)
        for file in files:
            self.plan_layer(f"{owner}/{file}", path.with_name(f"{path.stem}_layers") / file)

    def path(self, name: str) -> Path:
        """Where a file will end up."""
        return self._stage.slots[name].target.path

    def scratch(self, name: str) -> Path:
        """Where to write a file."""
        return self._stage.slots[name].scratch

    def scratch_address(self, name: str) -> str:
        """What opens a layer that is written, but not yet in place."""
        return layer_address(self.scratch(name), self._stage.slots[name].target.table)

    @property
    def scratch_folders(self) -> list[Path]:
        return [slot.folder for slot in self._stage.slots.values()]

    def drop(self, name: str) -> None:
        """Give up on a file and its companions, and leave their old versions alone."""
        names = [key for key in self._stage.slots if name in (key, key.partition("/")[0])]
        self._load_none_of(names)
        for key in names:
            del self._stage.slots[key]

    def layer(
        self,
        name: str,
        content: Features | Surface,
        title: str,
        style: Style | None = None,
        depth: int = 0,
        load: bool = False,
    ) -> None:
        """Hand over a layer. A greater `depth` lies lower; `load` opens it even if not asked to."""
        if self.wanted(name):
            depth = 100 * depth + len(self._layers)
            self._layers.append(_Layer(name, content, title, style, depth, load))

    def write_now(
        self, name: str, content: Features | Surface, title: str, style: Style | None
    ) -> None:
        """Write a planned layer to its scratch file, so that it can be shown before the end."""
        self._write_file(_Layer(name, content, title, style, 0, False))

    def _dresser(self, entry: _Layer) -> Dress:
        """A function that gives a layer its style and metadata, and holds on to little else."""
        title, style = entry.title + self.title_suffix, entry.style
        record, tool_title = deepcopy(self.run.record), self.run.tool.displayName()

        def dress(layer: QgsMapLayer) -> None:
            if style and layer.isValid() and layer.isSpatial():
                style(layer)
            metadata = layer.metadata()
            metadata.setTitle(title)
            write_record(metadata, record, tool_title)
            layer.setMetadata(metadata)

        return dress

    @without_spatialite()
    def _write_file(self, entry: _Layer) -> None:
        run, slot = self.run, self._stage.slots[entry.name]
        if isinstance(entry.content, Surface):
            tags = {**settings(run.record), TIFF_TAG: to_json(run.record)}
            write_geotiff(slot.scratch, entry.content, tags=tags)
        else:
            context, table = run.context.transformContext(), slot.target.table
            write_vector(slot.scratch, entry.content, context, run.progress, table)
        is_raster = isinstance(entry.content, Surface)
        describe_it = partial(describe, slot.scratch, is_raster, self._dresser(entry))
        self._stage.describe(entry.name, on_main_thread(describe_it, run.progress))

    def _write_sink(self, entry: _Layer, features: Features) -> str:
        run = self.run
        crs = features.crs or QgsCoordinateReferenceSystem()
        prepare_for_memory_layers(crs, SILENT)
        sink, address = run.tool.parameterAsSink(
            run.parameters, entry.name, run.context, features.fields(), features.kind, crs
        )
        if sink is None:
            raise SitingError(f"Cannot create the output '{run.label(entry.name)}'.")
        fill(sink, features, SILENT)
        sink.flushBuffer()
        del sink
        look_up = partial(QgsProcessingUtils.mapLayerFromString, address, run.context)
        layer = on_main_thread_with(run.context, look_up, SILENT)
        if layer is not None and layer.project() is None and not is_appended(run, entry.name):
            self._dresser(entry)(layer)
        return address

    def address(self, name: str) -> str:
        """What opens an output as a layer."""
        target = self._stage.slots[name].target
        is_named = target.table or target.path in self._stage.shared
        return layer_address(target.path, target.table_name if is_named else None)

    def _ask_to_load(self, entry: _Layer, address: str) -> None:
        """Processing has only been told of the file, or of nothing if we parsed the box."""
        context, value = self.run.context, self.run.parameters.get(entry.name)
        project, title = context.project() if entry.load else None, entry.title
        is_table = entry.name in self._stage.slots and address != str(self.path(entry.name))
        if is_table and isinstance(value, QgsProcessingOutputLayerDefinition):
            self._load_none_of([entry.name])
            project, title = value.destinationProject, value.destinationName
        if project:
            details = QgsProcessingContext.LayerDetails(title, project, entry.name)
            context.addLayerToLoadOnCompletion(address, details)

    def _announce(self, entry: _Layer, address: str) -> None:
        context = self.run.context
        self._ask_to_load(entry, address)
        known = [key for key in context.layersToLoadOnCompletion() if Path(key) == Path(address)]
        for key in known:
            details = context.layerToLoadOnCompletionDetails(key)
            if entry.load or details.name in ("", self.run.label(entry.name)):
                details.name, details.forceName = entry.title + self.title_suffix, True
            if hasattr(details, "layerSortKey"):
                details.layerSortKey = -entry.depth
            details.setPostProcessor(Arrival(self._dresser(entry), entry.depth, self._stack))

    def commit(self) -> dict[str, str]:
        """Write everything, and return where each output is."""
        run, slots = self.run, self._stage.slots
        for entry in self._layers:
            if entry.name in slots:
                self._write_file(entry)
        for name in [name for name in slots if not self.scratch(name).exists()]:
            if name in slots and slots[name].is_part:
                self._stage.obsolete.append(slots[name])
            self.drop(name)
        run.progress.check()
        self._stage.commit(run.context, run.progress)
        paths = (slot.target.path for slot in slots.values())
        if quoted := next(filter(needs_quoting, paths), None):
            run.warn(
                "QGIS cannot open a GeoPackage by a path that holds a code such as %20. Add it as "
                f"{layer_address(quoted)}. A project that does so cannot move with its folder."
            )
        results = {name: self.address(name) for name in slots if "/" not in name}
        for address in filter(quoted_address, results.values()):
            on_main_thread_with(run.context, partial(open_in, run.context, address), SILENT)
        for entry in self._layers:
            if entry.name not in results and isinstance(entry.content, Features):
                results[entry.name] = self._write_sink(entry, entry.content)
            self._announce(entry, results[entry.name])
        for finish in self.afterwards:
            on_main_thread(finish, SILENT)
        return results
