"""Operates the rig's buttons and knobs from the keyboard and the page."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from rich.text import Text

from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views.keyboard import Keyboard

# A press must last long enough for a script that polls and debounces. It must also outlast the gap between the
# auto-repeats of a held key.
_MIN_PRESS_SECONDS = 0.12
_BUTTON_KEYS = "1234567890qwertyuiop"
_KNOB_TURN_KEYS = {"left": -1, "-": -1, "right": 1, "+": 1, "=": 1}
_KNOB_SELECT_KEYS = {"up": -1, "down": 1, "\t": 1}
_KNOB_STEPS = 20


@dataclass
class RunControls:
    """What the user has asked of the run as a whole. ``restart_reason`` is a sentence, or empty for no restart."""

    paused: bool = False
    restart_reason: str = ""


def input_label(simulator: Simulator, pin: int) -> str:
    """Return the wiring file's name for a button or a knob, or else its GPIO number."""
    return simulator.wiring.input_names.get(pin, f"GPIO{pin}")


class ButtonState:
    """Tracks whether the keyboard or a browser tab holds each button. A button is down while any of them holds it."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._holds: set[tuple[Hashable, int]] = set()  # A (holder, pin) pair for each button that is being held.
        self._earliest_release_seconds: dict[int, float] = {}

    def is_held_by(self, holder: Hashable, pin: int) -> bool:
        return (holder, pin) in self._holds

    def tap(self, pin: int) -> None:
        if pin not in self._earliest_release_seconds:
            self._simulator.hold(pin)
        self._earliest_release_seconds[pin] = self._simulator.seconds + _MIN_PRESS_SECONDS

    def hold(self, holder: Hashable, pin: int) -> None:
        self._holds.add((holder, pin))
        self.tap(pin)

    def release(self, holder: Hashable, pin: int | None = None) -> None:
        """End ``holder``'s hold on one button, or on every button if ``pin`` is None."""
        self._holds = {(other, held) for other, held in self._holds if other != holder or pin not in (None, held)}

    def update(self) -> None:
        """Release each button that nobody holds, once it has been down for the minimum time."""
        held = {pin for _, pin in self._holds}
        for pin, until in list(self._earliest_release_seconds.items()):
            if pin not in held and until <= self._simulator.seconds:
                del self._earliest_release_seconds[pin]
                self._simulator.release(pin)


class KeyBindings:
    """Maps keys to buttons and knobs.

    A terminal does not report when a key is released, so a key only taps its button. The space bar holds or releases
    the button that was tapped last.
    """

    def __init__(self, simulator: Simulator, buttons: ButtonState, keyboard: Keyboard) -> None:
        self._simulator, self._buttons, self._keyboard = simulator, buttons, keyboard
        self._button_pins: list[int] = []  # In the order of _BUTTON_KEYS. New pins go last, so no key changes its pin.
        self._last_button_index = self._selected_knob = 0

    def poll(self) -> None:
        """Handle the keys typed since the last call. The keyboard is not read until there is a button or a knob."""
        self._button_pins += sorted(self._simulator.buttons.keys() - self._button_pins)
        if self._button_pins or self._simulator.knobs:
            for key in self._keyboard.read():
                self._handle_key(key)

    def _handle_key(self, key: str) -> None:
        keys, knobs = list(_BUTTON_KEYS[: len(self._button_pins)]), sorted(self._simulator.knobs.items())
        if key in keys:
            self._last_button_index = keys.index(key)
            self._buttons.tap(self._button_pins[self._last_button_index])
        elif key == " " and keys:
            pin = self._button_pins[self._last_button_index]
            (self._buttons.release if self._buttons.is_held_by(self, pin) else self._buttons.hold)(self, pin)
        elif key in _KNOB_SELECT_KEYS and knobs:
            self._selected_knob = (self._selected_knob + _KNOB_SELECT_KEYS[key]) % len(knobs)
        elif key in _KNOB_TURN_KEYS and knobs:
            pin, value = knobs[self._selected_knob % len(knobs)]
            self._simulator.analog(
                pin, min(1, max(0, (round(value * _KNOB_STEPS) + _KNOB_TURN_KEYS[key]) / _KNOB_STEPS))
            )

    def legend(self) -> list[Text]:
        """Return a line for the buttons and one for the knobs, with their keys."""
        lines = [
            Text(" ").join([Text(" "), *parts])
            for parts in (list(self._button_legend()), list(self._knob_legend()))
            if parts
        ]
        return [Text(), *lines] if lines else []

    def _button_legend(self) -> Iterator[Text]:
        pressed, has_keyboard = self._simulator.buttons, self._keyboard.present
        for index, pin in enumerate(self._button_pins):
            key = f"[{_BUTTON_KEYS[index]}] " if has_keyboard and index < len(_BUTTON_KEYS) else ""
            yield Text.assemble(
                (key, "bold"), (input_label(self._simulator, pin), "reverse" if pressed.get(pin) else ""), " "
            )
        if has_keyboard and self._button_pins:
            pin = self._button_pins[self._last_button_index]
            action = "lets go of" if self._buttons.is_held_by(self, pin) else "holds"
            yield Text(f"space {action} {input_label(self._simulator, pin)}", "dim")

    def _knob_legend(self) -> Iterator[Text]:
        knobs = sorted(self._simulator.knobs.items())
        for index, (pin, value) in enumerate(knobs):
            chosen = len(knobs) > 1 and index == self._selected_knob
            bar = "=" * round(10 * value)
            yield Text.assemble(
                (input_label(self._simulator, pin), "reverse" if chosen else ""), f" [{bar:10}] {value:4.0%} "
            )
        if self._keyboard.present and knobs:
            yield Text("left/right turns" + ", up/down chooses" * (len(knobs) > 1), "dim")
