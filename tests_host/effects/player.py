"""Plays the cases of `cases.py` on whichever interpreter runs this file."""

from ledchips import effects
from ledchips.matrix import Matrix

GUARD_BYTES = 8


class GuardedStrip:
    """Stands in for Pixels. Its frame lies between guard bytes, `misalignment` bytes off a word boundary."""

    auto_write = False

    def __init__(self, frame, bpp, misalignment):
        self.start = GUARD_BYTES + misalignment
        self.memory = bytearray(b"\xa5" * self.start + frame + b"\xa5" * GUARD_BYTES)
        self.frame = memoryview(self.memory)[self.start : -GUARD_BYTES]
        self.n, self.bpp = len(frame) // bpp, bpp

    def guards_intact(self):
        return self.memory[: self.start] + self.memory[-GUARD_BYTES:] == b"\xa5" * (self.start + GUARD_BYTES)

    def show(self):
        raise AssertionError("shown without auto_write")


def play(cases, palettes, lock=int, unlock=int):
    """Return the frame that each case leaves. The effect itself runs between `lock()` and `unlock()`."""
    palettes = {name: effects.Palette(colours) for name, colours in palettes.items()}
    noise, frames = effects.Noise(), []
    for name, frame, bpp, misalignment, rows, values in cases:
        strip = GuardedStrip(frame, bpp, misalignment)
        target = Matrix(strip, len(rows[0]), len(rows), mapping=rows) if rows else strip
        effect = noise.draw if name == "noise" else getattr(effects, name)
        arguments = [target] + [palettes[each] if isinstance(each, str) else each for each in values]
        call_locked(effect, arguments + [None] * 4, len(arguments), lock, unlock)
        assert strip.guards_intact(), name
        frames.append(bytes(strip.frame))
    return frames


def call_locked(effect, values, count, lock, unlock):
    lock()
    try:
        # Each number of arguments has its own call, because effect(*values) would allocate memory.
        if count == 2:
            effect(values[0], values[1])
        elif count == 3:
            effect(values[0], values[1], values[2])
        else:
            effect(values[0], values[1], values[2], values[3], values[4])
    finally:
        unlock()
