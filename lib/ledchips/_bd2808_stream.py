"""The BD2808's round increment modes. Few programs use them, so they are loaded on demand."""

from ledchips import _checks
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.bd2808 import BD2808

_REG_MODE = const(0x02)
_REG_LEVELS = const(0x06)
_MODE_ROUND_TO_DACS = const(1)
_MODE_ROUND_TO_LEVELS = const(2)
_EN = const(1)


def play(leds: "BD2808", frames: "Sequence[Sequence[int]]", chip: "int | None", codes: int) -> None:
    """Send frames that each start with ``codes`` DAC codes, and leave the last one in the driver."""
    chips = leds._chips(chip)
    address = 0 if chip is None else leds._addresses[chip]
    body = bytearray((address, _REG_LEVELS - codes))
    _checks.integer("the number of frames", len(frames), 1, 256)
    for frame in frames:
        if len(frame) != codes + 24:
            raise ValueError("a frame takes %d values, not %d" % (codes + 24, len(frame)))
        for at in range(codes):
            body.append(_checks.integer("DAC code", frame[at], 0, leds._top_code()))
        for at in range(codes, codes + 24):
            body.append(min(254, _checks.integer("level", frame[at], 0, 255)))
        body.append(_EN)
    packet = leds._packet(1, len(body) + 4)
    packet.data[packet.start + 2 : packet.start + 2 + len(body)] = body
    if leds._link.stale:
        leds.show()
    leds._begin()
    for n in chips:
        leds._levels[n * 24 : n * 24 + 24] = leds._sent[n * 24 : n * 24 + 24] = body[-25:-1]
        leds._dacs[n * 3 : n * 3 + codes] = body[-25 - codes : -25]
    leds._epoch += 1
    leds._write(address, _REG_MODE, leds._mode | (_MODE_ROUND_TO_DACS if codes else _MODE_ROUND_TO_LEVELS))
    leds._link.send(packet, 1)
    leds._write(address, _REG_MODE, leds._mode)
    leds._end()
