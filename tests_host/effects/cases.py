"""Seeded random calls of the effects in `NAMES`, and a reference implementation that computes their results."""

import random
from fractions import Fraction
from math import ceil, floor
from pathlib import Path
from typing import NamedTuple

from ledchips import effects

PLAYER = Path(__file__).with_name("player.py").read_text(encoding="utf-8")
PALETTES = {"warm": [0x000000, 0x900010, (255, 200, 7, 90), 0xFFFFFF], "ring": [0x0000FF, 0x40FF00, 0x0000FF]}
NAMES = ("rainbow", "ramp", "paint", "fade", "blend", "blur", "scroll", "noise")


class Case(NamedTuple):
    name: str
    frame: bytes
    bpp: int
    misalignment: int
    rows: list | None  # The mapping of a matrix, or None for a strip.
    arguments: tuple


def seeded(seed, count, longest=40, aligned=False):
    """Return `count` cases of each effect, on strips and on matrices with scrambled maps, gaps and spare pixels.

    With `aligned`, every case is a strip of the `longest` length on a word boundary, and no amount is 0 or 256. Viper
    then uses its 32-bit loops, whose overflow shows only on a 32-bit machine.
    """
    rng = random.Random(seed)

    def amount():
        return rng.randint(1, 255) if aligned else rng.choice([0, 1, 255, 256, *(rng.randrange(257) for _ in range(6))])

    def distance():
        return rng.choice([0, 1, -1, rng.randint(-70, 70), rng.randint(-70_000, 70_000)])

    def span():
        return rng.choice([256, -256, 0, 16384, -16384, rng.randint(-600, 600), rng.randint(-600, 600)])

    cases = []
    for round_number in range(count):
        for name in NAMES:
            bpp, rows = (3, 4, 3, 1, 3)[round_number % 5], None
            n = cells = rng.choice([1, 2, 4, *(rng.randint(3, longest) for _ in range(6))])
            if aligned:
                n = cells = longest
            elif round_number % 2:
                width, height = rng.randint(1, 9), rng.randint(1, 5)
                cells = width * height
                n = cells + rng.randrange(3)
                order = [None if rng.random() < 0.1 else pixel for pixel in rng.sample(range(n), cells)]
                rows = [order[y * width : (y + 1) * width] for y in range(height)]
            palette = rng.choice([*PALETTES, *[None] * (bpp == 1)])
            frame = bytes(rng.choice([0, 255, rng.randrange(256), rng.randrange(256)]) for _ in range(n * bpp))
            # About half of the bytes to blend with are close to the frame's, because a small gap could stall a blend.
            other = bytes(rng.choice([rng.randrange(256), (byte + rng.randint(-3, 3)) % 256]) for byte in frame)
            arguments = {
                "rainbow": (distance(),),
                "ramp": (palette, distance(), span(), span()),
                "paint": (rng.randbytes(cells), palette),
                "fade": (amount(),),
                "blend": (other[: cells * bpp], amount()),
                "blur": (amount(),),
                "scroll": (distance(), distance()),
                "noise": (palette, distance(), distance(), amount()),
            }[name]
            cases.append(Case(name, frame, bpp, 0 if aligned else rng.choice([0, 0, 0, 1, 2, 3]), rows, arguments))
    return cases


def board_script(cases, locked):
    """Return the code that prints a list of the cases' results."""
    locks = ", __import__('micropython').heap_lock, __import__('micropython').heap_unlock" if locked else ""
    return f"{PLAYER}\nprint(play({[tuple(case) for case in cases]}, {PALETTES}{locks}))"


def components(colour, bpp):
    red, green, blue, *white = colour.to_bytes(3) if isinstance(colour, int) else colour
    if bpp == 1:
        return (max(red, green, blue, *white),)
    if bpp == 4 and not white and red == green == blue:
        return (0, 0, 0, red)
    return (red, green, blue, *white, 0)[:bpp]


