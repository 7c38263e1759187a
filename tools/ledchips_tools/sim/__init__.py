"""The simulator: unchanged board scripts against pin-level chip models, on a virtual clock."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ledchips_tools.sim.simulator import Simulator

__all__ = ["Simulator"]


def __getattr__(name: str) -> Any:
    # Loaded on demand, so that importing one model does not import the shims and every other model.
    if name == "Simulator":
        from ledchips_tools.sim.simulator import Simulator

        return Simulator
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
