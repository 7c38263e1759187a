"""A `machine` for MicroPython on Linux whose pins log their writes without allocating."""

LOG = bytearray(200_000)  # Each write logs one byte, which is twice the pin's number plus the level.
log_length = [0]  # The number of bytes that have been written to LOG.


def freq():
    return 125_000_000


def take_log():
    log, log_length[0] = bytes(LOG[: log_length[0]]), 0
    return log


class Pin:
    IN, OUT, PULL_UP, PULL_DOWN = 0, 1, 1, 2
    _pins = {}  # noqa: RUF012

    def __new__(cls, number):
        if number not in cls._pins:
            cls._pins[number] = object.__new__(cls)
            cls._pins[number].number = number
        return cls._pins[number]

    def __init__(self, number):
        pass

    def init(self, mode, pull=None, value=None):
        if value is not None:
            self(value)

    def __call__(self, level=None):
        if level is None:
            return 0
        if log_length[0] < len(LOG):
            LOG[log_length[0]] = self.number * 2 + level
            log_length[0] += 1
