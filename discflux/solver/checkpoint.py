"""The file of a checkpoint: the solution so far, and the state that a run goes on from.

Each part of a run gives its own `state()`, and takes it back in `restore(saved)`.
"""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from discflux.model.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

# Arrays with the names of their dimensions, and anything else as an attribute.
State: TypeAlias = dict[str, Any]


def with_state(dataset: "xr.Dataset", state: State) -> "xr.Dataset":
    """Return a solution's Dataset with the state of its run."""
    arrays = {f"state_{name}": part for name, part in state.items() if isinstance(part, tuple)}
    others = {name: part for name, part in state.items() if not isinstance(part, tuple)}
    return dataset.assign(arrays).assign_attrs(others)


class Saved:
    """The state in a checkpoint, which is not trusted."""

    def __init__(self, dataset: "xr.Dataset") -> None:
        from discflux.results import netcdf  # slow to import

        self._dataset, self._netcdf = dataset, netcdf
        self.version: int = self.number("format_version", int)

    def array(
        self, name: str, dimension: str, size: int, dtype: type = float, *, unbounded: bool = False
    ) -> Any:
        """Return an array of finite numbers or, if `unbounded`, of any from zero up."""
        values = self._netcdf.variable(self._dataset, f"state_{name}", (dimension,), dtype)
        self.require(len(values) == size, f'"state_{name}" has {len(values)} values, not {size}')
        is_valid = values >= 0 if unbounded else np.isfinite(values)
        self.require(is_valid.all(), f'"state_{name}" holds a value that no run gives')
        return np.array(values)

    def number(self, name: str, dtype: type = float) -> Any:
        """Return a number from zero up."""
        return self._netcdf.number(self._dataset, name, dtype)

    def plain(self, name: str) -> Any:
        """Return plain data that was saved as JSON."""
        return self._netcdf.json_attribute(self._dataset, name)

    @staticmethod
    def require(holds: object, fault: str) -> None:
        """Refuse the checkpoint unless something holds."""
        if not holds:
            raise InputError(f"it is inconsistent: {fault}; write the checkpoint again")