def palette_entry(colours, index, bpp):
    """Return a palette's entry, interpolated linearly between the two colours around it and then rounded."""
    if colours is None:
        return (index,)
    end = 256 if colours[0] == colours[-1] else 255
    places = [stop * end // (len(colours) - 1) for stop in range(len(colours))]
    stop = max(stop for stop, place in enumerate(places[:-1]) if place <= index)
    along = Fraction(index - places[stop], places[stop + 1] - places[stop])
    pairs = zip(components(colours[stop], bpp), components(colours[stop + 1], bpp), strict=True)
    return tuple(floor(low + (high - low) * along + Fraction(1, 2)) for low, high in pairs)


_NOISE = effects.Noise()


def noise_at(x, y):
    """Return the noise at a point, by smoothstep interpolation between the four corners of its grid cell."""
    (column, across), (row, down) = divmod(x, 256), divmod(y, 256)
    across, down = (floor(256 * (3 - 2 * Fraction(part, 256)) * Fraction(part, 256) ** 2) for part in (across, down))
    weighted = (
        _NOISE.at(256 * (column + right), 256 * (row + below)) * weight_x * weight_y
        for right, weight_x in enumerate((256 - across, across))
        for below, weight_y in enumerate((256 - down, down))
    )
    return sum(weighted) // 65536


def blended(ours, theirs, amount):
    """Return a component after a blend. A nonzero `amount` closes any gap to `theirs` by at least 1."""
    step = (theirs - ours) * amount // 256
    return ours + (max(step, 1) if amount and theirs > ours else step)


def expected(case):
    """Return the frame that a case must leave."""
    bpp, arguments = case.bpp, case.arguments
    rows = case.rows or [range(len(case.frame) // bpp)]
    width, height = len(rows[0]), len(rows)
    pixel_at = {(x, y): pixel for y, row in enumerate(rows) for x, pixel in enumerate(row)}
    old = {
        cell: (0,) * bpp if pixel is None else tuple(case.frame[pixel * bpp : (pixel + 1) * bpp])
        for cell, pixel in pixel_at.items()
    }

    def flow(source, sink):
        """Return how much brightness a blur moves from `source` to its neighbour `sink`. Halves round toward zero."""
        exact = Fraction((source - sink) * ceil(arguments[0] / 4), 256)
        return ceil(exact - Fraction(1, 2)) if exact > 0 else floor(exact + Fraction(1, 2))

    def blurred(picture, dx, dy):
        return {
            (x, y): tuple(
                here + flow(before, here) + flow(after, here)
                for before, here, after in zip(
                    picture.get((x - dx, y - dy), colour), colour, picture.get((x + dx, y + dy), colour), strict=True
                )
            )
            for (x, y), colour in picture.items()
        }

    def drawn(x, y):
        at = y * width + x
        match case.name, *arguments:
            case "rainbow", start:
                return palette_entry(effects.RAINBOW, (start + x * 256 // width) % 256, bpp)
            case "ramp", palette, start, span, down:
                return palette_entry(PALETTES.get(palette), (start + x * span // width + y * down // height) % 256, bpp)
            case "paint", values, palette:
                return palette_entry(PALETTES.get(palette), values[at], bpp)
            case "noise", palette, left, top, step:
                return palette_entry(PALETTES.get(palette), noise_at(left + x * step, top + y * step), bpp)
            case "fade", keep:
                return [part * keep >> 8 for part in old[x, y]]
            case "blend", other, amount:
                return [blended(part, other[at * bpp + c], amount) for c, part in enumerate(old[x, y])]
            case "scroll", by, down:
                return old[(x - by) % width, (y - down) % height]

    picture = blurred(blurred(old, 1, 0), 0, 1) if case.name == "blur" else {cell: drawn(*cell) for cell in old}
    frame = bytearray(case.frame)
    for cell, pixel in pixel_at.items():
        if pixel is not None:
            frame[pixel * bpp : (pixel + 1) * bpp] = picture[cell]
    return bytes(frame)


def check(cases, frames):
    for case, frame in zip(cases, frames, strict=True):
        assert frame == expected(case), case
