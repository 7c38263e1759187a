"""``analogio``, ``rotaryio``, ``countio``, ``touchio`` and ``keypad``."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

from ledchips_tools.sim.runtime.board import Board, current
from ledchips_tools.sim.runtime.circuitpython.pins import Pin, PinOwner, Pull
from ledchips_tools.sim.runtime.inputs import KNOB_START
from ledchips_tools.sim.runtime.peripherals import adc

_TICKS_PERIOD = 1 << 29  # ticks_ms() wraps around at this count.
_TICKS_AT_START = 0x1FFF0000  # ticks_ms() starts at this value, so it first wraps after about a minute.
_SHORTEST_SCAN_SECONDS = 1 / 1024
# An encoder gives this many pulses over a simulated knob's whole range. The knob has 20 steps, so each step is
# one detent at the default divisor of 4.
_ENCODER_PULSES = 80
_RAW_TOUCHED, _RAW_UNTOUCHED = 2000, 1000  # A touch pad gives these raw readings.


def _ticks_ms_of(board: Board) -> int:
    return (int(board.circuit.now - board.boot_nanos) // 1_000_000 + _TICKS_AT_START) % _TICKS_PERIOD


def ticks_ms() -> int:
    """Return the milliseconds of ``supervisor.ticks_ms``."""
    current().poll()
    return _ticks_ms_of(current())


class AnalogIn(PinOwner):
    reference_voltage = 3.3

    def __init__(self, pin: Pin) -> None:
        self._claim(pin)
        self._gpio = pin.gpio
        if not adc.connect(pin.gpio):
            self.deinit()
            raise ValueError("Invalid pin")

    @property
    def value(self) -> int:
        self._begin_call()
        return adc.to_u16(adc.sample(self._gpio))


class IncrementalEncoder(PinOwner):
    """A rotary encoder, simulated as a knob on ``pin_a``.

    The position normally counts from the middle of the knob's range. After a reset, or if the knob has been used
    before, the position counts from where the knob stands when the encoder is created.
    """

    def __init__(self, pin_a: Pin, pin_b: Pin, divisor: int = 4) -> None:
        board = current()
        if board.mcu.is_rp2 and abs(pin_a.gpio - pin_b.gpio) != 1:
            raise RuntimeError("Pins must be sequential GPIO pins")
        self._claim(pin_a, pin_b)
        self._gpio, self.divisor = pin_a.gpio, divisor
        is_first = board.cause == "power" and self._gpio not in board.inputs.knobs
        knob = board.inputs.knob(self._gpio)
        self._position_offset = 0 if is_first else -self._detents(knob)

    @property
    def position(self) -> int:
        return self._position_offset + self._detents(self._begin_call().inputs.knob(self._gpio))

    @position.setter
    def position(self, position: int) -> None:
        self._position_offset += position - self.position

    def _detents(self, knob: float) -> int:
        return round((knob - KNOB_START) * _ENCODER_PULSES / self.divisor)


class Edge(Enum):
    """Each value lists the levels that a counted edge leads to."""

    RISE = (1,)
    FALL = (0,)
    RISE_AND_FALL = (0, 1)


class Counter(PinOwner):
    """Counts a button's edges."""

    def __init__(self, pin: Pin, *, edge: Edge = Edge.FALL, pull: Pull | None = None) -> None:
        self._claim(pin)
        board = current()
        board.make_input(pin.gpio, None if pull is None else int(pull is Pull.UP))
        board.inputs.watch(pin.gpio)
        self.count, self._edge, self._wire = 0, edge, board.circuit.wire(pin.gpio)
        self._wire.watch(self._on_edge)
        board.on_exit(lambda: self._wire.unwatch(self._on_edge))

    def reset(self) -> None:
        self.count = 0

    def _on_edge(self, level: int) -> None:
        if self._claimed_pins is not None and level in self._edge.value:
            self.count += 1


