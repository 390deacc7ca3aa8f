"""Small maps, written as OpenStreetMap XML."""

from xml.sax.saxutils import quoteattr


def _tags(tags):
    """Tags are written as in `highway=primary, lanes=2`; of two with one key the later counts."""
    pairs = dict(pair.split("=", 1) for pair in tags.split(", ") if pair)
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in pairs.items())


def node(name, east, north, tags=""):
    """A node, in steps of 0.001° from the equator's origin, which are 111 m."""
    return f'<node id="{name}" lon="{east / 1000}" lat="{north / 1000}">{_tags(tags)}</node>'


def way(name, nodes, tags=""):
    points = "".join(f'<nd ref="{ref}"/>' for ref in nodes)
    return f'<way id="{name}">{points}{_tags("highway=primary, " + tags)}</way>'


def restriction(sources, via, targets, tags, name=900):
    """`via` is a node, or a list of ways."""
    members = [("way", ref, "from") for ref in sources] + [("way", ref, "to") for ref in targets]
    members += [("way", k, "via") for k in via] if isinstance(via, list) else [("node", via, "via")]
    listed = "".join(f'<member type="{t}" ref="{ref}" role="{role}"/>' for t, ref, role in members)
    return f'<relation id="{name}">{listed}{_tags("type=restriction, " + tags)}</relation>'


def extract(*elements):
    return "\n".join(['<osm version="0.6">', *elements, "</osm>"])
