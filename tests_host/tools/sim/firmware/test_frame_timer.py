"""Telling frames apart by the pauses of a clock pin."""

import pytest

from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.firmware.frame_timer import FrameTimer


def measure(steps):
    """Each step is the milliseconds of work and of sleep before one clock edge."""
    circuit, busy = Circuit(), 0
    timer = FrameTimer(circuit, lambda: busy, lambda: True)
    for work, sleep in steps:
        busy += work * 1e6
        circuit.advance((work + sleep) * 1e6)
        timer.on_edge(1)
    return timer.result()


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([(4, 20), (1, 0), (3, 0)] * 5, (8, 28)),
        ([(4, 20), (1, 0)] * 5 + [(1, 5000)], (5, 25)),
        ([(4, 150), (1, 5), (2, 5)] * 5, (7, 167)),
        ([(300, 0)] + [(6, 0), (0.5, 0), (0.5, 0)] * 9, (7, 7)),
        ([(1, 10), (0.01, 0)], None),
    ],
    ids=["sleeps", "one long sleep", "short sleeps within a frame", "never sleeps", "one frame"],
)
def test_the_busy_time_and_the_period(steps, expected):
    assert measure(steps) == expected
