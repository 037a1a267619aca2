"""A run's outputs. Files are written aside and moved into place together, at the very end."""

from __future__ import annotations

import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
)

from ...solver.errors import InputError, SitingError
from ...solver.formats.raster import write_geotiff
from ...solver.progress import SILENT
from ...solver.surface.grid import Surface
from ..run import Run
from ..threads import on_main_thread
from .loading import Arrival
from .replacing import put_in_place
from .vectors import Features, fill, write_vector

Style = Callable[[Any], None]

_NOT_A_FILE = re.compile(r"TEMPORARY_OUTPUT$|[A-Za-z]{2,}:")
_SIDECARS = (".tif", ".tiff", ".shp", ".geojson", ".fgb", ".gml", ".kml")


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
        self.afterwards: list[Callable[[], None]] = []
        """Work for the main thread, once the files are in place."""
        self._paths: dict[str, Path] = {}
        self._folders: dict[Path, Path] = {}
        self._made: list[Path] = []
        self._layers: list[_Layer] = []
        self._stack: dict[int, str] = {}

    def __enter__(self) -> Outputs:
        """Check every destination, so that a bad one is refused before the work."""
        try:
            for definition in self.run.tool.destinationParameterDefinitions():
                name, kind = definition.name(), definition.type()
                if kind != "folderDestination" and self.wanted(name):
                    self._resolve(name, kind)
        except Exception as error:
            self.__exit__(type(error))
            raise
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure:
            self._forget(list(self._paths.values()))
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)
        for folder in self._made:
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()

    def _forget(self, paths: list[Path]) -> None:
        """Keep Processing from loading files that this run did not write."""
        loads = self.run.context.layersToLoadOnCompletion()
        kept = {key: details for key, details in loads.items() if Path(key) not in paths}
        if len(kept) < len(loads):
            self.run.context.setLayersToLoadOnCompletion(kept)

    def _text(self, name: str) -> str:
        value = self.run.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self.run.context.expressionContext())[0]
        return str(value) if self.run.given(name) else ""

    def wanted(self, name: str) -> bool:
        return name in self._paths or bool(self._text(name))

    def _resolve(self, name: str, kind: str) -> None:
        run = self.run
        if kind == "sink" and _NOT_A_FILE.match(self._text(name)):
            return
        is_file = kind == "fileDestination"
        resolve = run.tool.parameterAsFileOutput if is_file else run.tool.parameterAsOutputLayer
        path = Path(resolve(run.parameters, name, run.context))
        allowed = ("tif", "tiff") if kind == "rasterDestination" else ()
        if is_file:
            allowed = tuple(
                re.findall(r"\*\.(\w+)", run.tool.parameterDefinition(name).fileFilter())
            )
        if allowed and path.suffix.lower()[1:] not in allowed:
            raise InputError(f"{run.label(name)}: the name must end in .{' or .'.join(allowed)}.")
        self.direct(name, path)

    def direct(self, name: str, path: Path, may_be_input: bool = False) -> None:
        """Send an output to a file, whether or not a parameter stands for it."""
        run = self.run
        inputs = [source.path for source in run.inputs]
        inputs += [
            Path(run.text(definition.name()))
            for definition in run.tool.parameterDefinitions()
            if definition.type() == "file"
        ]
        if not may_be_input and path.resolve() in {other.resolve() for other in inputs if other}:
            raise InputError(f"{path} is an input of this run. Choose another name for the output.")
        if path.resolve() in {other.resolve() for other in self._folders}:
            raise InputError(f"Two outputs would be written to {path}. Give each its own file.")
        styled = {other.with_suffix("") for other in self._folders if other.suffix in _SIDECARS}
        if path.suffix in _SIDECARS and path.with_suffix("") in styled:
            raise InputError(
                f"Two outputs would share the style file {path.stem}.qml. Give each its own name."
            )
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the output a file name.")
        try:
            self._made += [path.parent] * (not path.parent.exists())
            path.parent.mkdir(parents=True, exist_ok=True)
            self._folders[path] = Path(tempfile.mkdtemp(prefix=".stc-", dir=path.parent))
        except OSError as error:
            raise SitingError(f"Cannot write to {path.parent}: {error.strerror}.") from error
        self._paths[name] = path

    def path(self, name: str) -> Path:
        """Where a file will end up."""
        return self._paths[name]

    def scratch(self, name: str) -> Path:
        """Where to write a file. Anything written beside it moves into place too."""
        return self._folders[self._paths[name]] / self._paths[name].name

    def drop(self, name: str) -> None:
        """Give up on a file and its companions, and leave their old versions alone."""
        for key in [key for key in self._paths if key.partition("/")[0] == name]:
            self._forget([self._paths[key]])
            shutil.rmtree(self._folders.pop(self._paths.pop(key)), ignore_errors=True)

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

    def _dresser(self, entry: _Layer) -> Callable[[QgsMapLayer], None]:
        """A function that gives a layer its style and metadata, and holds on to little else."""
        title, style = entry.title + self.title_suffix, entry.style
        history = [f"{key}: {value}" for key, value in self.run.settings.items()]
        credits = list(dict.fromkeys(self.run.credits))
        abstract = f"Made by STC Siting: {self.run.tool.displayName()}."

        def dress(layer: QgsMapLayer) -> None:
            if style and layer.isValid() and layer.isSpatial():
                style(layer)
            metadata = layer.metadata()
            metadata.setTitle(title)
            metadata.setAbstract("\n".join([abstract, *history]))
            metadata.setHistory(history)
            metadata.setRights(credits)
            layer.setMetadata(metadata)

        return dress

    def _write_file(self, entry: _Layer) -> None:
        run, path = self.run, self.scratch(entry.name)
        if isinstance(entry.content, Surface):
            write_geotiff(path, entry.content, tags=run.settings)
            layer = QgsRasterLayer(str(path), entry.title, "gdal")
        else:
            layer = write_vector(path, entry.content, run.context.transformContext(), run.progress)
        self._dresser(entry)(layer)
        if path.suffix.lower() == ".gpkg":
            self._store_in_database(layer)
        elif layer.isValid():
            saved = [layer.saveNamedMetadata(str(path.with_suffix(".qmd")))]
            if layer.isSpatial():
                saved.append(layer.saveNamedStyle(str(path.with_suffix(".qml"))))
            if not all(ok for _, ok in saved):
                raise SitingError(f"Cannot write the style of {path.name}. Is the disk full?")

    @staticmethod
    def _store_in_database(layer: QgsMapLayer) -> None:
        # QGIS 3.22 stores metadata only if the address names the table, even the only one.
        uri = layer.source()
        if "|layername=" not in uri:
            uri += f"|layername={Path(uri).stem}"
        QgsProviderRegistry.instance().saveLayerMetadata("ogr", uri, layer.metadata())
        if layer.isSpatial():
            layer.saveStyleToDatabase("stc", "STC Siting", True, "")

    def _write_sink(self, entry: _Layer, features: Features) -> str:
        run = self.run
        crs = features.crs or QgsCoordinateReferenceSystem()
        sink, target = run.tool.parameterAsSink(
            run.parameters, entry.name, run.context, features.fields(), features.kind, crs
        )
        if sink is None:
            raise SitingError(f"Cannot create the output '{run.label(entry.name)}'.")
        fill(sink, features, SILENT)
        sink.flushBuffer()
        del sink
        layer = QgsProcessingUtils.mapLayerFromString(target, run.context)
        if layer is not None and layer.project() is None:
            self._dresser(entry)(layer)
            if ".gpkg" in target.lower():
                self._store_in_database(layer)
        return target

    def _announce(self, entry: _Layer, target: str) -> None:
        context = self.run.context
        if entry.load and context.project():
            details = QgsProcessingContext.LayerDetails(entry.title, context.project(), entry.name)
            context.addLayerToLoadOnCompletion(target, details)
        known = [key for key in context.layersToLoadOnCompletion() if Path(key) == Path(target)]
        for key in known:
            details = context.layerToLoadOnCompletionDetails(key)
            if entry.load or details.name in ("", self.run.label(entry.name)):
                details.name, details.forceName = entry.title + self.title_suffix, True
            if hasattr(details, "layerSortKey"):
                details.layerSortKey = -entry.depth
            details.setPostProcessor(Arrival(self._dresser(entry), entry.depth, self._stack))

    def companion(
        self, owner: str, file: str, content: Features | Surface, title: str, style: Style | None
    ) -> str:
        """Write a layer that a project or layout needs, in a folder beside it. Gives its name."""
        path, name = self.path(owner), f"{owner}/{file}"
        self.direct(name, path.with_name(f"{path.stem}_layers") / file, may_be_input=True)
        self._write_file(_Layer(name, content, title, style, 0, False))
        return name

    def commit(self) -> dict[str, str]:
        """Write everything, and return where each output is."""
        run = self.run
        for entry in self._layers:
            if entry.name in self._paths:
                self._write_file(entry)
        for name in [name for name in self._paths if not self.scratch(name).exists()]:
            self.drop(name)
        run.progress.check()
        project = run.context.project()
        if self._folders:
            on_main_thread(lambda: put_in_place(self._folders, project), run.progress)
        results = {name: str(path) for name, path in self._paths.items() if "/" not in name}
        for entry in self._layers:
            if entry.name not in results and isinstance(entry.content, Features):
                results[entry.name] = self._write_sink(entry, entry.content)
            self._announce(entry, results[entry.name])
        for finish in self.afterwards:
            on_main_thread(finish, SILENT)
        return results
