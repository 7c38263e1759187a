"""ROHM BD2808: up to 64 chips of 24 channels on a clock and a data line.

Where the datasheet is silent, the model assumes the following:

- Only a byte-aligned ``FF`` ends a transfer. With ``any_eight_ones_end``, so do eight ones across a byte boundary.
  Sixteen ones start a transfer at any alignment.
- EN works in a broadcast as every other register does, unless ``ignores_broadcast_en``.
- A read's bits leave at falling clock edges, and SDO drops at the eighth rising edge; each change takes 500 ns.
- The error flags clear as soon as the chip has received their register's address.
- Setting ENMD applies the levels and DAC codes that were waiting for EN.
- A chip ignores the bus for 0.1 ms after every power-up. A soft reset takes ``soft_reset_nanos``, which is
  0.1 ms by default. A transfer that starts sooner is reported and lost.
- An open LED shows only while its output is on: XERR pulses at 250 Hz, and a flag that was read between pulses stays
  clear until the next pulse. The first pulse starts at once; a real chip may take a whole period.
- Thermal shutdown pulls XERR low and sets no flag, as the register map has none.
- No input may be above VCC. That is checked during ``power-off``, which stands for a supply that was switched off on
  purpose. It is not checked during ``reset``, which is a brown-out that a controller cannot know of.
"""

import math
from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple

from ledchips_tools.sim.chips._bd2808_chip import CHANNELS, ISET_SHORT, LED_OPEN, BD2808Chip, duty
from ledchips_tools.sim.chips._bd2808_decoder import POWER_UP_NANOS, Decoder
from ledchips_tools.sim.chips._delayed_output import DelayedOutput
from ledchips_tools.sim.chips._led_output import led_output
from ledchips_tools.sim.chips.base import LedModel, Output, Scope
from ledchips_tools.sim.chips.timing import Limits, SerialTiming
from ledchips_tools.sim.circuit import Circuit, Wire

_TIMING_LIMITS = Limits(period=100, high=50, low=50, setup=45, hold=45)
_SDO_DELAY_NANOS = 500
_PWM_PERIOD_NANOS = 4_000_000
_RATED_MILLIAMPS = 50
_POWER_FAULTS = frozenset(("reset", "power-off"))


class _OpenOutputPwm(NamedTuple):
    """The PWM pulses during which a chip detects an open LED.

    ``duty`` is the highest duty among the chip's open outputs. ``since`` is the time of the first pulse, in ns.
    """

    duty: float
    since: float


