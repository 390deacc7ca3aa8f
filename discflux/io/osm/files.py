"""The files of OpenStreetMap (XML, PBF and Overpass's JSON) and of OSMnx (GraphML)."""

import json
from collections.abc import Iterator
from importlib import import_module
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from discflux.demand.graph import MAX_LINKS, check_size
from discflux.io.networks.reading import Reading, check_file_size
from discflux.io.osm.extract import Extract, Member
from discflux.io.osm.streets import Streets, from_graph
from discflux.io.tables.files import FilePath, kind_of, pieces
from discflux.model.errors import InputError, missing_package

MAX_POINTS = 50_000_000  # of all highways in a PBF file; no text of 1 GiB holds more

# What marks a link in each kind of text, to count them before it is parsed.
_LINKS = {"osm": rb"""k=["']highway["']""", "graphml": rb"<edge\s", "json": rb'"highway" ?:'}
_PIECE = 2**16


def read_streets(path: FilePath, reading: Reading) -> Streets:
    """Return the streets in a file, whose kind is known by its contents."""
    kind, extract = kind_of(path), Extract(str(path), reading)
    try:
        if kind == "pbf":
            _read_pbf(path, extract)
        else:
            check_file_size(path, _LINKS.get(kind, _LINKS["osm"]))
            text = reading.text(path).lstrip()
            if "<!ENTITY" in text:
                raise InputError(f"{path} defines XML entities, which no map needs; remove them")
            if kind == "graphml":
                return from_graph(_graphml(text, path), str(path), reading)
            (_read_json if kind == "json" else _read_xml)(text, extract)
    except InputError:
        raise
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path} is not XML ({error}); give a .osm, .osm.pbf or .graphml file"
        ) from None
    except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as e:
        cause = f"an element lacks {e}" if isinstance(e, KeyError) else str(e)
        raise InputError(
            f"{path} is neither GraphML nor OpenStreetMap data as expected: {cause:.200}; "
            "download or export it again"
        ) from None
    return extract.streets()


def _extra(module: str, path: FilePath) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise missing_package(f"reading {path}", module) from None


def _graphml(text: str, path: FilePath) -> Any:
    networkx = _extra("networkx", path)
    try:
        # OSMnx's own loader evaluates attributes that look like lists; this keeps them text.
        return networkx.parse_graphml(text, force_multigraph=True)
    except networkx.NetworkXError as error:
        raise ValueError(error) from None


def _read_xml(text: str, extract: Extract) -> None:
    for element in _elements(text):
        if element.get("action") == "delete" or element.get("visible") == "false":
            continue
        tags = {tag.get("k", ""): tag.get("v", "") for tag in element.findall("tag")}
        if element.tag == "node":
            extract.add_node(element.attrib["id"], element.get("lon"), element.get("lat"), tags)
        elif element.tag == "way" and "highway" in tags:
            points = ((p.get("ref"), p.get("lon"), p.get("lat")) for p in element.findall("nd"))
            extract.add_way(element.attrib["id"], points, tags)
        elif element.tag == "relation":
            members = (Member(*map(m.get, Member._fields)) for m in element.findall("member"))
            extract.add_relation(element.get("id", ""), members, tags)
        elif element.tag == "remark":
            extract.add_remark(element.text or "")


def _elements(text: str) -> Iterator[ElementTree.Element]:
    """Yield the children of the root <osm>, of which few are held at a time."""
    builder = ElementTree.TreeBuilder()
    document = builder.start("document", {})
    parser = ElementTree.XMLParser(target=builder)
    for start in range(0, len(text), _PIECE):
        parser.feed(text[start : start + _PIECE])
        for root in document:
            if root.tag != "osm":
                raise ValueError(f"its root is <{root.tag}>")
            yield from root[:-1]  # the last may be unfinished
            del root[:-1]
    parser.close()
    yield from document[0]


def _read_json(text: str, extract: Extract) -> None:
    document = json.loads(text)
    if "elements" not in document:
        raise ValueError("it is JSON, but not an answer of Overpass")
    extract.add_remark(str(document.get("remark", "")))
    for element in document["elements"]:
        name, tags = str(element["id"]), {k: str(v) for k, v in element.get("tags", {}).items()}
        if element["type"] not in ("node", "way", "relation", "area", "count"):
            raise ValueError(f"element {name} is of the type {element['type']!r}")
        if element["type"] == "node":
            extract.add_node(name, element.get("lon"), element.get("lat"), tags)
        elif element["type"] == "way" and "highway" in tags:
            line = element.get("geometry") or [None] * len(element["nodes"])
            places = [place or {} for place in line]
            refs = map(str, element["nodes"]) if "nodes" in element else [None] * len(places)
            points = ((r, p.get("lon"), p.get("lat")) for r, p in zip(refs, places, strict=True))
            extract.add_way(name, points, tags)
        elif element["type"] == "relation":
            members = element.get("members", ())
            extract.add_relation(
                name, (Member(*(str(m[key]) for key in Member._fields)) for m in members), tags
            )


def _read_pbf(path: FilePath, extract: Extract) -> None:
    osmium = _extra("osmium", path)
    content = b"".join(pieces(path))  # osmium would take some names for addresses, and fetch them
    data = osmium.io.FileBuffer(content, "pbf")

    def having(key: str, kind: Any) -> Any:
        return osmium.FileProcessor(data, kind).with_filter(osmium.filter.KeyFilter(key))

    if ways := sum(1 for _ in islice(having("highway", osmium.osm.WAY), MAX_LINKS + 1)):
        check_size(ways, f"the beginning of {path}")
    wanted: set[int] = set()
    points = 0
    for way in having("highway", osmium.osm.WAY):
        if (points := points + len(way.nodes)) > MAX_POINTS:
            raise InputError(
                f"{path}: its ways are past the limit of {MAX_POINTS:,} points; cut out a part"
            )
        wanted.update(refs := [node.ref for node in way.nodes])
        extract.add_way(str(way.id), ((str(ref), None, None) for ref in refs), dict(way.tags))
    for node in osmium.FileProcessor(data, osmium.osm.NODE):
        if node.id in wanted and (place := node.location).valid():
            tags = dict(node.tags) if node.tags else {}  # most have none, and this is quicker
            extract.add_node(str(node.id), place.lon, place.lat, tags)
    kinds = {"n": "node", "w": "way", "r": "relation"}
    for relation in having("type", osmium.osm.RELATION):
        members = (Member(m.role, kinds[m.type], str(m.ref)) for m in relation.members)
        extract.add_relation(str(relation.id), members, dict(relation.tags))
