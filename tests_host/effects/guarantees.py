"""Checks of what effects promise, which must pass alike on every interpreter.

The parameter `Strip` is the GuardedStrip class of `player.py`.
"""

from array import array

from ledchips import effects
from ledchips.matrix import Matrix

FIRE = effects.Palette(effects.FIRE)
PATTERN = bytes(37 * offset % 256 for offset in range(36))
NOISE = effects.Noise()
EFFECTS = (
    effects.rainbow,
    effects.blur,
    lambda target: effects.bar(target, 1, 2, FIRE),
    lambda target: effects.scroll(target, 1, 1),
    lambda target: NOISE.draw(target, FIRE),
)


def raises(error, function, *arguments):
    try:
        function(*arguments)
    except error:
        return True
    return False


def check_repeated_effects(Strip):
    goal = b"\xff\x64\x14\x00\x01\xfe\x80"
    for amount in (1, 8, 255):
        strip = Strip(b"\x00\x00\x00\xff\x00\xff\x7f", 1, 0)
        for _ in range(255):
            effects.blend(strip, goal, amount)
        assert bytes(strip.frame) == goal, amount
    for amount in (1, 90, 256):
        for as_matrix in (False, True):
            strip = Strip(b"\x02\x00\x02\xff\x03\x00\x01\x02\xc9\x00\x02\x02", 1, 0)
            target, total = Matrix(strip, 4, 3) if as_matrix else strip, sum(strip.frame)
            for _ in range(40):
                effects.blur(target, amount)
                assert sum(strip.frame) == total, amount
            assert max(strip.frame) < 255


def check_shapes_cannot_be_assigned(Strip):
    matrix = Matrix(Strip(PATTERN, 3, 0), 4, 3)
    for target in (matrix, effects.Layer(matrix)):
        for name in ("n", "bpp", "width", "height", "pixels" if target is matrix else "frame"):
            assert raises(AttributeError, setattr, target, name, 7), name
    assert raises(AttributeError, setattr, FIRE, "tables", ())
    assert all(type(table) is bytes for table in FIRE.tables)


def check_false_shapes_are_refused(Strip):
    for name, value in (("n", 13), ("bpp", 4), ("bpp", 0), ("frame", bytearray(12)), ("frame", PATTERN)):
        strip = Strip(PATTERN, 3, 0)
        matrix, memory = Matrix(strip, 4, 3), bytes(strip.memory)
        setattr(strip, name, value)
        for target in (strip, matrix) if name == "frame" else (strip,):
            for effect in EFFECTS:
                assert raises((TypeError, ValueError), effect, target), name
            assert raises((TypeError, ValueError), effects.fade, target, 9), name
        assert bytes(strip.memory) == memory

    class LayerWithWrongWidth(effects.Layer):
        width = 7

    for effect in EFFECTS:
        assert raises(ValueError, effect, LayerWithWrongWidth(Strip(PATTERN, 3, 0)))


def check_unusual_arguments(Strip):
    strip, twin = Strip(PATTERN, 3, 0), Strip(PATTERN, 3, 0)
    for wide in (memoryview(array("H", range(12))), array("H", range(12)), memoryview(array("f", range(12)))):
        assert raises(TypeError, effects.paint, strip, wide, FIRE)
    assert raises(TypeError, effects.blend, strip, memoryview(array("H", range(36))), 9)

    class BufferWithFalseLength(bytearray):
        def __len__(self):
            return 36

    assert raises(ValueError, effects.blend, strip, BufferWithFalseLength(1), 9)
    assert raises(TypeError, effects.scroll, strip, 1.0)
    assert raises(ValueError, effects.fade, strip, 1 << 70)
    assert bytes(strip.frame) == PATTERN

    huge = 12 << 70
    for unusual, usual in ((True, 1), (huge + 5, 5), (-huge - 5, -5)):
        for target, number in ((strip, unusual), (twin, usual)):
            effects.rainbow(target, number)
            effects.scroll(target, number)
        assert bytes(strip.frame) == bytes(twin.frame), usual
    matrix = Matrix(strip, 4, 3)
    assert (matrix.index(True, True), matrix.index(huge, 0)) == (5, None)
    assert raises((ValueError, NotImplementedError), matrix.fill_rect, 1, 1, 0x7FFFFFFF, 1, 0)


def check_values_from_the_own_frame(Strip):
    for start in (0, 5, 24):
        strip, twin = Strip(PATTERN, 3, 0), Strip(PATTERN, 3, 0)
        effects.paint(strip, strip.frame[start : start + 12], FIRE)
        effects.paint(twin, PATTERN[start : start + 12], FIRE)
        assert bytes(strip.frame) == bytes(twin.frame), start


def check_star_import():
    names = {}
    exec("from ledchips.effects import *", names)
    assert sorted(name for name in names if name[0] != "_") == sorted(effects.__all__)


def check_all(Strip, repeat=True):
    """Run the checks. Without `repeat`, skip `check_repeated_effects`, which is too slow on an emulated board."""
    if repeat:
        check_repeated_effects(Strip)
    check_shapes_cannot_be_assigned(Strip)
    check_false_shapes_are_refused(Strip)
    check_unusual_arguments(Strip)
    check_values_from_the_own_frame(Strip)
    check_star_import()
    print("checked")
