"""GraphML and OpenStreetMap XML files, as graphs like those of OSMnx."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree import ElementTree

from discflux.io.networks.reading import Reading, check_file_size
from discflux.io.osm.tags import is_for_cars, is_one_way
from discflux.io.tables.text import FilePath
from discflux.model.errors import InputError

# Only these are copied, as others could clash with the names that OSMnx gives to attributes.
_TAGS = ("highway", "lanes", "lanes:forward", "lanes:backward", "maxspeed", "name", "ref")


class Restriction(NamedTuple):
    """A turn from one way to another at a node, which is banned or else the `only` one."""

    source: str
    node: str
    target: str
    only: bool


def read_graph(path: FilePath, reading: Reading) -> tuple[Any, list[Restriction]]:
    """Return the graph in a file, and the turn restrictions, which only XML files hold."""
    try:
        import networkx
        import osmnx
    except ImportError:
        raise InputError(
            f"reading {path} needs OSMnx; install it with: pip install 'discflux[osm]'"
        ) from None
    check_file_size(path, rb"""<(?:edge\s|tag k=["']highway["'])""")
    text = reading.text(path).lstrip()
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which maps have no need of; remove them")
    try:
        if "<graphml" in text[:10_000]:
            # OSMnx's own loader evaluates attributes that look like lists; this keeps them text.
            return networkx.parse_graphml(text, force_multigraph=True), []
        root = ElementTree.fromstring(text)
        if root.tag != "osm":
            raise ValueError(f"its root is <{root.tag}>")
        graph = networkx.MultiDiGraph(crs="epsg:4326")
        _add_ways(graph, root, reading)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not XML ({error}); give a .graphml or .osm file") from None
    except (AttributeError, KeyError, TypeError, ValueError, networkx.NetworkXError) as error:
        raise InputError(
            f"{path} is neither GraphML nor OpenStreetMap XML as expected: {str(error)[:200]}"
        ) from None
    if graph.number_of_edges():
        osmnx.distance.add_edge_lengths(graph)
        graph = osmnx.simplify_graph(graph, edge_attrs_differ=["osmid"], remove_rings=False)
    return graph, list(_restrictions(root, reading))


def _tags(element: ElementTree.Element) -> dict[str, str]:
    return {tag.get("k", ""): tag.get("v", "") for tag in element.iterfind("tag")}


def _add_ways(graph: Any, root: ElementTree.Element, reading: Reading) -> None:
    places = {node.get("id"): node for node in root.iterfind("node")}
    others, cut = [], []
    for way in root.iterfind("way"):
        name, tags = way.attrib["id"], _tags(way)
        if "highway" not in tags or way.get("action") == "delete":
            continue
        if not is_for_cars(tags):
            others.append(name)
            continue
        nodes = [point.attrib["ref"] for point in way.iterfind("nd")]
        cut += [name] * any(node not in places for node in nodes)
        steps = [(a, b) for a, b in pairwise(nodes) if a != b and a in places and b in places]
        for node in dict.fromkeys(node for step in steps for node in step):
            x, y = (float(places[node].attrib[axis]) for axis in ("lon", "lat"))
            if not (abs(x) <= 180 and abs(y) <= 90):
                raise ValueError(f"node {node} is at longitude {x} and latitude {y}")
            graph.add_node(node, x=x, y=y, highway=_tags(places[node]).get("highway", ""))
        kept = {key: tags[key] for key in _TAGS if key in tags}
        kept |= {"osmid": name, "oneway": str(is_one_way(tags))}
        against = tags.get("oneway") in ("-1", "reverse")
        if not against:
            graph.add_edges_from(steps, reversed=False, **kept)
        if against or not is_one_way(tags):
            graph.add_edges_from([step[::-1] for step in steps], reversed=True, **kept)
    reading.count("Ways that are not for cars, left out", others)
    reading.count("Ways that were cut short, as the file lacks some of their nodes", cut)


def _restrictions(root: ElementTree.Element, reading: Reading) -> Iterator[Restriction]:
    unusable = []
    for relation in root.iterfind("relation"):
        tags = _tags(relation)
        if tags.get("type") != "restriction" or "motorcar" in tags.get("except", ""):
            continue
        rule = tags.get("restriction:motorcar", tags.get("restriction", ""))
        members = [
            (m.get("role"), m.get("type"), m.get("ref", "")) for m in relation.iter("member")
        ]
        refs = {(role, kind): ref for role, kind, ref in members}
        parts = [("from", "way"), ("via", "node"), ("to", "way")]
        if rule.startswith(("no_", "only_")) and len(members) == 3 and refs.keys() == set(parts):
            source, node, target = (refs[part] for part in parts)
            yield Restriction(source, node, target, only=rule.startswith("only_"))
        else:
            unusable.append(relation.get("id", ""))
    reading.count("Turn restrictions that are conditional or not at one node, left out", unusable)
