"""A figure as SVG that can stand in an HTML page beside others."""

import io
import re
import warnings
from collections.abc import Sequence
from xml.etree import ElementTree

import matplotlib.style

from studies.report import figures
from studies.report.blocks import Picture
from studies.report.figures.style import HOVER

# Text stays text, so that it can be searched, and so that the browser finds fonts for any script.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "kanban", "font.size": 9.5}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def inline_svg(picture: Picture, prefix: str) -> str:
    """`prefix` keeps the figure's identifiers apart from those of the others on the page."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, buffer = getattr(figures, picture.function)(*picture.arguments), io.StringIO()
        hovers: dict[str | None, Sequence[str]] = {}
        for collection in (c for axes in figure.axes for c in axes.collections if c in HOVER):
            collection.set_gid(f"hover{len(hovers)}")
            hovers[collection.get_gid()] = HOVER[collection]
        figure.savefig(buffer, format="svg", metadata=_NO_METADATA)
    root = ElementTree.fromstring(re.sub("[\ufffe\uffff]", "\ufffd", buffer.getvalue()))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    for element in list(root.iter()):
        if texts := hovers.get(element.get("id")):
            _add_hover(element, list(texts))
        for key, value in element.attrib.items():
            element.set(key, prefix + value if key == "id" else _prefixed(key, value, prefix))
    for holder in root.findall(".//style/.."):
        for sheet in holder.findall("style"):
            holder.remove(sheet)  # it would style the whole page
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": picture.caption}
    return ElementTree.tostring(root, encoding="unicode")


def _prefixed(key: str, value: str, prefix: str) -> str:
    return f"#{prefix}{value[1:]}" if key == "href" else value.replace("url(#", f"url(#{prefix}")


def _add_hover(group: ElementTree.Element, texts: list[str]) -> None:
    points = group.findall(".//use") or group.findall("path")
    for point, text in zip(points, texts, strict=True):
        point.set("class", "point")
        ElementTree.SubElement(point, "title").text = text
