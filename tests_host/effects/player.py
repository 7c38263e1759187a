"""Plays the cases of `cases.py` on whichever interpreter runs this file."""

from ledchips import effects
from ledchips.matrix import Matrix

GUARD = 8


class Strip:
    """The public face of Pixels, between guard bytes, and `skew` bytes off a word boundary."""

    auto_write = False

    def __init__(self, frame, bpp, skew):
        self.start = GUARD + skew
        self.memory = bytearray(b"\xa5" * self.start + frame + b"\xa5" * GUARD)
        self.frame = memoryview(self.memory)[self.start : -GUARD]
        self.n, self.bpp = len(frame) // bpp, bpp

    def show(self):
        raise AssertionError("shown without auto_write")


def play(cases, palettes, lock=int, unlock=int):
    """Return the frame that each case leaves. The effect itself runs between `lock()` and `unlock()`."""
    palettes = {name: effects.Palette(colours) for name, colours in palettes.items()}
    noise, frames = effects.Noise(), []
    for name, frame, bpp, skew, rows, given in cases:
        strip = Strip(frame, bpp, skew)
        target = Matrix(strip, len(rows[0]), len(rows), mapping=rows) if rows else strip
        effect = noise.draw if name == "noise" else getattr(effects, name)
        arguments = [target] + [palettes[each] if isinstance(each, str) else each for each in given]
        call(effect, arguments + [None] * 4, len(arguments), lock, unlock)
        assert strip.memory[: strip.start] + strip.memory[-GUARD:] == b"\xa5" * (strip.start + GUARD), name
        frames.append(bytes(strip.frame))
    return frames


def call(effect, given, count, lock, unlock):
    lock()
    try:
        if count == 2:  # effect(*given) would allocate
            effect(given[0], given[1])
        elif count == 3:
            effect(given[0], given[1], given[2])
        else:
            effect(given[0], given[1], given[2], given[3], given[4])
    finally:
        unlock()
