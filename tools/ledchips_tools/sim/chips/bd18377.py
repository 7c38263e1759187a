"""ROHM BD18377: a chain of 12-channel chips with one PWM input.

Where the datasheet is silent or unclear, the model assumes the following:

- Power-up and a brown-out leave both temperature flags and every open and short flag undefined. A thermal reset sets
  both temperature flags and leaves the others undefined. All three events set POR, and the chip then reads its
  next two input bits as zeros. A software reset sets POR and clears the other flags. ``undefined_bits`` is what an
  undefined bit reads as. If it is 1, the flags after a brown-out are the same as after a thermal reset.
- With its 10 C of hysteresis a chip leaves a thermal reset at about 140 C, and so is still above 125 C. It stays
  above 125 C for ``cooling_seconds``.
- RESET STATUS leaves the POR flag alone, unless ``reset_status_clears_por``. The datasheet says both.
- SEROUT changes at the rising clock edge, or with ``sdo_on_falling_edge`` at the falling one, as the BD18378's does.
  Its rise and its fall both take ``sdo_delay``, which by default is the longer of the datasheet's two delays.
- A CAL word has the odd channel in its high six bits, as Table 3 says. With ``even_channel_first`` it has the even one
  there, which is one reading of the datasheet's prose.
- Channels 11 to 8 of a split read come in bits 3 to 0, and the bits above those are undefined.
- A 1 in SHORT_MASK lets a channel's short through to ANY_SHORT.
- ``FD04`` after ``F832`` turns the thermal reset off. After a thermal reset the chip needs no new start-up.
"""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from ledchips_tools.sim.chips._bd1837x import SHARED_FAULTS, ChainChip, ChainModel, holds_level, longest_phase
from ledchips_tools.sim.chips.base import Output, Scope
from ledchips_tools.sim.circuit import Circuit, Wire

_MIN_DETECTION_ON_NANOS = 5000  # A channel must be on for this long before the chip can detect its faults.
_TSD125, _TSD150 = 0x01, 0x02  # The status flags for a die above 125 C and above 150 C.
_UNLOCK_TSD, _DISABLE_TSD = 0xF832, 0xFD04  # Sent in this order, these words turn off the thermal shutdown (TSD).

# The names of the commands at address 7, indexed by sub-address (bits 11 to 8 of the word).
_CONTROL_COMMANDS = (
    "LOCK_CAL", "UNLOCK_CAL", "LOCK_MASK", "UNLOCK_MASK", "RESET_POR", "RESET_STATUS",
    "WRITE_SHORT_MASK_LOW", "WRITE_SHORT_MASK_HIGH", "SOFTWARE_POR", "RESERVED",
)  # fmt: skip
# The names of the commands at address F, indexed by sub-address.
_READ_COMMANDS = (
    "READ_STATUS", None, "READ_SHORT_LOW", "READ_SHORT_HIGH", "READ_OPEN_LOW", "READ_OPEN_HIGH",
    "READ_SHORT_MASK_LOW", "READ_SHORT_MASK_HIGH", "RESERVED",
)  # fmt: skip


