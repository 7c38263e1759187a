"""The PC's sending side of the emulated board's USB console."""

from typing import Any


class ConsoleInput:
    """Answers the board's USB request for input only when there is data, as a real host does.

    The emulator's own host answers with an empty packet every 10 us, which keeps the firmware from sleeping.
    """

    def __init__(self, cdc: Any) -> None:
        self._usb = cdc.usb
        self._on_other_endpoint_read = cdc.usb.on_endpoint_read
        self._unsent = bytearray()
        self._pending_read: tuple[int, int] | None = None  # The endpoint and size of a read that awaits data.
        self._cdc = cdc
        cdc.usb.on_endpoint_read = self._on_endpoint_read

    def write(self, data: bytes) -> None:
        self._unsent += data
        self._answer_pending_read()

    def reset(self) -> None:
        """Forget the board's request and any unsent data, after the board has dropped off the bus."""
        self._pending_read = None
        self._unsent.clear()

    def _on_endpoint_read(self, endpoint: int, size: int) -> None:
        if endpoint == self._cdc._out_endpoint:
            self._pending_read = endpoint, size
            self._answer_pending_read()
        else:
            self._on_other_endpoint_read(endpoint, size)

    def _answer_pending_read(self) -> None:
        if self._pending_read and self._unsent:
            (endpoint, size), self._pending_read = self._pending_read, None
            self._usb.endpoint_read_done(endpoint, self._unsent[:size])
            del self._unsent[:size]
