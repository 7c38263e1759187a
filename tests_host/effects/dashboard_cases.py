"""Checks of bars, transitions and the small font, which must pass alike on every interpreter.

`Checks` takes `Strip`, the GuardedStrip class of `player.py`. The calls under test run between `lock()` and `unlock()`.
"""

from ledchips import _ticks, effects
from ledchips.matrix import SMALL_FONT, Matrix

COLOUR = (200, 90, 7, 30)
PIXEL = {1: b"\xc8", 3: b"\xc8\x5a\x07", 4: b"\xc8\x5a\x07\x1e"}  # The bytes of COLOUR in a frame, for each bpp.
PALETTE = effects.Palette([(0, 0, 0, 0), (255, 85, 0, 255)])
BACKGROUND = 0x55
TEXT_PICTURE = """
##..#..###.###.
.#.##..#.#.###.
##..#..###.###.
....#......###.
"""


def palette_pixel(index, bpp):
    """Return an entry of PALETTE."""
    return (index, (index + 1) // 3, 0, index)[:bpp]


class Checks:
    def __init__(self, Strip, lock=int, unlock=int):
        self.Strip, self.lock, self.unlock, self.state = Strip, lock, unlock, 1
        effects.bar(Strip(b"0", 1, 0), 0, 1, 0)  # Make bar() import its code before the heap is locked.

    def randint(self, low, high):
        self.state = (self.state * 75 + 74) % 65537
        return low + self.state % (high - low + 1)

    def locked(self, function):
        self.lock()
        try:
            return function()
        finally:
            self.unlock()

    def surface(self, width, height, bpp):
        """Return a strip or a serpentine matrix, and a function that reads a cell's bytes."""
        strip = self.Strip(bytes([BACKGROUND]) * (width * height * bpp), bpp, 0)
        matrix = Matrix(strip, width, height, serpentine=True)

        def read(x, y):
            assert strip.guards_intact()
            offset = matrix.index(x, y) * bpp
            return bytes(strip.frame[offset : offset + bpp])

        return strip if height == 1 else matrix, read

    def bar(self, bpp):
        width, height = self.randint(1, 7), max(1, self.randint(-1, 4))
        target, read = self.surface(width, height, bpp)
        reverse, vertical, use_palette = (self.randint(0, 1) for _ in range(3))
        lines = height if vertical else width
        start = max(0, self.randint(-lines, lines - 1))
        n = self.randint(0, lines) or None
        full = (1, 100, 65535, 4_000_000)[self.randint(0, 3)]
        value = full * self.randint(-100, 1100) // 1000
        colour = PALETTE if use_palette else COLOUR
        # self.locked() is not used here, because calling a lambda that captures this many variables would allocate.
        self.lock()
        try:
            effects.bar(target, value, full, colour, reverse=reverse, vertical=vertical, start=start, n=n)
        finally:
            self.unlock()

        covered = [(start + step) % lines for step in range(n or lines - start)]
        if reverse != vertical:
            covered.reverse()
        for x in range(width):
            for y in range(height):
                line, expected = y if vertical else x, [BACKGROUND] * bpp
                if line in covered:
                    place, length = covered.index(line), len(covered)
                    share = max(0, min(256, value * length * 256 // full - place * 256))
                    whole = palette_pixel(place * 255 // max(1, length - 1), bpp) if use_palette else PIXEL[bpp]
                    expected = [component * share // 256 for component in whole]
                assert list(read(x, y)) == expected, (bpp, width, height, reverse, vertical, start, n, value, full)

    def bar_of_a_huge_range(self):
        target, read = self.surface(8, 1, 1)
        self.locked(lambda: effects.bar(target, 0x24000000, 0x3FFFFFFF, 255))
        assert [read(x, 0)[0] for x in range(8)] == [255] * 4 + [127, 0, 0, 0]

    def transition(self, bpp, height, millis):
        """Run a crossfade while the tick counter wraps around, and give it a new goal halfway."""
        now = [0x1FFFFFFF - millis // 4]

        def wait(interval):
            now[0] = now[0] + interval & 0x1FFFFFFF

        from ledchips.effects import _crossfade

        target, read = self.surface(3, height, bpp)
        _crossfade.ticks_source = lambda: lambda: now[0]
        try:
            change = effects.Transition(target)
        finally:
            _crossfade.ticks_source = _ticks.ticks_source
        start_colour, update = lambda: change.start(COLOUR, millis), change.update
        assert self.locked(update) is False
        self.locked(start_colour)
        assert self.locked(update) is True
        assert read(0, 0) == bytes([BACKGROUND]) * bpp
        wait(millis // 2)
        assert self.locked(update) is True
        halfway = read(2, height - 1)
        assert all(abs(2 * ours - BACKGROUND - goal) <= 2 for ours, goal in zip(halfway, PIXEL[bpp]))  # noqa: B905

        picture = bytes(range(250 - 3 * height * bpp, 250))
        self.locked(lambda: change.start(picture, millis))
        self.locked(update)
        assert read(2, height - 1) == halfway
        wait(millis - 1)
        assert self.locked(update) is True
        wait(1)
        assert self.locked(update) is False
        assert b"".join(read(x, y) for y in range(height) for x in range(3)) == picture
        effects.fade(target, 0)
        assert self.locked(update) is False
        assert read(0, 0) == bytes(bpp)

    def text(self, bpp, string):
        """Draw "21°" and a placeholder, cut off at the left and at the bottom."""
        target, read = self.surface(15, 4, bpp)
        if isinstance(string, str):
            # MicroPython may allocate when it first meets a character that the font lacks, so do that before locking.
            SMALL_FONT.width(string)
        self.locked(lambda: target.text(string, -1, 0, COLOUR, font=SMALL_FONT))
        assert self.locked(lambda: SMALL_FONT.width(string)) == 15
        marks = {PIXEL[bpp]: "#", bytes([BACKGROUND]) * bpp: "."}
        assert ["".join(marks[read(x, y)] for x in range(15)) for y in range(4)] == TEXT_PICTURE.split()

    def run(self, bars):
        for bpp in (1, 3, 4):
            for _ in range(bars):
                self.bar(bpp)
        self.bar_of_a_huge_range()
        for bpp, height, millis in ((1, 1, 1000), (3, 2, 86_400_000), (4, 1, 6)):
            self.transition(bpp, height, millis)
        for bpp, string in ((1, "21°€"), (3, "21°€".encode()), (4, bytearray("21°é".encode()))):
            self.text(bpp, string)
        print("checked")
