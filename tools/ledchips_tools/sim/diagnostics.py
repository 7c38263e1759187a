"""Whether anything lit during a run, and if not, the likely reason."""

from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

from ledchips_tools.sim.chips.base import LedModel
from ledchips_tools.sim.chips.stp1612pw05 import STP1612PW05Model
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.faults import Fault
from ledchips_tools.sim.introspect import warnings
from ledchips_tools.sim.introspect.constructors import ConstructorTracker, DriverRecord
from ledchips_tools.sim.rig import Rig, pins_of
from ledchips_tools.sim.runtime.inputs import Inputs

_LED_CHIPS = {"BD2808", "BD18377", "BD18378", "STP1612PW05"}
# The LEDs are sampled at these two delays after a clock or OE edge.
# The longer delay is for an STP1612PW05, which shows new levels only when its PWM cycle ends.
_SAMPLE_DELAYS_NANOS = (5e6, 80e6)
# If the script and the wiring file disagree on any of these settings, that can keep the LEDs dark.
_ESSENTIAL_SETTINGS = ("chip", "clock", "data", "latch", "addresses", "count", "oe", "pwm", "pwclk")
_DEFAULT_GAMMA = 2.2
_ENABLE_PIN_NAMES = {"oe": "OE", "pwclk": "PWCLK", "pwm": "PWM"}


class LightDetector:
    """Samples the LEDs soon after their pins move, and sets ``lit`` once a sample finds any LED on."""

    def __init__(self, circuit: Circuit, rig: Rig) -> None:
        self.lit = False
        self._circuit = circuit
        self._rig = rig
        self._watched_gpios: set[int] = set()  # The GPIOs whose next edge will trigger a sample.
        rig.on_add.append(self._watch_chip_pins)

    def restart(self) -> None:
        self.lit = False
        for key in self._rig.chips:
            self._watch_chip_pins(key)

    def sample(self) -> None:
        models = [model for model in self._rig.models.values() if isinstance(model, LedModel)]
        self.lit = self.lit or any(output.mean_milliamps for model in models for output in model.outputs())

    def _watch_chip_pins(self, key: str) -> None:
        for setting, _, gpio in pins_of(key, self._rig.chips.get(key, {})):
            if setting in ("clock", "oe"):
                self._sample_after_next_edge(gpio)

    def _sample_after_next_edge(self, gpio: int) -> None:
        if self.lit or gpio in self._watched_gpios:
            return
        wire = self._circuit.wire(gpio)

        def on_edge(_level: int) -> None:
            wire.unwatch(on_edge)
            self._watched_gpios.remove(gpio)
            self._circuit.after(_SAMPLE_DELAYS_NANOS[0], lambda: self._sample_after_next_edge(gpio))
            for nanos in _SAMPLE_DELAYS_NANOS:
                self._circuit.after(nanos, self.sample)

        self._watched_gpios.add(gpio)
        wire.watch(on_edge)


class RunSummary(NamedTuple):
    """What is known of a run, during it or at its end. ``identifiers`` are the names in the script's source.

    Under ``--firmware``, the script first has a quick run in the ordinary simulator. The drivers in ``tracker`` come
    from the quick run, and ``lit_in_quick_run`` says whether any LED lit during it.
    """

    circuit: Circuit
    rig: Rig
    tracker: ConstructorTracker
    inputs: Inputs
    faults: Collection[Fault]
    identifiers: Collection[str]
    ending: Literal["finished", "timed out", "none yet"]
    lit_in_quick_run: bool = False


def explain_darkness(run: RunSummary) -> str | None:
    """Say why nothing lit, unless the script is not about LEDs or may only need more time."""
    drivers = [driver for driver in run.tracker.drivers if driver.chip in _LED_CHIPS]
    if not drivers and _LED_CHIPS.isdisjoint(run.identifiers):
        return None
    reason = next(_darkness_reasons(run, drivers))
    return reason and f"{'Nothing has lit so far' if run.ending == 'none yet' else 'Nothing lit'}: {reason}."