class TouchIn(PinOwner):
    """A touch pad, simulated as a button. It reads as touched while the button is down."""

    def __init__(self, pin: Pin, pull: object = None) -> None:
        self._claim(pin)
        self._gpio, self.threshold = pin.gpio, (_RAW_TOUCHED + _RAW_UNTOUCHED) // 2
        current().make_input(pin.gpio, 0)

    @property
    def raw_value(self) -> int:
        board = self._begin_call()
        board.inputs.read(self._gpio)
        return _RAW_TOUCHED if board.circuit.wire(self._gpio).level else _RAW_UNTOUCHED

    @property
    def value(self) -> bool:
        return self.raw_value > self.threshold


@dataclass(unsafe_hash=True, repr=False)
class Event:
    key_number: int = 0
    pressed: bool = True
    timestamp: int = field(default_factory=lambda: _ticks_ms_of(current()), compare=False)

    @property
    def released(self) -> bool:
        return not self.pressed

    def __repr__(self) -> str:
        return f"<Event: key_number {self.key_number} {'pressed' if self.pressed else 'released'}>"


class EventQueue:
    def __init__(self, capacity: int) -> None:
        self.overflowed = False
        self._capacity = capacity
        self._events: deque[Event] = deque()

    def add(self, event: Event) -> None:
        """Queue an event from the key scanner. If the queue is full, the event is lost."""
        if len(self._events) < self._capacity:
            self._events.append(event)
        else:
            self.overflowed = True

    def get(self) -> Event | None:
        return self._events.popleft() if self else None

    def get_into(self, event: Event) -> bool:
        if found := self.get():
            vars(event).update(vars(found))
        return found is not None

    def clear(self) -> None:
        self._events.clear()
        self.overflowed = False

    def __len__(self) -> int:
        current().poll()
        return len(self._events)


class Keys(PinOwner):
    """Each scan adds 1 to a key's debounce counter if the key is down, and subtracts 1 if the key is up.

    The counter stays within plus or minus ``debounce_threshold``. A step that brings it to 0 queues an event. The
    counter starts at 0, so a key that is down from the start is not reported until ``reset()``.
    """

    def __init__(
        self,
        pins: Sequence[Pin],
        *,
        value_when_pressed: bool,
        pull: bool = True,
        interval: float = 0.02,
        max_events: int = 64,
        debounce_threshold: int = 1,
    ) -> None:
        if max_events < 1:
            raise ValueError("max_events must be >= 1")
        if not 1 <= debounce_threshold <= 127:
            raise ValueError("debounce_threshold must be 1-127")
        self._claim(*pins)
        self.key_count, self.events = len(pins), EventQueue(max_events)
        self._gpios, self._pressed_level = [pin.gpio for pin in pins], int(bool(value_when_pressed))
        self._scan_nanos, self._debounce_threshold = max(interval, _SHORTEST_SCAN_SECONDS) * 1e9, debounce_threshold
        self._scanned_board = board = current()
        for gpio in self._gpios:  # With ``pull=False``, an external resistor is assumed.
            board.make_input(gpio, 1 - self._pressed_level)
        self._debounce_counts = [0] * self.key_count
        self._scan()
        board.interrupts.after(self._scan_nanos, self._on_scan_timer)

    def reset(self) -> None:
        """Take all keys as released, so that those which are down are reported again."""
        self._begin_call()
        self._debounce_counts = [-self._debounce_threshold] * self.key_count
        self._scan()

    def _on_scan_timer(self) -> None:
        if self._claimed_pins is not None:
            self._scanned_board.interrupts.after(self._scan_nanos, self._on_scan_timer)
            self._scan()

    def _scan(self) -> None:
        board = self._scanned_board
        for key, gpio in enumerate(self._gpios):
            board.inputs.read(gpio)
            down = board.circuit.wire(gpio).level == self._pressed_level
            goal, count = self._debounce_threshold if down else -self._debounce_threshold, self._debounce_counts[key]
            if count != goal:
                count += 1 if down else -1
            self._debounce_counts[key] = count or goal
            if not count:
                self.events.add(Event(key, down, _ticks_ms_of(board)))
