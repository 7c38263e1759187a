"""Seeded programs that reach the library's viper functions through its public API.

Each takes a board and a random generator, and yields `(what it did, the result)`. It imports the library itself, since
every board gets a fresh copy. To cover a new viper function, add a public call that uses it.
"""

from array import array

from tests_host import packets
from tests_host.rigs import CLOCK, DATA, LATCH, LED_CHIPS, attach_model, driver_arguments, driver_class

ORDERS = ("RGB", "GRBW", "W")


def start_driver(board, chip, count):
    """Return a driver, and a function that gives the levels which its chips show.

    The bus is Pio, which is much faster to simulate than BitBang.
    """
    from ledchips.bus.pio import Pio

    board.emulates_pio, board.use_bursts = False, True
    model = attach_model(board.circuit, chip, count)
    board.circuit.advance(1e6)
    bus = Pio(CLOCK, DATA, None if chip == "BD2808" else LATCH)
    count_or_addresses, keywords = driver_arguments(chip, count)

    def shown():
        bus.wait()
        board.circuit.advance(1e7)
        return model.levels()

    return driver_class(chip)(bus, count_or_addresses, **keywords), shown


def random_component(rng):
    return rng.choice((0, 255, rng.randrange(32), rng.randrange(256), rng.randrange(256)))


def random_components(rng, count):
    return bytes(random_component(rng) for _ in range(count))


def misaligned(rng, data):
    """Return the data in a view that starts 0 to 3 bytes after a word boundary."""
    skew = rng.choice((0, 0, 1, 2, 3))
    return memoryview(bytearray(skew) + data)[skew:]


def driver_levels(chip):
    def scenario(board, rng):
        leds, shown = start_driver(board, chip, 3)
        for _ in range(12):
            start = rng.choice((0, rng.randrange(len(leds))))
            stop = rng.choice((len(leds), rng.randint(start, len(leds))))
            typecode = rng.choice("BH")
            top = min(leds.max_level, 255 if typecode == "B" else 65535)
            levels = array(typecode, [rng.choice((0, top, rng.randint(0, top))) for _ in range(start, stop)])
            leds[start:stop] = levels.tobytes() if typecode == "B" else levels
            leds.show()
            yield ("a slice", start, levels), (list(leds), shown())
            leds[rng.randrange(len(leds))] = rng.randint(0, leds.max_level)
            leds.show()
            yield "one level", shown()

    return scenario


def change_currents(leds, chip, rng):
    """Raise or lower the currents, so that a current limiter must recompute its weights."""
    if chip == "BD2808":
        leds.set_currents(*(rng.randrange(64) for _ in "rgb"), chip=rng.randrange(2))
    elif chip == "STP1612PW05":
        leds.set_gain(rng.uniform(0.2, 1.9), chip=rng.randrange(2))
    else:
        leds.set_brightness(rng.uniform(0.3, 1))


def pixel_levels(chip):
    def scenario(board, rng):
        from ledchips.pixels import Pixels

        leds, shown = start_driver(board, chip, 2)
        for order in ORDERS:
            for budget in (None, 40, 3):
                settings = {"order": order, "gamma": rng.choice((1, 2.2)), "start": rng.randrange(4)}
                with Pixels(leds, auto_write=False, max_milliamps=budget, **settings) as pixels:
                    for brightness in (1, rng.random(), 0.05):
                        pixels.brightness = brightness
                        change_currents(leds, chip, rng)
                        size = len(pixels.frame)
                        pixels.load(misaligned(rng, random_components(rng, size)))
                        start = rng.randrange(size)
                        pixels.load(pixels.frame, rng.randint(0, start), start)
                        pixels.load(pixels.frame, start, 0, size - start)
                        pixels.show()
                        yield (settings, budget, brightness), (bytes(pixels.frame), list(leds))
                    pixels.brightness = 1
                    pixels.show()
                    pixels.max_milliamps = 2
                    yield (settings, budget, "a lower budget"), list(leds)
        yield "the chips' levels", shown()

    return scenario


