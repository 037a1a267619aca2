"""What a layer's own settings say of its text file.

QGIS fills in UTF-8, commas and a decimal point unasked, so those are left to the file to confirm.
"""

from __future__ import annotations

from qgis.core import QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ....solver.formats.delimited import UNSTATED, Dialect
from ....solver.formats.flags import yes_or_no

_DEFAULT_ENCODINGS = ("utf-8", "utf8", "system")
_OGR_SEPARATORS = {"COMMA": ",", "SEMICOLON": ";", "TAB": "\t", "SPACE": " ", "PIPE": "|"}


def text_settings(layer: QgsVectorLayer) -> dict[str, str]:
    """The settings in the address of a delimited text layer."""
    if layer.providerType() != "delimitedtext":
        return {}
    query = QUrlQuery(QUrl.fromEncoded(layer.source().encode()))
    return dict(query.queryItems(QUrl.ComponentFormattingOption.FullyDecoded))


def _chosen_encoding(name: str) -> str:
    return "" if name.lower() in _DEFAULT_ENCODINGS else name


def _delimited_text(settings: dict[str, str]) -> Dialect | None:
    separator = settings.get("delimiter", ",").replace("\\t", "\t")
    quote = settings.get("quote", '"')
    escape = settings.get("escape", quote)
    is_plain_csv = settings.get("type", "csv") == "csv" and max(map(len, (separator, quote))) <= 1
    if not is_plain_csv or yes_or_no(settings.get("skipEmptyFields")):
        return None
    skipped = settings.get("skipLines", "")
    return Dialect(
        encoding=_chosen_encoding(settings.get("encoding", "")),
        separator="" if separator == "," else separator,
        quote=quote,
        escape="" if escape in (quote, '"') else escape[:1],
        decimal_mark="," if settings.get("decimalPoint") == "," else "",
        skipped_lines=int(skipped) if skipped.isdecimal() else 0,
        has_header=yes_or_no(settings.get("useHeader")) is not False,
    )


def layer_dialect(layer: QgsVectorLayer) -> Dialect | None:
    """None where only QGIS can cut the lines as asked, as by a regular expression."""
    if layer.providerType() == "delimitedtext":
        return _delimited_text(text_settings(layer))
    if layer.providerType() != "ogr":
        return UNSTATED
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    options = dict(option.upper().partition("=")[::2] for option in parts.get("openOptions") or [])
    return Dialect(
        encoding=_chosen_encoding(layer.dataProvider().encoding()),
        separator=_OGR_SEPARATORS.get(options.get("SEPARATOR", ""), ""),
        has_header=yes_or_no(options.get("HEADERS")) is not False,
    )
