"""One measured figure, and how the benchmarks time code on the board."""

from typing import NamedTuple

from ledchips_tools.sim.firmware.pico import EmulatedPico

_ROUNDS = 5


class Figure(NamedTuple):
    """``at_least`` or ``at_most`` is the target, if there is one."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)


def micros(pico: EmulatedPico, statement: str, names: str, before: str = "pass", after: str = "pass") -> float:
    """Return the median time of a statement in a function whose locals are the globals ``names`` and ``turn``.

    ``before`` and ``after`` run untimed around each turn.
    """
    pico.run(f"""
import time
def timed({names}):
    now, times = time.ticks_us, []
    for turn in range({_ROUNDS}):
        {before}
        start = now()
        {statement}
        end = now()
        {after}
        times.append(time.ticks_diff(end, start))
    return sorted(times)[{_ROUNDS // 2}]
""")
    return float(pico.value(f"timed({names})"))


def violations(pico: EmulatedPico) -> Figure:
    """Return what the chip models on the Pico's pins reported."""
    return Figure("violations reported by the models", len(pico.circuit.violations), "", at_most=0)