def surfaces(board, rng, count):
    """Yield strips and matrices of random shapes and contents, each with the Pixels that holds its frame."""
    from ledchips.matrix import Matrix
    from ledchips.pixels import Pixels

    leds, _ = start_driver(board, "BD2808", 8)
    for turn in range(count):
        width, height = rng.randint(1, 9), rng.randint(1, 5)
        pixels = Pixels(leds, order=ORDERS[turn % 3], n=width * height, auto_write=False)
        pixels.load(random_components(rng, len(pixels.frame)))
        order = [None if rng.random() < 0.1 else pixel for pixel in rng.sample(range(len(pixels)), len(pixels))]
        scrambled = [order[row * width : (row + 1) * width] for row in range(height)]
        layout = rng.choice(({}, {"serpentine": True}, {"mapping": scrambled}))
        yield pixels, pixels
        yield Matrix(pixels, width, height, **layout), pixels


def drawing_effects(board, rng):
    from ledchips import effects

    def share():
        return rng.choice((0, 1, 255, 256, *(rng.randrange(257) for _ in range(6))))

    def distance():
        return rng.choice((0, 1, -1, rng.randint(-70, 70), rng.randint(-70_000, 70_000)))

    def span():
        return rng.choice((256, -256, 0, 16384, -16384, rng.randint(-600, 600), rng.randint(-600, 600)))

    palettes = [effects.Palette(effects.FIRE), effects.Palette(effects.RAINBOW)]
    noise = effects.Noise(7)
    for surface, pixels in surfaces(board, rng, 30):
        palette = rng.choice(palettes + [None] * (pixels.bpp == 1))
        for effect, *arguments in (
            (effects.blend, misaligned(rng, random_components(rng, len(pixels.frame))), share()),
            (effects.blur, share()),
            (effects.scroll, distance(), distance()),
            (effects.fade, share()),
            (effects.rainbow, distance()),
            (effects.ramp, palette, distance(), span(), span()),
            (effects.paint, rng.randbytes(len(pixels)), palette),
            (noise.draw, palette, distance(), distance(), share()),
        ):
            effect(surface, *arguments)
            yield (effect.__name__, arguments), bytes(pixels.frame)
        value, reverse, vertical = share(), rng.random() < 0.5, rng.random() < 0.5
        effects.bar(surface, value, 256, palette or 200, reverse=reverse, vertical=vertical)
        yield ("bar", value, reverse, vertical), bytes(pixels.frame)


def drawing_on_a_matrix(board, rng):
    import framebuf

    for matrix, pixels in surfaces(board, rng, 18):
        if matrix is pixels:
            continue
        colour, x, y = tuple(random_components(rng, 3)), rng.randint(-3, 3), rng.randint(-3, 3)
        picture = framebuf.FrameBuffer(bytearray(random_components(rng, 2 * 6 * 4)), 6, 4, framebuf.RGB565)
        for draw, *arguments in (
            (matrix.text, "A7", x, y, colour),
            (matrix.line, x, y, 8, 4, colour[::-1]),
            (matrix.blit, picture, x, y),
            (matrix.scroll, x, y),
        ):
            draw(*arguments)
            yield (draw.__name__, x, y), bytes(pixels.frame)


def receiving_packets(board, rng):
    from ledchips.net.artnet import ArtNet
    from ledchips.net.ddp import Ddp
    from ledchips.net.sacn import Sacn
    from ledchips.pixels import Pixels

    leds, _ = start_driver(board, "BD2808", 2)
    pixels = Pixels(leds, auto_write=False)
    for channels, offset in ((20, 0), (21, 5)):
        for receiver, build in (
            (Sacn(pixels, 1, channels=channels, offset=offset), packets.sacn),
            (ArtNet(pixels, 1, channels=channels, offset=offset), packets.artnet),
            (Ddp(pixels, offset=offset), lambda data, part, _sequence: packets.ddp(data, 11 * part)),
        ):
            for number in range(24):
                packet = bytearray(build(rng.randbytes(22), 1 + number % 3, number // 3))
                if rng.random() < 0.2:
                    packet[rng.randrange(len(packet))] ^= 1 << rng.randrange(8)
                receiver.feed(bytes(packet))
                yield packet, (bytes(pixels.frame), receiver.frames, receiver.dropped, receiver.ignored)


SCENARIOS = {
    **{f"{chip} levels": driver_levels(chip) for chip in LED_CHIPS},
    **{f"{chip} pixels": pixel_levels(chip) for chip in LED_CHIPS if chip != "BD18377"},
    "effects": drawing_effects,
    "matrix": drawing_on_a_matrix,
    "network": receiving_packets,
}