class BD18377Chip(ChainChip):
    """One chip. The constructor's three options are attributes too, which may be changed at any time.

    A change of ``undefined_bits`` reaches the flags at the next brown-out or thermal reset.
    """

    def __init__(
        self, *, undefined_bits: int = 1, reset_status_clears_por: bool = False, even_channel_first: bool = False
    ) -> None:
        if undefined_bits not in (0, 1):
            raise ValueError(f"undefined_bits must be 0 or 1, not {undefined_bits!r}")
        self.undefined_bits = undefined_bits
        self.reset_status_clears_por = reset_status_clears_por
        self.even_channel_first = even_channel_first
        self.cooling = 0  # The number of running cool-down timers. One starts whenever a thermal reset ends.
        super().__init__()

    def power_up(self) -> None:
        super().power_up()
        self.lost_bits = 2
        self.thermal = (_TSD125 | _TSD150) * self.undefined_bits
        self.latched.update(dict.fromkeys(("open", "short"), 0xFFF * self.undefined_bits))

    def reset(self) -> None:
        super().reset()
        self.short_mask = 0xFFF
        self.thermal = 0
        self.por = self.shuts_down = True
        self.cal_locked = self.mask_locked = self._tsd_unlocked = False

    @property
    def in_reset(self) -> bool:
        return super().in_reset or ("overheat" in self.faults and self.shuts_down)

    @property
    def _hot(self) -> bool:
        return "hot" in self.faults or self.cooling > 0

    @property
    def status(self) -> int:
        any_short, any_open = self.latched["short"] & self.short_mask, self.latched["open"]
        flags = (self.cal_locked, self.mask_locked, any_short, any_open, self.por)
        return self.thermal | sum(bool(flag) << bit for bit, flag in enumerate(flags, 2))

    def registers(self) -> dict[str, object]:
        names = ("enable", "short_mask", "cal_locked", "mask_locked", "shuts_down")
        return {"cal": list(self.cal)} | {name: getattr(self, name) for name in names}

    def latch_chip_faults(self) -> None:
        self.thermal |= _TSD125 | _TSD150 if "overheat" in self.faults else _TSD125 * self._hot

    def execute(self, word: int) -> tuple[str | None, int]:
        address, sub, pair = word >> 12, word >> 8 & 0xF, 2 * (word >> 12 & 7)
        high, low = (pair, pair + 1) if self.even_channel_first else (pair + 1, pair)
        unlocked, self._tsd_unlocked = self._tsd_unlocked, word == _UNLOCK_TSD
        if word == _UNLOCK_TSD:
            return "UNLOCK", word
        if unlocked and word != _DISABLE_TSD:
            return "RESERVED", word
        if unlocked:
            self.shuts_down = False
            return "TSD_SHUTDOWN", word
        if address < 6:
            if not self.cal_locked:
                self.cal[high], self.cal[low] = word >> 6 & 63, word & 63
            return f"WRITE_CAL{address}", word
        if address == 6:
            self.enable = self.enable if self.mask_locked else word & 0xFFF
            return "WRITE_MASK", word
        if address == 7:
            name = _CONTROL_COMMANDS[sub] if sub < len(_CONTROL_COMMANDS) else None
            self._run_control_command(name, word & 0xFF)
            return name, word
        if address < 14:
            return f"READ_CAL{address - 8}", word & 0xF000 | self.cal[high] << 6 | self.cal[low]
        if address == 14:
            return "READ_MASK", word & 0xF000 | self.enable
        name = _READ_COMMANDS[sub] if sub < len(_READ_COMMANDS) else None
        if sub == 0:
            return name, word & 0xFF80 | self.status
        if 2 <= sub < 8:  # These registers are read in two parts. An odd sub-address gives channels 11 to 8.
            bits = (self.latched["short"], self.latched["open"], self.short_mask)[sub // 2 - 1]
            return name, word & 0xFF00 | (0xF0 * self.undefined_bits | bits >> 8 if sub & 1 else bits & 0xFF)
        return name, word

    def _run_control_command(self, name: str | None, data: int) -> None:
        if name in ("LOCK_CAL", "UNLOCK_CAL"):
            self.cal_locked = name == "LOCK_CAL"
        elif name in ("LOCK_MASK", "UNLOCK_MASK"):
            self.mask_locked = name == "LOCK_MASK"
        elif name == "RESET_POR":
            self.por = False
        elif name == "RESET_STATUS":
            self.thermal = 0
            self.cal_locked = self.mask_locked = False
            self.por = self.por and not self.reset_status_clears_por
            self.clear("open", "short")
        elif name == "WRITE_SHORT_MASK_LOW":
            self.short_mask = self.short_mask & 0xF00 | data
        elif name == "WRITE_SHORT_MASK_HIGH":
            self.short_mask = self.short_mask & 0xFF | (data & 0xF) << 8
        elif name == "SOFTWARE_POR":
            self.reset()
            self.started = True


class BD18377Model(ChainModel[BD18377Chip]):
    """A chain of BD18377s. With no ``pwm`` wire, PWM_B is tied low."""

    NAME = "BD18377"
    FAULTS: ClassVar[Mapping[str, Scope]] = SHARED_FAULTS
    COMMANDS = (
        *(f"{verb}_CAL{pair}" for verb in ("WRITE", "READ") for pair in range(6)),
        *(name for name in (*_CONTROL_COMMANDS, *_READ_COMMANDS) if name and name != "RESERVED"),
        *("WRITE_MASK", "READ_MASK", "UNLOCK", "TSD_SHUTDOWN"),
    )
    _GLITCH_FILTER_NANOS = 3000

    def __init__(
        self,
        circuit: Circuit,
        clock: Wire,
        data: Wire,
        latch: Wire,
        *,
        count: int = 1,
        sdo: Wire | None = None,
        pwm: Wire | None = None,
        r_ext: float = 20_000,
        sdo_delay: float = 3000,
        undefined_bits: int = 1,
        reset_status_clears_por: bool = False,
        cooling_seconds: float = 1.0,
        sdo_on_falling_edge: bool = False,
        even_channel_first: bool = False,
    ) -> None:
        self._pwm = pwm
        self.cooling_seconds = cooling_seconds
        chips = [
            BD18377Chip(
                undefined_bits=undefined_bits,
                reset_status_clears_por=reset_status_clears_por,
                even_channel_first=even_channel_first,
            )
            for _ in range(count)
        ]
        sdo_edge = 0 if sdo_on_falling_edge else 1
        super().__init__(circuit, (clock, data, latch, sdo), chips, [pwm], r_ext, sdo_edge, sdo_delay)

    def _power_cycle(self, chip: BD18377Chip, fault: str) -> None:
        started = chip.started
        chip.power_up()
        chip.started = started and fault != "reset"
        if fault == "overheat":
            chip.thermal = _TSD125 | _TSD150
            if not chip.in_reset:
                chip.cooling += 1
                self.circuit.after(self.cooling_seconds * 1e9, lambda: self._finish_cooling(chip))

    def _finish_cooling(self, chip: BD18377Chip) -> None:
        chip.cooling -= 1

    def _intended_output(self, chip: BD18377Chip, channel: int) -> Output:
        duty = (1 - self._pwm.high if self._pwm else 1.0) * (chip.enable >> channel & 1)
        return Output(self._full_scale_milliamps * (chip.cal[channel] + 1) / 64, duty)

    def _detectable_faults(self, chip: BD18377Chip, channel: int) -> Iterator[tuple[str, float]]:
        if chip.enable >> channel & 1 and (self._pwm is None or holds_level(self._pwm, 0, _MIN_DETECTION_ON_NANOS)):
            for kind in chip.led_faults[channel]:
                yield kind, longest_phase(self._pwm) if self._pwm else 0
