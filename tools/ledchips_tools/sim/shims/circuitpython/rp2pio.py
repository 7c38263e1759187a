"""``rp2pio``, as far as the Pio bus needs it."""

from collections.abc import Sequence
from typing import Any

from ledchips_tools.sim.shims.board import current
from ledchips_tools.sim.shims.circuitpython.pins import Owner
from ledchips_tools.sim.shims.pio import Machine, halfwords

_ROLES = {"first_in_pin": "in", "first_out_pin": "out", "first_set_pin": "set", "first_sideset_pin": "side"}


class StateMachine(Owner):
    _has_written = False

    def __init__(self, program: Sequence[int], frequency: int, **settings: Any) -> None:
        board = current()
        self._running: list[StateMachine] = board.state.setdefault("state machines", [])
        if len(self._running) == 4 * board.mcu.pio_blocks:
            raise RuntimeError("All state machines in use")
        pins = {role: settings[name] for name, role in _ROLES.items() if name in settings}
        self._claim(*pins.values())
        gpios = {role: pin.gpio for role, pin in pins.items()}
        self._machine = Machine(board, list(program), gpios, settings["pull_threshold"], running=True)
        self.frequency = frequency
        self._running.append(self)

    @property
    def frequency(self) -> int:
        return int(current().hertz / self._machine.divider)

    @frequency.setter
    def frequency(self, hertz: int) -> None:
        self._machine.divider = current().hertz * 256 // hertz / 256

    def background_write(self, once: Any, *, swap: bool = False) -> None:
        self._feed(once, swap)
        self._has_written = True

    def _feed(self, data: Any, swap: bool) -> None:
        self._board()
        if self._machine.source is not None or memoryview(data).itemsize != 2:
            raise NotImplementedError("the simulator writes halfwords, one buffer at a time")
        self._machine.source = halfwords(data, len(data), swap)
        self._machine.wake()

    def write_readinto(self, data: Any, reply: Any, *, swap_out: bool = False) -> None:
        self._feed(data, swap_out)
        for at in range(len(reply)):
            while not self._machine.incoming:
                self._board()
            reply[at] = self._machine.incoming.popleft()
            self._machine.wake()

    @property
    def writing(self) -> bool:
        """As on a board, it is true until a first background write has ended."""
        self._board()
        return self._machine.source is not None or not self._has_written

    @property
    def txstall(self) -> bool:
        self._board()
        return not self._machine.outgoing and self._machine.state.program_counter == 0

    def clear_txstall(self) -> None:
        """``txstall`` shows the present state, so there is nothing to clear."""

    def deinit(self) -> None:
        if self in self._running:
            self._running.remove(self)
            self._machine.running = False
        super().deinit()