class BD2808Model(LedModel):
    """The BD2808s on one bus. ``chips`` is in the order of ``addresses``, and their SDO pins are ORed onto ``sdo``.

    ``any_eight_ones_end`` and the arguments after it are also attributes, which may be changed between transfers.
    """

    NAME = "BD2808"
    CHANNELS = CHANNELS
    FAULTS: ClassVar[Mapping[str, Scope]] = {
        "open": "channel",
        "short": "channel",
        "ground": "channel",
        "overheat": "chip",
        "reset": "chip",
        "power-off": "chip",
        "reference": "chip",
        "sdo-high": "bus",
        "sdo-low": "bus",
    }

    def __init__(
        self,
        circuit: Circuit,
        clock: Wire,
        data: Wire,
        *,
        addresses: Iterable[int] = (0,),
        sdo: Wire | None = None,
        oe: Wire | None = None,
        xerr: Wire | None = None,
        r_iset: float = 56_000,
        any_eight_ones_end: bool = False,
        ignores_broadcast_en: bool = False,
        soft_reset_nanos: float = POWER_UP_NANOS,
    ) -> None:
        addresses = tuple(addresses)
        if not addresses or len(set(addresses) & set(range(64))) != len(addresses):
            raise ValueError(f"addresses must be one or more different numbers from 0 to 63, not {addresses}")
        if not r_iset > 0:
            raise ValueError(f"r_iset must be above 0 ohms, not {r_iset}")
        super().__init__(circuit, len(addresses))
        self.chips = [BD2808Chip(address, circuit.now) for address in addresses]
        self.any_eight_ones_end, self.ignores_broadcast_en = any_eight_ones_end, ignores_broadcast_en
        self.soft_reset_nanos = soft_reset_nanos
        self._milliamps_per_dac_step = 40_000 / r_iset
        self._oe = oe
        self._input_wires = {"CLK": clock, "SDI": data} | ({"OE": oe} if oe else {})
        self._low_inputs: dict[str, Wire] = {}  # The inputs that have stayed low since a chip was switched off.
        self._xerr = xerr
        self._open_output_pwm: dict[BD2808Chip, _OpenOutputPwm] = {}
        self._chips_detecting_open: set[BD2808Chip] = set()
        self._chips_pulling_xerr: set[BD2808Chip] = set()
        self._overloaded_chips: set[BD2808Chip] = set()
        self._sdo = DelayedOutput(circuit, sdo, _SDO_DELAY_NANOS)
        self._decoder = Decoder(self, data, self._sdo, self._detect_faults, self._needs_each_write)
        self._timing = SerialTiming(circuit, self.NAME, clock, data, _TIMING_LIMITS)
        self._watch_power_up(clock)
        clock.watch(self._decoder.on_clock, self._decoder)
        if oe:
            oe.watch(lambda _level: self._detect_faults_on_all_chips())
            oe.watch_wave(self._detect_faults_on_all_chips)
            oe.watch_wave(self._check_unpowered_inputs)
        self._drive_xerr()
        if not 50_000 <= r_iset <= 200_000:
            self.prohibit(f"R_ISET is {r_iset / 1000:g} kOhm, outside 50 to 200 kOhm")

    def levels(self) -> list[int]:
        """Return the PWM codes in effect, 0 to 254."""
        self.circuit.catch_up()
        return [code for chip in self.chips for code in chip.pwm]

    def outputs(self) -> list[Output]:
        self.circuit.catch_up()
        outputs = []
        for chip in self.chips:
            enabled = self._enable_duty(chip)
            milliamps = self._rgb_milliamps(chip)
            own = [Output(milliamps[channel % 3], duty(code) * enabled) for channel, code in enumerate(chip.pwm)]
            for channel, faults in chip.led_faults.items():
                own[channel] = led_output(own[channel], faults, _RATED_MILLIAMPS)
            outputs += own
        return outputs

    def _set_fault(self, fault: str, target: int, present: bool) -> None:
        scope = self.FAULTS[fault]
        if scope == "bus":
            self._sdo.set_fault(fault, present)
            return
        if scope == "channel":
            chip = self.chips[target // CHANNELS]
            faults = chip.led_faults.setdefault(target % CHANNELS, set())
        else:
            chip = self.chips[target]
            faults = chip.faults
        was_powered = not faults & _POWER_FAULTS
        (faults.add if present else faults.discard)(fault)
        if was_powered != (not faults & _POWER_FAULTS):
            chip.reset()
            chip.powered_at = math.inf if was_powered else self.circuit.now
            self._decoder.drop(chip)
        if fault == "power-off":
            self._watch_unpowered_inputs()
        self._detect_faults(chip)

    def _watch_unpowered_inputs(self) -> None:
        """Watch the inputs for as long as any chip is switched off."""
        switched_off = any("power-off" in chip.faults for chip in self.chips)
        self._low_inputs = dict(self._input_wires) if switched_off else {}
        for wire in self._input_wires.values():
            wire.unwatch(self._check_unpowered_inputs)
            if switched_off:
                wire.watch(self._check_unpowered_inputs)
        self._check_unpowered_inputs()

    def _check_unpowered_inputs(self, _level: int = 0) -> None:
        for name in [name for name, wire in self._low_inputs.items() if wire.high]:
            del self._low_inputs[name]
            self.prohibit(f"{name} is high while VCC is off")

    def _watch_power_up(self, clock: Wire) -> None:
        """Report a first clock edge that comes too soon after power-up.

        The wait after a brown-out is not checked, since a controller cannot know when a brown-out ends.
        """
        powered_at = self.circuit.now

        def on_first_clock(level: int) -> None:
            if level:
                clock.unwatch(on_first_clock)
                self._timing.require("the wait after power-up", powered_at, POWER_UP_NANOS)

        clock.watch(on_first_clock)

    def _enable_duty(self, chip: BD2808Chip) -> float:
        """Return the share of the time that a chip's outputs follow their PWM."""
        if not chip.working:
            return 0.0
        return self._oe.high if self._oe else 1.0

    def _rgb_milliamps(self, chip: BD2808Chip) -> list[float]:
        return [(code + 1) * self._milliamps_per_dac_step for code in chip.dac]

    def _needs_each_write(self, chip: BD2808Chip) -> bool:
        """Return whether one PWM write could make a chip detect a fault or exceed its rated current."""
        return chip.immediate and (bool(chip.led_faults) or 64 * self._milliamps_per_dac_step > _RATED_MILLIAMPS)

    def _detect_faults_on_all_chips(self) -> None:
        for chip in self.chips:
            self._detect_faults(chip)

    def _detect_faults(self, chip: BD2808Chip) -> None:
        """Update a chip's error flags and check its current, after a change of its registers, its faults or OE."""
        if 64 * self._milliamps_per_dac_step > _RATED_MILLIAMPS:
            self._check_rated_current(chip)
        open_duty = chip.open_duty() if chip.led_faults and self._enable_duty(chip) else 0
        if not open_duty:
            self._open_output_pwm.pop(chip, None)
            self._latch_errors(chip, False)
        elif chip not in self._open_output_pwm or self._open_output_pwm[chip].duty != open_duty:
            self._open_output_pwm[chip] = _OpenOutputPwm(open_duty, self.circuit.now)
            self._toggle_open_output(chip, self._open_output_pwm[chip], True)
        else:
            self._latch_errors(chip, chip in self._chips_detecting_open)

    def _check_rated_current(self, chip: BD2808Chip) -> None:
        lit = [milliamps for colour, milliamps in enumerate(self._rgb_milliamps(chip)) if any(chip.pwm[colour::3])]
        most = max(lit, default=0) if self._enable_duty(chip) else 0
        if round(most, 6) <= _RATED_MILLIAMPS:
            self._overloaded_chips.discard(chip)
        elif chip not in self._overloaded_chips:
            self._overloaded_chips.add(chip)
            self.prohibit(f"address {chip.address}: a lit channel sinks {most:.1f} mA, above {_RATED_MILLIAMPS} mA")

    def _toggle_open_output(self, chip: BD2808Chip, pulses: _OpenOutputPwm, on: bool) -> None:
        """Start or end one PWM pulse of a chip's open outputs, and schedule the next edge.

        Nothing happens if ``pulses`` is out of date, as after a change of duty.
        """
        if self._open_output_pwm.get(chip) is pulses:
            self._latch_errors(chip, on)
            if pulses.duty < 1:
                share = pulses.duty if on else 1 - pulses.duty
                self.circuit.after(share * _PWM_PERIOD_NANOS, lambda: self._toggle_open_output(chip, pulses, not on))

    def _latch_errors(self, chip: BD2808Chip, detects_open: bool) -> None:
        """Set the error flags for the faults that a chip detects at present, and update XERR."""
        (self._chips_detecting_open.add if detects_open else self._chips_detecting_open.discard)(chip)
        faults = () if chip.faults & _POWER_FAULTS else chip.faults
        chip.errors |= LED_OPEN * detects_open | ISET_SHORT * ("reference" in faults)
        if (detects_open or bool(faults)) != (chip in self._chips_pulling_xerr):
            self._chips_pulling_xerr ^= {chip}
            self._drive_xerr()

    def _drive_xerr(self) -> None:
        # XERR is open-drain. Driving it high models the board's pull-up, because a low from any other source wins.
        # Unlike Wire.pull, this pull-up cannot be turned off by the controller.
        if self._xerr:
            self._xerr.drive(self, 0 if self._chips_pulling_xerr else 1)
