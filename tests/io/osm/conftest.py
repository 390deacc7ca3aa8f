import pytest

import discflux as df
from tests.io.osm.maps import extract


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Read a map of some elements."""
    path = tmp_path_factory.mktemp("osm") / "map.osm"

    def read(*elements, **options):
        path.write_text(extract(*elements), encoding="utf-8")
        return df.read_osm(path, **options)

    return read
