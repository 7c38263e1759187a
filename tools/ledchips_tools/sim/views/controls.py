"""Working the rig's buttons and knobs by hand."""

from collections.abc import Hashable, Iterator

from rich.text import Text

from ledchips_tools.sim.simulator import Simulator
from ledchips_tools.sim.views.keyboard import Keyboard

_SHORTEST_PRESS = 0.12  # s; a script that polls and debounces sees it, and a key that repeats keeps it down
_BUTTON_KEYS = "1234567890qwertyuiop"
_TURNS = {"left": -1, "-": -1, "right": 1, "+": 1, "=": 1}
_CHOICES = {"up": -1, "down": 1, "\t": 1}
_KNOB_STEPS = 20


class Fingers:
    """A button is down while anyone holds it: the keyboard, or any tab of the page."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._held: set[tuple[Hashable, int]] = set()
        self._down_until: dict[int, float] = {}

    def holds(self, who: Hashable, pin: int) -> bool:
        return (who, pin) in self._held

    def tap(self, pin: int) -> None:
        if pin not in self._down_until:
            self._simulator.hold(pin)
        self._down_until[pin] = self._simulator.seconds + _SHORTEST_PRESS

    def hold(self, who: Hashable, pin: int) -> None:
        self._held.add((who, pin))
        self.tap(pin)

    def lift(self, who: Hashable, pin: int | None = None) -> None:
        """Let go of one button, or of all."""
        self._held = {(other, held) for other, held in self._held if other != who or pin not in (None, held)}

    def update(self) -> None:
        """Release the buttons whose time has come."""
        held = {pin for _, pin in self._held}
        for pin, until in list(self._down_until.items()):
            if pin not in held and until <= self._simulator.seconds:
                del self._down_until[pin]
                self._simulator.release(pin)


class Keys:
    """A terminal does not tell when a key comes up. So a key taps its button, and the space bar holds the last one."""

    def __init__(self, simulator: Simulator, fingers: Fingers, keyboard: Keyboard) -> None:
        self._simulator, self._fingers, self._keyboard = simulator, fingers, keyboard
        self._pins: list[int] = []  # in the order of their keys, which stay as they are when a button is added
        self._last_key = self._knob = 0

    def poll(self) -> None:
        """Act on what was typed. The keyboard is left alone while there is nothing to work."""
        self._pins += sorted(self._simulator.buttons.keys() - self._pins)
        if self._pins or self._simulator.knobs:
            for key in self._keyboard.read():
                self._act(key)

    def _act(self, key: str) -> None:
        keys, knobs = list(_BUTTON_KEYS[: len(self._pins)]), sorted(self._simulator.knobs.items())
        if key in keys:
            self._last_key = keys.index(key)
            self._fingers.tap(self._pins[self._last_key])
        elif key == " " and keys:
            pin = self._pins[self._last_key]
            (self._fingers.lift if self._fingers.holds(self, pin) else self._fingers.hold)(self, pin)
        elif key in _CHOICES and knobs:
            self._knob = (self._knob + _CHOICES[key]) % len(knobs)
        elif key in _TURNS and knobs:
            pin, value = knobs[self._knob % len(knobs)]
            self._simulator.analog(pin, min(1, max(0, (round(value * _KNOB_STEPS) + _TURNS[key]) / _KNOB_STEPS)))

    def legend(self) -> list[Text]:
        """Return a line for the buttons and one for the knobs, with their keys."""
        lines = [Text(" ").join([Text(" "), *parts]) for parts in (list(self._buttons()), list(self._knobs())) if parts]
        return [Text(), *lines] if lines else []

    def _buttons(self) -> Iterator[Text]:
        pressed, keyed = self._simulator.buttons, self._keyboard.present
        for index, pin in enumerate(self._pins):
            key = f"[{_BUTTON_KEYS[index]}] " if keyed and index < len(_BUTTON_KEYS) else ""
            yield Text.assemble((key, "bold"), (f"GPIO{pin}", "reverse" if pressed.get(pin) else ""), " ")
        if keyed and self._pins:
            pin = self._pins[self._last_key]
            yield Text(f"space {'lets go of' if self._fingers.holds(self, pin) else 'holds'} GPIO{pin}", "dim")

    def _knobs(self) -> Iterator[Text]:
        knobs = sorted(self._simulator.knobs.items())
        for index, (pin, value) in enumerate(knobs):
            chosen = len(knobs) > 1 and index == self._knob
            bar = "=" * round(10 * value)
            yield Text.assemble((f"GPIO{pin}", "reverse" if chosen else ""), f" [{bar:10}] {value:4.0%} ")
        if self._keyboard.present and knobs:
            yield Text("left/right turns" + ", up/down chooses" * (len(knobs) > 1), "dim")
