"""One measured figure, and how the benchmarks time code on the board."""

from typing import NamedTuple

from ledchips_tools.sim.firmware.pico import EmulatedPico

_TIMING_REPEATS = 5


class Figure(NamedTuple):
    """One line of a benchmark's results. ``at_least`` and ``at_most`` give its target, if it has one."""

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
    """Return the median time of a statement on the board, in microseconds.

    The statement runs in a function. ``names`` lists the globals that are passed in as its locals, and the local
    ``turn`` counts the repeats. ``before`` and ``after`` run around each repeat, and are not timed.
    """
    pico.run(f"""
import time
def timed({names}):
    now, times = time.ticks_us, []
    for turn in range({_TIMING_REPEATS}):
        {before}
        start = now()
        {statement}
        end = now()
        {after}
        times.append(time.ticks_diff(end, start))
    return sorted(times)[{_TIMING_REPEATS // 2}]
""")
    return float(pico.value(f"timed({names})"))


def violations(pico: EmulatedPico) -> Figure:
    """Return the number of datasheet violations that the chip models have reported, with a target of 0."""
    return Figure("violations reported by the models", len(pico.circuit.violations), "", at_most=0)
