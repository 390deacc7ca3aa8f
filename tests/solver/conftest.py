import pytest

from discflux.kernels import dispatch


@pytest.fixture(params=dispatch.vector_paths())
def every_vector_path(request, monkeypatch):
    monkeypatch.setenv("DISCFLUX_VECTOR", request.param)
