"""The base of the BD18377 and BD18378 models. Each chip shifts in a 16-bit word, and executes it at a latch edge."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar, Generic, TypeVar

from ledchips_tools.sim.chips._bd1837x_timing import ChainTiming
from ledchips_tools.sim.chips._delayed_output import DelayedOutput
from ledchips_tools.sim.chips._led_output import led_output
from ledchips_tools.sim.chips.base import LedModel, Output, Scope
from ledchips_tools.sim.circuit import Circuit, Wire
from ledchips_tools.sim.fastpath.bursts import Burst, BurstSink

_RATED_MILLIAMPS = 50

SHARED_FAULTS: dict[str, Scope] = {
    "open": "channel",
    "short": "channel",
    "hot": "chip",
    "overheat": "chip",
    "reset": "chip",
    "sdo-high": "bus",
    "sdo-low": "bus",
    "flip": "bus",  # Inverts the next bit that is shifted in.
    "latch": "bus",  # Makes one stray latch edge.
}


class ChainChip:
    """One chip of a chain.

    ``cal`` holds each channel's current code, and ``enable`` is the mask of the channels that are on. ``latched`` maps
    each kind of LED fault to the mask of the channels that have flagged it.
    """

    def __init__(self) -> None:
        self.faults: set[str] = set()
        self.led_faults: dict[int, set[str]] = {}
        self.lost_bits = 0  # How many of the next input bits the chip will read as zeros, after a power-up.
        self.clear_counts: Counter[str] = Counter()  # How often each kind of flag has been cleared.
        self.power_up()

    def power_up(self) -> None:
        self.started = False  # Whether the chip has received its mandatory start-up sequence.
        self.reset()

    def reset(self) -> None:
        self.cal = [0] * 12
        self.enable = 0
        self.latched: dict[str, int] = {}
        self.clear("open", "short", "ground", "pwm")

    def clear(self, *kinds: str) -> None:
        self.latched |= dict.fromkeys(kinds, 0)
        self.clear_counts.update(kinds)

    @property
    def in_reset(self) -> bool:
        """Whether the chip is held in reset, which keeps its serial output low."""
        return "reset" in self.faults

    def execute(self, word: int) -> tuple[str | None, int]:
        """Execute a word. Return the command's name, and the word that is then in the shift register.

        The name is "RESERVED" for a word that the datasheet forbids. It is None for an unused word, and for a reserved
        word in its proper place in the start-up sequence.
        """
        raise NotImplementedError

    def registers(self) -> dict[str, object]:
        """Return the value of every writable register, by name."""
        raise NotImplementedError

    def latch_chip_faults(self) -> None:
        """Set the status flags for faults of the whole chip, such as overheating."""


_Chip = TypeVar("_Chip", bound=ChainChip)


class ChainModel(LedModel, BurstSink, Generic[_Chip]):
    """A chain of chips.

    ``commands`` counts the executed commands by their names in ``COMMANDS``. ``frames`` counts rising latch edges.
    """

    CHANNELS = 12
    COMMANDS: ClassVar[tuple[str, ...]]
    _GLITCH_FILTER_NANOS: ClassVar[float]

    def __init__(
        self,
        circuit: Circuit,
        wires: tuple[Wire, Wire, Wire, Wire | None],
        chips: list[_Chip],
        inputs: Sequence[Wire | None],
        r_ext: float,
        sdo_edge: int,
        sdo_delay: float,
    ) -> None:
        if not 1 <= len(chips) <= 64 or not r_ext > 0:
            raise ValueError("a chain has 1 to 64 chips, and r_ext must be above 0 ohms")
        super().__init__(circuit, len(chips))
        clock, self._data, latch, sdo = wires
        self._clock = clock
        self.chips = chips
        self.commands: Counter[str] = Counter()
        self.frames = 0
        self.on_latch: Callable[[], None] | None = None
        self._full_scale_milliamps = 500 * 1.2 / r_ext * 1000
        self._sdo_edge = sdo_edge  # The clock edge at which SDO changes: 1 for rising, and 0 for falling.
        self._sdo = DelayedOutput(circuit, sdo, sdo_delay)
        self._shift_register = self._invert_next_bit = 0
        self._top_bit = 16 * self.count - 1  # The index of the shift register's top bit, which drives SDO.
        # The faults that have not yet outlasted the glitch filter. Each value is the token of the fault's timer.
        # A key is (chip index, channel, kind of fault, how often that kind's flags have been cleared).
        self._pending_faults: dict[tuple[int, int, str, int], object] = {}
        ChainTiming(circuit, self.NAME, (clock, self._data, latch), self.count, sdo_edge, sdo_delay)
        clock.watch(self._on_clock, self)
        latch.watch(self._on_latch)
        for wire in filter(None, inputs):
            wire.watch(lambda _level: self._update_fault_detection())
            wire.watch_wave(self._update_fault_detection)
        self._update_fault_detection()

    def levels(self) -> list[int]:
        return [(chip.cal[n] + 1) * (chip.enable >> n & 1) for chip in self.chips for n in range(12)]

    def outputs(self) -> list[Output]:
        return [
            led_output(self._intended_output(chip, n), chip.led_faults.get(n, ()), _RATED_MILLIAMPS)
            for chip in self.chips
            for n in range(12)
        ]

    def capacity(self, burst: Burst) -> int:
        losing_bits = any(chip.lost_bits for _, chip in self._chips_losing_bits)
        return 0 if self._invert_next_bit or losing_bits or self._sdo.has_listeners else len(burst.bits)

    def accept(self, burst: Burst) -> None:
        before, count = self._shift_register, len(burst.bits)
        powered = (2 << self._top_bit) - 1 & ~self._bits_held_in_reset
        self._shift_register = burst.shifted(before, powered, count)
        self._sdo.replay(
            count,
            (lambda number: burst.rise(number + 1)) if self._sdo_edge else burst.fall,
            lambda number: burst.shifted(before, powered, number + self._sdo_edge) >> self._top_bit,
        )

    @abstractmethod
    def _intended_output(self, chip: _Chip, channel: int) -> Output:
        """Return the current and the duty that a channel would have with a working LED."""

    @abstractmethod
    def _detectable_faults(self, chip: _Chip, channel: int) -> Iterator[tuple[str, float]]:
        """Yield ``(kind, wait)`` for each fault of a channel that the chip can detect in its present state.

        ``wait`` is the longest time, in ns, until the PWM input lets the chip test for that fault.
        """

    def _on_clock(self, level: int) -> None:
        if level:
            self._shift_register = (
                (self._shift_register << 1 | self._data.level ^ self._invert_next_bit)
                & (2 << self._top_bit) - 1
                & ~self._bits_held_in_reset
            )
            self._invert_next_bit = 0
            for index, chip in self._chips_losing_bits:
                if chip.lost_bits:
                    chip.lost_bits -= 1
                    self._shift_register &= ~(1 << 16 * index)
        if level == self._sdo_edge:
            self._sdo.set(self._shift_register >> self._top_bit)

    def _on_latch(self, level: int) -> None:
        if level:
            self._execute_words()

    def _execute_words(self) -> None:
        self.frames += 1
        for index, chip in enumerate(self.chips):
            if chip.in_reset:
                continue
            word, was_lit = self._shift_register >> 16 * index & 0xFFFF, chip.enable
            name, reply = chip.execute(word)
            self._shift_register ^= (word ^ reply) << 16 * index
            if name == "RESERVED":
                self.prohibit(f"chip {index} got 0x{word:04X}, a reserved word or one that breaks a reserved sequence")
            elif name:
                self.commands[name] += 1
            if chip.enable and not was_lit and not chip.started:
                self.prohibit(f"chip {index} was lit without its mandatory start-up")
        self._update_fault_detection()
        if self.on_latch:
            self.on_latch()

    def _set_fault(self, fault: str, target: int, present: bool) -> None:
        if fault == "flip":
            self._invert_next_bit = int(present)
        elif fault == "latch":
            if present:
                self._execute_words()
        elif self.FAULTS[fault] == "bus":
            self._sdo.set_fault(fault, present)
        else:
            on_channel = self.FAULTS[fault] == "channel"
            chip = self.chips[target // 12 if on_channel else target]
            faults = chip.led_faults.setdefault(target % 12, set()) if on_channel else chip.faults
            was_in_reset = chip.in_reset
            (faults.add if present else faults.discard)(fault)
            if chip.in_reset or was_in_reset:
                self._power_cycle(chip, fault)
            self._update_fault_detection()

    def _power_cycle(self, chip: _Chip, fault: str) -> None:
        """Put a chip in its power-up state. This follows any change of ``fault`` on a chip that is or was in reset."""
        chip.power_up()

    def _apply_resets_to_shift_register(self) -> None:
        """Note which chips are in reset or are losing bits. Clear the bits of those in reset, and update SDO."""
        self._bits_held_in_reset = sum(0xFFFF << 16 * index for index, chip in enumerate(self.chips) if chip.in_reset)
        self._chips_losing_bits = [
            (index, chip) for index, chip in enumerate(self.chips) if chip.lost_bits and not chip.in_reset
        ]
        self._shift_register &= ~self._bits_held_in_reset
        if self._sdo_edge or not self._clock.level:
            self._sdo.set(self._shift_register >> self._top_bit)

    def _update_fault_detection(self) -> None:
        """Update the fault flags after a change of registers, faults or PWM.

        A fault of a whole chip is latched at once. A detectable LED fault starts a glitch filter's timer.
        """
        self._apply_resets_to_shift_register()
        running, self._pending_faults = self._pending_faults, {}
        for index, chip in enumerate(self.chips):
            if not chip.in_reset:
                chip.latch_chip_faults()
                for channel in chip.led_faults:
                    for kind, wait in self._detectable_faults(chip, channel):
                        if not chip.latched[kind] >> channel & 1:
                            key = (index, channel, kind, chip.clear_counts[kind])
                            self._pending_faults[key] = running.get(key) or self._start_glitch_filter(key, wait)

    def _start_glitch_filter(self, key: tuple[int, int, str, int], wait: float) -> object:
        """Latch a fault once it has lasted for the filter time plus ``wait`` ns. Return a token for this timer."""
        index, channel, kind, _ = key

        def latch_fault() -> None:
            if self._pending_faults.get(key) is latch_fault:
                self.chips[index].latched[kind] |= 1 << channel
                self._update_fault_detection()

        self.circuit.after(self._GLITCH_FILTER_NANOS + wait, latch_fault)
        return latch_fault


def period(wire: Wire) -> float:
    """Return the period of a wire's PWM in ns, or 0 while it is steady."""
    return 1e9 / wire.wave.hertz if wire.wave else 0.0


def longest_phase(wire: Wire) -> float:
    """Return the longer of the high and the low time of a wire's PWM in ns, or 0 while it is steady."""
    return max(wire.high, 1 - wire.high) * period(wire)


def holds_level(wire: Wire, level: int, nanos: float) -> bool:
    """Return whether a wire stays at ``level``: either steadily, or for at least ``nanos`` in each PWM period."""
    if wire.wave is None:
        return wire.level == level
    return (wire.wave.high if level else 1 - wire.wave.high) * 1e9 / wire.wave.hertz >= nanos
