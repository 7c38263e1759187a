"""ROHM BD18378: a chain of 12-channel chips with six PWM inputs.

Where the datasheet is silent or unclear, the model takes these readings:

- Detection follows the datasheet's Figure 4. An enabled channel is tested only while its PWM input is low, so a
  grounded one reads as open. A disabled one is tested only while that input is high: for open and short in a window
  after each rising edge, and then for short to ground. An input that stays high thus gives one window and no more.
- That window is taken at its shortest, 12 us, to see a fault, and at its longest, 31 us, to delay the next test. A
  PWM wave must be high for all of the 31 us, and for the glitch filter's 7.5 us more to find a short to ground.
- An output that is shorted to ground also counts as open, if open detection is on for the channel's state.
- The mask hides a weak supply from the flag. The flag sets as soon as the mask is lifted.
- In limp-home the full-scale current is 10 mA, and CAL still applies.
- Reserved words are allowed only in the whole start-up sequence, in its order.
- A brown-out holds SDO low and lets go of ERR. The pull-up registers are stored, but change nothing.
- LATCH's set-up time is not checked, as the text does not say which edges it spans.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import ClassVar

from ledchips_tools.sim.chips._bd1837x import SHARED_FAULTS, ChainChip, ChainModel, lasts, longest_phase, period
from ledchips_tools.sim.chips.base import Output, Scope
from ledchips_tools.sim.circuit import Circuit, Wire

_SDO_DELAY = 250  # ns
_ON_NANOS = 8000
_SHORTEST_WINDOW, _LONGEST_WINDOW = 12_000, 31_000  # ns, of detection at OFF
_LIMP_HOME_MILLIAMPS = 10
_R_EXT_LIMITS = (1.2 / 116e-6, 1.2 / 16e-6)  # beyond these, IREF may count as shorted or open
_POR, _TSD130, _TSD180, _WLS, _REXT = 0x01, 0x02, 0x04, 0x08, 0x10
_DIAG, _CAL, _EN_CH, _PWM_MAP, _EN_ERR = 0x01, 0x02, 0x04, 0x08, 0x10
_START_UP_WORDS = "6CA1 6CA1 B59E B600 B59E B700 B59E B800 B59E B900 79D6 7A00 79D6 7B00 6CA1"
_START_UP = [int(word, 16) for word in _START_UP_WORDS.split()]
_PAIRS = ("CHANNEL", "SHORT@ON", "OPEN@ON", "SHORT@OFF", "OPEN@OFF", "SHORT_TO_GND", "PULL_UP@ON", "PULL_UP@OFF")

# Write address to name, defined bits and lock group. Each is read 0x40 higher.
_STORED = {
    **{0x40 + n: (f"PWM_MAP{n}", 0xFF, _PWM_MAP) for n in range(6)},
    **{0x48 + n: (f"CAL{n}", 0x3F, _CAL) for n in range(12)},
    **{0x56 + n: (f"EN_{_PAIRS[n // 2]}_{n % 2}", 0x3F, _DIAG if n > 1 else _EN_CH) for n in range(16)},
    0x66: ("EN_ERR_PIN_0", 0x7F, _EN_ERR),
    0x67: ("EN_ERR_PIN_1", 0x1F, _EN_ERR),
}
_ACTIONS = {0x68: "WRITE_MASK_WLS", 0x69: "WRITE_LOCK", 0x6A: "WRITE_UNLOCK", 0x6B: "RESET_STATUS"}
_FAULT_READS = {0xAC: ("short", "Gen_SHORT"), 0xAE: ("open", "Gen_OPEN"), 0xB0: ("ground", "SHORT_TO_GND")}
_OTHER_READS = {0xA8: "READ_STATUS", 0xA9: "READ_UNLOCK", 0xAA: "READ_PWM_OK", 0xAB: "READ_MASK_WLS"}


class BD18378Chip(ChainChip):
    """``stored`` holds the plain registers by their write address."""

    def power_up(self) -> None:
        self._progress = 0  # through _START_UP
        super().power_up()

    def reset(self) -> None:
        super().reset()
        self.stored = dict.fromkeys(_STORED, 0) | {0x66: 0x7F, 0x67: 0x1F}
        self.flags, self.unlock, self.pwm_ok, self.wls_visible = _POR, 0x1F, 0, 0

    @property
    def status(self) -> int:
        lamps = self.latched
        return self.flags | bool(lamps["open"] | lamps["short"]) << 5 | bool(lamps["ground"]) << 6

    @property
    def pulls_err(self) -> bool:
        return not self.down and bool(self.status & self.stored[0x66] or self.unlock & self.stored[0x67])

    def enabled(self, pair: str, channel: int) -> bool:
        return bool(self.stored[0x56 + 2 * _PAIRS.index(pair) + channel // 6] >> channel % 6 & 1)

    def pwm_input(self, channel: int) -> int:
        code = self.stored[0x40 + channel // 2] >> 4 * (channel % 2) & 0xF
        return code if code < 6 else 0

    def registers(self) -> dict[str, object]:
        named: dict[str, object] = {_STORED[address][0]: value for address, value in self.stored.items()}
        return named | {"UNLOCK": self.unlock, "MASK_WLS": self.wls_visible}

    def sense(self) -> None:
        causes = {"hot": _TSD130, "overheat": _TSD130 | _TSD180, "reference": _REXT, "supply": _WLS * self.wls_visible}
        for fault in self.faults:
            self.flags |= causes.get(fault, 0)

    def execute(self, word: int) -> tuple[str | None, int]:
        address, data = divmod(word, 0x100)
        expected, midway = word == _START_UP[self._progress], self._progress > 2
        self._progress = (
            self._progress + 1 if expected else 2 if word == 0x6CA1 and self._progress == 2 else int(word == 0x6CA1)
        )
        if midway and not expected:
            return "RESERVED", word
        if address in _STORED:
            name, bits, group = _STORED[address]
            if self.unlock & group:
                self.stored[address] = data & bits
                self.cal = [self.stored[0x48 + n] for n in range(12)]
                self.enable = self.stored[0x56] | self.stored[0x57] << 6
            return f"WRITE_{name}", word
        if address in _ACTIONS:
            self._act(address, data)
            return _ACTIONS[address], word
        if word == 0x6CA1:
            if self._progress == len(_START_UP):
                self.started, self._progress = True, 0
            self.reset()
            return "SOFTWARE_POR", word
        if 0x79 <= address <= 0x7B or 0xB5 <= address <= 0xB9:
            return (None if expected else "RESERVED"), word
        read, bits, value = self._read(address)
        return read, word & ~bits | value

    def _read(self, address: int) -> tuple[str | None, int, int]:
        if address - 0x40 in _STORED:
            name, bits, _ = _STORED[address - 0x40]
            return f"READ_{name}", bits, self.stored[address - 0x40]
        if address & ~1 in _FAULT_READS:
            kind, name = _FAULT_READS[address & ~1]
            return f"READ_{name}_{address & 1}", 0x3F, self.latched[kind] >> 6 * (address & 1) & 0x3F
        if address in _OTHER_READS:
            fields = ((0x7F, self.status), (0x1F, self.unlock), (0x3F, self.pwm_ok), (0x01, self.wls_visible))
            return _OTHER_READS[address], *fields[address - 0xA8]
        return None, 0, 0

    def _act(self, address: int, data: int) -> None:
        if address == 0x68:
            if self.unlock & _DIAG and data & 3 in (1, 2):
                self.wls_visible = data & 1
        elif address == 0x69:
            self.unlock &= ~data
        elif address == 0x6A:
            self.unlock |= data & 0x1F
        else:
            for bit, flags in ((0x01, _POR), (0x02, _TSD130 | _TSD180), (0x08, _WLS)):
                self.flags &= ~flags if data & bit else -1
            self.clear(
                *(
                    kind
                    for bit, kind in ((0x10, "open"), (0x10, "short"), (0x20, "ground"), (0x04, "pwm"))
                    if data & bit
                )
            )
            self.pwm_ok *= not data & 0x04


class BD18378Model(ChainModel[BD18378Chip]):
    """A chain. ``pwm`` lists the wires of PWM0 on. The others are pulled up, but with none at all PWM0 is tied low."""

    NAME = "BD18378"
    FAULTS: ClassVar[Mapping[str, Scope]] = {
        **SHARED_FAULTS,
        "ground": "channel",
        "reference": "chip",
        "supply": "chip",
        "pwm": "chip",  # its PWM inputs are cut
    }
    COMMANDS = (
        *(f"{verb}_{name}" for verb in ("WRITE", "READ") for name, _, _ in _STORED.values()),
        *(f"READ_{name}_{half}" for _, name in _FAULT_READS.values() for half in (0, 1)),
        *_ACTIONS.values(),
        *_OTHER_READS.values(),
        "SOFTWARE_POR",
    )
    _FILTER_NANOS = 7500

    def __init__(
        self,
        circuit: Circuit,
        clock: Wire,
        data: Wire,
        latch: Wire,
        *,
        count: int = 1,
        sdo: Wire | None = None,
        pwm: Sequence[Wire | None] = (),
        err: Wire | None = None,
        r_ext: float = 20_000,
    ) -> None:
        self._pulled_up, self._err = Wire("PWM"), err
        for pin in filter(None, (self._pulled_up, *pwm)):
            pin.pull(1)
        wired = list(pwm) if pwm else [Wire("PWM0")]
        self._inputs = [wire or self._pulled_up for wire in (*wired, *[None] * 6)][:6]
        self._awaiting_edges: set[tuple[BD18378Chip, int, int]] = set()
        self._rose: dict[Wire, float] = {}
        for pin in filter(None, pwm):
            pin.watch(partial(self._open_window, pin))
        chips = [BD18378Chip() for _ in range(count)]
        for chip in chips if not _R_EXT_LIMITS[0] < r_ext < _R_EXT_LIMITS[1] else ():
            chip.faults.add("reference")
        super().__init__(circuit, (clock, data, latch, sdo), chips, pwm, r_ext, sdo_edge=0, sdo_delay=_SDO_DELAY)
        for number, wire in enumerate(pwm):
            if wire:
                wire.watch(lambda level, n=number: None if level else self._saw_edge(n, chips))  # type: ignore[misc]

    def _gate(self, chip: BD18378Chip, channel: int) -> Wire:
        return self._pulled_up if "pwm" in chip.faults else self._inputs[chip.pwm_input(channel)]

    def _sunk(self, chip: BD18378Chip, channel: int) -> Output:
        full = _LIMP_HOME_MILLIAMPS if chip.flags & _REXT else self._full_milliamps
        on = chip.enable >> channel & 1 and "overheat" not in chip.faults
        return Output(full * (chip.cal[channel] + 1) / 64, (1 - self._gate(chip, channel).high) * on)

    def _sees(self, chip: BD18378Chip, channel: int) -> Iterator[tuple[str, float]]:
        gate, faults = self._gate(chip, channel), chip.led_faults[channel]
        seen = {"short" if fault == "short" else "open" for fault in faults}
        if chip.enable >> channel & 1:
            if "overheat" not in chip.faults and lasts(gate, 0, _ON_NANOS):
                yield from ((kind, longest_phase(gate)) for kind in seen if chip.enabled(f"{kind.upper()}@ON", channel))
            return
        in_window, past_window = self._tests_at_off(gate)
        grounded = past_window and "ground" in faults and chip.enabled("SHORT_TO_GND", channel)
        for kind in seen:
            if (in_window or (grounded and kind == "open")) and chip.enabled(f"{kind.upper()}@OFF", channel):
                yield kind, period(gate)
        if grounded:
            yield "ground", period(gate)

    def _tests_at_off(self, gate: Wire) -> tuple[bool, bool]:
        """Return whether a PWM input lets a disabled channel be tested for open and short, and for short to ground."""
        if gate.wave:
            return lasts(gate, 1, _LONGEST_WINDOW), lasts(gate, 1, _LONGEST_WINDOW + self._FILTER_NANOS)
        if not gate.level:
            return False, False
        high_for = round(self.circuit.now - self._rose.get(gate, -math.inf), 2)
        return high_for < _SHORTEST_WINDOW, high_for >= _LONGEST_WINDOW

    def _open_window(self, gate: Wire, level: int) -> None:
        if level:
            self._rose[gate] = self.circuit.now
            for nanos in (_SHORTEST_WINDOW, _LONGEST_WINDOW):
                self.circuit.after(nanos, self._update)

    def _saw_edge(self, number: int, chips: Sequence[BD18378Chip]) -> None:
        for chip in chips:
            chip.pwm_ok |= ("pwm" not in chip.faults) << number

    def _await_edge(self, chip: BD18378Chip, number: int, nanos: float) -> None:
        key = (chip, number, chip.clears["pwm"])

        def look() -> None:
            self._awaiting_edges.discard(key)
            if chip.clears["pwm"] == key[2] and self._inputs[number].wave:
                self._saw_edge(number, [chip])

        if key not in self._awaiting_edges:
            self._awaiting_edges.add(key)
            self.circuit.after(nanos, look)

    def _update(self) -> None:
        super()._update()
        for number, wire in enumerate(self._inputs):
            for chip in self.chips if wire.wave else ():
                if wire.wave and not chip.pwm_ok >> number & 1:
                    self._await_edge(chip, number, period(wire))
        if self._err:  # low wins on a wire, so driving high acts as the board's pull-up
            self._err.drive(self, int(not any(chip.pulls_err for chip in self.chips)))
