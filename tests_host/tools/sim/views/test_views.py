"""What the terminal, the pictures and the trace make of a frame."""

import io

import pytest
from PIL import Image
from rich.console import Console
from vcd.reader import TokenKind, tokenize

from ledchips_tools.sim.circuit import Circuit, Wave
from ledchips_tools.sim.faults import Fault
from ledchips_tools.sim.views import images, trace
from ledchips_tools.sim.views.frames import Frame, Panel
from ledchips_tools.sim.views.print_buffer import PrintBuffer
from ledchips_tools.sim.views.terminal import View

_VOLTS = Panel("BD81849", 1, [13.5 - output for output in range(12)], 15, (), shows_volts=True)


def rgb_panel(chips=1, faults=(), **lit):
    values = [0.0] * 24 * chips
    for name, lamp in lit.items():
        values[3 * lamp + ("red", "green", "blue").index(name)] = 18
    return Panel("BD2808", chips, values, 18, faults, shows_volts=False)


def render_text(frame, title="a.py", encoding="utf-8", **options):
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    Console(file=file, **{"width": 80, "height": 24, "no_color": False, **options}).print(View(frame, title, "pico"))
    file.seek(0)
    return file.read()


def test_channels_are_rgb_triples_in_linear_light():
    panel = Panel("BD2808", 1, [18, 0, 0, 0, 9, 36] + [0] * 18, 18, (), shows_volts=False)
    assert panel.colours()[:3] == [(255, 0, 0), (0, 186, 255), (0, 0, 0)]
    assert (panel.lit, panel.reading()) == (2, "8 RGB LEDs, 63 mA")


def test_a_plain_terminal_shows_lamps_faults_and_voltages():
    frame = Frame(2, (rgb_panel(red=0, faults=(Fault("BD2808", "open", "channel", 7),)), _VOLTS))
    assert [line.strip() for line in render_text(frame, "[bold]:smile:.py", "ascii").splitlines()] == [
        "[bold]:smile:.py  pico  2.0 s",
        "",
        "BD2808  channel 7: open LED",
        "@ . X . . . . .",
        "",
        "BD81849  2.50 to 13.50 V",
        "13.50 12.50 11.50 10.50  9.50  8.50  7.50  6.50  5.50  4.50  3.50  2.50",
    ]


@pytest.mark.parametrize(("chips", "large"), [(6, True), (64, False)])
def test_lamps_are_as_large_as_the_terminal_allows(chips, large):
    text = render_text(Frame(0, (rgb_panel(chips, green=1),)), force_terminal=True, color_system="truecolor")
    assert (text.count("▄▄"), text.count("●")) == ((8 * chips, 0) if large else (0, 8 * chips))
    assert "38;2;76;255;76" in text
    assert text.count("\n") < 24


def glow_centre(image, band):
    """The middle of what glows in one primary colour."""
    image = image.convert("RGB")
    masks = [
        part.point(lambda v, own=index == band: 255 * (v > 200 if own else v < 60))
        for index, part in enumerate(image.split())
    ]
    box = Image.merge("RGB", masks).convert("L").point(lambda v: 255 * (v == 255)).getbbox()
    return box and ((box[0] + box[2]) // 2, (box[1] + box[3]) // 2)


def test_a_picture_has_each_colour_in_its_place():
    image = Image.open(
        io.BytesIO(images.png(Frame(0, (rgb_panel(6, red=0, green=15, blue=32), _VOLTS)), "grün.py", "pico"))
    )
    red, green, blue = (glow_centre(image, band) for band in range(3))
    assert (red[1], red[0]) == pytest.approx((green[1], blue[0]), abs=2)
    assert red[0] < green[0]
    assert red[1] < blue[1]


@pytest.mark.parametrize("fault", [Fault("BD2808", "open", "channel", 30), Fault("BD2808", "hot", "chip", 1)])
def test_a_picture_marks_a_fault_among_the_lamps(fault):
    def lamps(panel):
        image = Image.open(io.BytesIO(images.png(Frame(0, (panel,)), "a.py", "pico")))
        return {colour for _, colour in image.crop((image.width // 2, 200, *image.size)).getcolors(1 << 20)}

    assert (255, 92, 92) in lamps(rgb_panel(2, (fault,))) - lamps(rgb_panel(2))


def test_a_gif_keeps_time_and_merges_frames_that_are_alike():
    frames = [Frame(0.0, (rgb_panel(red=0),)), Frame(0.04, (rgb_panel(red=0),)), Frame(0.08, (rgb_panel(blue=7),))]
    film = Image.open(io.BytesIO(images.gif(frames, 0.04, "a.py", "pico")))
    seen = []
    for index in range(film.n_frames):
        film.seek(index)
        seen.append((film.info["duration"], bool(glow_centre(film, 0)), bool(glow_centre(film, 2))))
    assert (seen, film.info["loop"]) == ([(80, True, False), (40, False, True)], 0)


def vcd_changes(data):
    now, found = 0, []
    for token in tokenize(io.BytesIO(data)):
        if token.kind is TokenKind.CHANGE_TIME:
            now = token.data
        elif token.kind is TokenKind.CHANGE_SCALAR:
            found.append((now, token.data.value))
    return found


def test_a_trace_holds_edges_and_slow_waves():
    circuit = Circuit()
    recording, wire = trace.Trace(circuit, {"PWM": 4}), circuit.wire(4)
    for nanos, step in [(10, lambda: wire.drive("mcu", 1)), (90, lambda: wire.drive("mcu", 0))]:
        circuit.advance(nanos)
        step()
    for nanos, wave in [(900, Wave(1000, 0.25)), (1_100_000, Wave(8e6, 0.5)), (5e6, None)]:
        circuit.advance(nanos)
        wire.play(wave)
    expected = [(0, "0"), (10, "1"), (100, "0"), (1000, "1"), (251_000, "0"), (1_001_000, "1"), (1_101_000, "x")]
    assert vcd_changes(recording.finish()) == [*expected, (6_101_000, "0")]


def test_a_trace_stops_when_it_is_full(monkeypatch):
    monkeypatch.setattr(trace, "MAX_BYTES", 20_000)
    circuit = Circuit()
    recording = trace.Trace(circuit, {"PWM": 4})
    circuit.wire(4).play(Wave(1000, 0.5))
    circuit.advance(100e9)
    data = recording.finish()
    assert len(data) < 40_000
    assert vcd_changes(data)[-1][0] == round(recording.full_at * 1e9)


def test_prints_are_bounded():
    lines = []
    prints = PrintBuffer(lambda text: lines.extend(text.split("\n")))
    for number in range(1000):
        print(number, file=prints)
    prints.write("10%\r20%")
    prints.write(b"\r100%\r\n")
    for _ in range(1000):
        prints.write("." * 1000)
    prints.finish()
    middle = ["... 972 lines left out ...", *map(str, range(987, 1000))]
    assert lines == [*map(str, range(15)), *middle, "100%", "." * 200 + "..."]
