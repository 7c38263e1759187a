"""The simulator's framebuf against that of MicroPython for Linux."""

import random

import pytest

from ledchips_tools.sim.runtime.micropython import framebuf
from tests_host.lanes import run_micropython


def drawings(draw):
    def numbers(count, low=-6, high=18):
        return ", ".join(str(draw.randint(low, high)) for _ in range(count))

    yield "import framebuf\nfrom array import array"
    for kind in list(range(7)) * 25:
        width, height = draw.randint(1, 13), draw.randint(1, 12)
        yield f"data = bytearray({draw.randbytes(2 * 16 * 12)!r})"
        yield f"it = framebuf.FrameBuffer(data, {width}, {height}, {kind}, {width + draw.randrange(3)})"
        yield f"other = framebuf.FrameBuffer(bytearray({draw.randbytes(20)!r}), 5, 4, framebuf.GS2_HMSB)"
        yield f"palette = framebuf.FrameBuffer(bytearray({draw.randbytes(8)!r}), 4, 1, {kind})"
        calls = {
            "fill({c})": 0.1,
            f"pixel({numbers(2)}, {{c}})": 1,
            f"hline({numbers(3)}, {{c}})": 1,
            f"vline({numbers(3)}, {{c}})": 1,
            f"fill_rect({numbers(4)}, {{c}})": 0.3,
            f"rect({numbers(4)}, {{c}}, {numbers(1, 0, 1)})": 0.5,
            f"line({numbers(4)}, {{c}})": 1,
            f"ellipse({numbers(2, 0, 12)}, {numbers(2, 0, 9)}, {{c}}, {numbers(1, 0, 1)}, {numbers(1, 0, 15)})": 1,
            f"poly({numbers(2, -2, 4)}, array('h', [{numbers(draw.randrange(12))}]), {{c}}, {numbers(1, 0, 1)})": 1,
            f"blit(other, {numbers(2, -3, 9)}, {numbers(1, -1, 3)}, {draw.choice(['None', 'palette'])})": 1,
            f"scroll({numbers(2, -4, 4)})": 1,
        }
        for call, chance in calls.items():
            if draw.random() < chance:
                call = call.format(c=draw.choice([0, 1, 2, -1, draw.getrandbits(17)]))
                yield f"it.{call}\nprint({call!r}, it.pixel({numbers(2, 0, 9)}), bytes(data).hex())"


def test_every_format_and_shape_matches(run_script, tmp_path):
    program = "\n".join(drawings(random.Random(1)))
    (tmp_path / "drawings.py").write_text(program)
    real = run_micropython(f"exec(open({str(tmp_path / 'drawings.py')!r}).read())").splitlines()
    assert len(real) > 1000
    for ours, theirs in zip(run_script(program).lines, real, strict=True):
        assert ours == theirs


def test_every_character_has_a_shape_of_its_own_within_its_cell():
    shapes = set()
    for code in range(32, 128):
        data = bytearray(3 * 8)
        framebuf.FrameBuffer(data, 24, 8, framebuf.MONO_VLSB).text(chr(code), 8, 0)
        assert not any(data[:8] + data[16:])
        shapes.add(bytes(data))
    assert len(shapes) == 96


def test_a_display_may_subclass_it():
    class Display(framebuf.FrameBuffer):
        def __init__(self):
            self.width, self.buffer = "mine", bytearray(4)
            super().__init__(self.buffer, 2, 2, framebuf.GS8)

        def fill_rect(self, *_):
            raise AssertionError

    display = Display()
    display.hline(0, 1, 2, 7)
    assert (display.width, display.buffer) == ("mine", b"\0\0\7\7")


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ((bytearray(7), 8, 8, framebuf.MONO_HLSB), ValueError),
        ((bytearray(64), 8, 8, 9), ValueError),
        ((bytearray(64), 0, 8, framebuf.GS8), ValueError),
        ((bytes(64), 8, 8, framebuf.GS8), TypeError),
        ((bytearray(64), 8.0, 8, framebuf.GS8), TypeError),
    ],
)
def test_what_the_firmware_refuses(arguments, error):
    with pytest.raises(error):
        framebuf.FrameBuffer(*arguments)