def _darkness_reasons(run: RunSummary, drivers: list[DriverRecord]) -> Iterator[str | None]:
    """Yield the possible reasons why nothing lit, those in the hardware before those in the script.

    The caller uses only the first. None means that it is too early to tell.
    """
    for name, _ in warnings.wiring_mismatches(run.rig, drivers):
        if name in _ESSENTIAL_SETTINGS:
            yield f"the script and {run.rig.name} disagree on the {name}"
    for driver in drivers:
        for role in driver.reused_pins:
            yield f"the script took the {driver.chip}'s {role} pin from its bus"
    for fault in run.faults:
        if fault.name in ("reset", "overheat", "reference") and fault.chip in [driver.key for driver in drivers]:
            yield f"the {fault.chip} has an injected fault ({fault})"
    for driver in drivers:
        yield from _reasons_at_chips(run, driver)
    if not run.lit_in_quick_run:
        yield from _reasons_at_drivers(run, drivers)
    if idle := [gpio for gpio in run.inputs.buttons if gpio not in run.inputs.ever_pressed]:
        yield f"the script reads a button on {warnings.format_gpios(idle)}, which was never pressed"
    yield from _knob_at_zero_reasons(run)
    if run.ending == "none yet":
        yield None
    if not drivers:
        yield (
            "the time ran out before a driver was constructed"
            if run.ending == "timed out"
            else "no driver was constructed"
        )
    if run.ending == "timed out":
        yield "the time ran out before the script showed a level above 0"
    yield "the script ended without showing a level above 0, or turned it off at once, as the end of a with block does"


def _reasons_at_chips(run: RunSummary, driver: DriverRecord) -> Iterator[str]:
    """Yield the reasons why no current flows although the chips have their levels."""
    model = run.rig.models.get(driver.key or "")
    awaiting_pwclk = isinstance(model, STP1612PW05Model) and any(any(chip.latched) for chip in model.chips)
    if not isinstance(model, LedModel) or not (any(model.levels()) or awaiting_pwclk):
        return
    wired = run.rig.chips[driver.key or ""]
    for name, pin in _ENABLE_PIN_NAMES.items():
        if name in wired and driver.settings[name] in (None, ()):
            if wired[name] not in (None, ()):
                in_file = warnings.describe_setting(run.rig.wiring, f"{driver.chip}_{name.upper()}", wired[name])
                yield f"nothing drives the {driver.chip}'s {pin}: {in_file}, but the driver was not given {name}="
            if name == "pwclk":
                yield f"the {driver.chip} needs a clock on PWCLK: give its driver pwclk=, as no oscillator is simulated"
    if wired.get("oe") is not None and not run.circuit.wire(wired["oe"]).level:
        yield f"the {driver.chip}'s OE is low: call output_enable(True)"
    if any(fault.chip == driver.key for fault in run.faults):
        yield f"the {driver.chip}'s LEDs that are on have injected faults"
    if wired.get("pwm") not in (None, ()):
        yield f"the {driver.chip}'s PWM input keeps its LEDs off, as after dim(0)"
    yield f"the {driver.chip} has its levels, but its current or its gain is set to 0"


def _reasons_at_drivers(run: RunSummary, drivers: list[DriverRecord]) -> Iterator[str | None]:
    """Yield the reasons why the colours or the levels that the script has set did not reach the chips."""
    for pixels, driver in run.tracker.pixels:
        if any(pixels.frame) and not any(_driver_levels(driver)):
            if pixels.brightness == 0:
                yield "the Pixels' brightness is 0" + "".join(f", and {each}" for each in _knob_at_zero_reasons(run))
            if not pixels.auto_write and not _may_call_show(run):
                yield "the Pixels have auto_write=False, and the script never calls show()"
            if (
                pixels.auto_write
                or pixels.brightness * (max(pixels.frame) / 255) ** _DEFAULT_GAMMA * driver.instance.max_level < 1
            ):
                yield f"at a brightness of {pixels.brightness:g}, the colours are too dim for the chip's lowest level"
            yield _missing_show_reason(run, "the Pixels were set, or only the driver's")
    if any(any(_driver_levels(driver)) for driver in drivers):
        yield _missing_show_reason(run, "the levels were set")


def _driver_levels(driver: DriverRecord) -> Iterator[int]:
    return (driver.instance[channel] for channel in range(len(driver.instance))) if driver.ready else iter(())


def _may_call_show(run: RunSummary) -> bool:
    return any(word in run.identifiers for word in ("show", "write", "refresh", "animate", "display", "poll"))


def _missing_show_reason(run: RunSummary, after: str) -> str | None:
    if not _may_call_show(run):
        return "the script sets levels, but never calls show()"
    if run.ending == "timed out":
        return "levels were set, but the time ran out before show() had sent them"
    return f"no show() came after {after}" if run.ending == "finished" else None


def _knob_at_zero_reasons(run: RunSummary) -> Iterator[str]:
    if pins := [gpio for gpio, position in run.inputs.knobs.items() if position == 0]:
        yield f"the knob on {warnings.format_gpios(pins)} is at 0"
