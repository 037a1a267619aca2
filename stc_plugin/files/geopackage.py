"""Tables inside a GeoPackage, with their styles and metadata, replaced in one transaction."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from osgeo import ogr

from ...solver.errors import SitingError
from ...solver.progress import Progress
from .datasets import CANNOT_CHANGE, CANNOT_INSPECT, gdal_errors, layers_of, open_vectors

STYLE_NAME = "stc"
_QGIS_METADATA = "http://mrcc.com/qgis.dtd"
_OWN_PREFIXES = ("gpkg_", "rtree_", "sqlite_")
_STYLE_TEXTS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column"),
    *("styleName", "styleQML", "styleSLD", "description", "owner", "ui"),
)


def _quoted(text: str) -> str:
    """GDAL binds no parameters, so every outside value in the SQL below goes through this."""
    return "'" + text.replace("'", "''") + "'"


def _query(dataset: Any, sql: str) -> list[Any]:
    """Run a statement, and give the first column of its rows."""
    rows = dataset.ExecuteSQL(sql)
    if rows is None:
        return []
    values = [row.GetField(0) for row in rows]
    dataset.ReleaseResultSet(rows)
    return values


def _names(dataset: Any, kinds: str = "'table', 'view'") -> list[str]:
    return _query(dataset, f"SELECT name FROM sqlite_master WHERE type IN ({kinds})")  # nosec B608


def _metadata_ids(table: str) -> str:
    match = f"lower(table_name) = lower({_quoted(table)})"
    return f"SELECT md_file_id FROM gpkg_metadata_reference WHERE {match}"  # nosec B608


class Contents:
    """What an existing GeoPackage holds. Names are in lower case, as SQLite ignores case."""

    def __init__(self, path: Path) -> None:
        with gdal_errors(path, CANNOT_INSPECT):
            # Only when it is opened for writing does GDAL accept a file with no vector table.
            self._read(open_vectors(path, for_writing=True))

    def _read(self, dataset: Any) -> None:
        every = [name.lower() for name in _names(dataset)]
        own = {name for name in every if name.startswith(_OWN_PREFIXES)} | {"layer_styles"}
        self.tables = set(every) - own
        self.views = {name.lower() for name in _names(dataset, "'view'")}
        self.layers = [layer.GetName().lower() for layer in layers_of(dataset)]
        self.has_other_styles = "layer_styles" in every and bool(
            _query(dataset, f"SELECT styleName FROM layer_styles WHERE styleName != '{STYLE_NAME}'")  # nosec B608
        )
        self.metadata = dict.fromkeys(self.tables, "")
        if "gpkg_metadata" in every:
            for table in self.tables:
                sql = f"SELECT metadata FROM gpkg_metadata WHERE id IN ({_metadata_ids(table)})"  # nosec B608
                self.metadata[table] = "".join(_query(dataset, sql))


def _store_style(dataset: Any, table: str, style: str) -> None:
    """As the default, unless the user has saved one. The table's other styles stay."""
    styles = dataset.GetLayerByName("layer_styles")
    if styles is None:
        styles = dataset.CreateLayer("layer_styles", geom_type=ogr.wkbNone, options=["FID=id"])
        for name in _STYLE_TEXTS:
            styles.CreateField(ogr.FieldDefn(name, ogr.OFTString))
        is_default = ogr.FieldDefn("useAsDefault", ogr.OFTInteger)
        is_default.SetSubType(ogr.OFSTBoolean)
        styles.CreateField(is_default)
        styles.CreateField(ogr.FieldDefn("update_time", ogr.OFTDateTime))
        styles.SyncToDisk()
    match = f"lower(f_table_name) = lower({_quoted(table)})"
    _query(dataset, f"DELETE FROM layer_styles WHERE {match} AND styleName = '{STYLE_NAME}'")  # nosec B608
    defaults = _query(dataset, f"SELECT styleName FROM layer_styles WHERE {match} AND useAsDefault")  # nosec B608
    row = ogr.Feature(styles.GetLayerDefn())
    values = dict.fromkeys(_STYLE_TEXTS, "")
    values.update(
        f_table_name=table,
        f_geometry_column=dataset.GetLayerByName(table).GetGeometryColumn(),
        styleName=STYLE_NAME,
        styleQML=style,
        description="STC Siting",
    )
    for name, value in values.items():
        row.SetField(name, value)
    row.SetField("useAsDefault", 0 if defaults else 1)
    styles.CreateFeature(row)


def _store_metadata(dataset: Any, table: str, metadata: str) -> None:
    """Where QGIS keeps a layer's metadata."""
    if "gpkg_metadata" not in _names(dataset):
        # Any item makes GDAL create the metadata tables, and register their extension.
        dataset.GetLayerByName(table).SetMetadataItem("MADE_BY", "STC Siting")
        dataset.FlushCache()
    _query(
        dataset,
        "INSERT INTO gpkg_metadata (md_scope, md_standard_uri, mime_type, metadata) "  # nosec B608
        f"VALUES ('dataset', '{_QGIS_METADATA}', 'text/xml', {_quoted(metadata)})",
    )
    _query(
        dataset,
        "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id) "  # nosec B608
        f"VALUES ('table', {_quoted(table)}, (SELECT max(id) FROM gpkg_metadata))",
    )


class Transaction:
    """Changes to a GeoPackage. Nobody sees them, and no crash can leave a part, until `commit`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with gdal_errors(path, CANNOT_CHANGE):
            self._dataset = open_vectors(path, for_writing=True)
            self._dataset.StartTransaction()

    def delete_table(self, table: str) -> None:
        with gdal_errors(self.path, CANNOT_CHANGE):
            names = [layer.GetName().lower() for layer in layers_of(self._dataset)]
            if table.lower() in names:
                self._dataset.DeleteLayer(names.index(table.lower()))

    def copy_table(self, source: Path, table: str, progress: Progress) -> None:
        """Put the only layer of another file in the place of a table."""
        self.delete_table(table)
        with gdal_errors(self.path, CANNOT_CHANGE):
            origin = open_vectors(source)
            try:
                self._copy_rows(origin.GetLayerByIndex(0), table, progress)
            finally:
                del origin

    def _copy_rows(self, rows: Any, table: str, progress: Progress) -> None:
        target = self._dataset.CreateLayer(table, rows.GetSpatialRef(), rows.GetGeomType())
        if target is None:
            raise RuntimeError(f"the table '{table}' cannot be made")
        target.CreateFields(rows.schema)
        fields = target.GetLayerDefn()
        for number, row in enumerate(rows):
            if number % 1000 == 0:
                progress.check()
            copy = ogr.Feature(fields)
            copy.SetFrom(row)
            if target.CreateFeature(copy) != ogr.OGRERR_NONE:
                raise RuntimeError("a row was not written")
        target.SyncToDisk()

    def describe(self, table: str, style: str, metadata: str) -> None:
        """Give a new table its QML style, if it has one, and its QMD metadata."""
        with gdal_errors(self.path, CANNOT_CHANGE):
            _store_metadata(self._dataset, table, metadata)
            if style:
                _store_style(self._dataset, table, style)

    def commit(self) -> None:
        with gdal_errors(self.path, CANNOT_CHANGE):
            if self._dataset.CommitTransaction() != ogr.OGRERR_NONE:
                raise RuntimeError("it is locked, or the disk is full")
        self._dataset = None

    def close(self) -> None:
        """Drop whatever was not committed."""
        if self._dataset is not None:
            with suppress(SitingError), gdal_errors(self.path, CANNOT_CHANGE):
                self._dataset.RollbackTransaction()
                self._dataset = None
            self._dataset = None
