"""``rotaryio``, ``countio``, ``touchio``, ``ulab``, ``alarm``, ``nvm`` and ``_pixelmap``."""

import pytest

PIXELS = """
import board, _pixelmap
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
pixels = Pixels(BD2808(BitBang(board.GP2, board.GP3)), gamma=1)
"""


def test_an_encoder_is_a_knob_with_a_detent_for_each_step(run_script):
    text = """
        import board, rotaryio, time
        encoder = rotaryio.IncrementalEncoder(board.GP10, board.GP11)
        for _ in range(4):
            print(encoder.position)
            if encoder.position < 0:
                encoder.position = 100
            time.sleep(1)
    """

    def turn(sim):
        for seconds, knob in ((0.5, 0.55), (1.5, 0.3), (2.5, 0.4)):
            sim.analog(10, knob, at=seconds)

    sim = run_script(text, prepare=turn)
    assert (sim.lines, sim.knobs, sim.notes()) == (["0", "1", "-4", "102"], {10: 0.4}, [])


def test_an_rp2s_encoder_needs_neighbouring_pins(run_script):
    with pytest.raises(RuntimeError, match="sequential"):
        run_script("import board, rotaryio\nrotaryio.IncrementalEncoder(board.GP10, board.GP12)")


def test_a_touch_pad_is_a_button(run_script):
    text = "import board, time, touchio\npad = touchio.TouchIn(board.GP9)\nprint(pad.value, time.sleep(1), pad.value)"
    assert run_script(text, prepare=lambda sim: sim.hold(9, at=0.5)).lines == ["False None True"]


@pytest.mark.parametrize(("edge", "counts"), [("RISE", "0 1"), ("FALL", "1 1"), ("RISE_AND_FALL", "1 2")])
def test_a_counter_counts_a_buttons_edges(run_script, edge, counts):
    text = f"""
        import board, countio, digitalio, time
        with countio.Counter(board.GP9, edge=countio.Edge.{edge}, pull=digitalio.Pull.UP) as counter:
            print(*[time.sleep(1) or counter.count for _ in range(2)])
    """
    assert run_script(text, prepare=lambda sim: sim.press(9, at=0.5, until=1.5)).lines == [counts]


def test_ulab_is_numpy(run_script):
    pytest.importorskip("numpy")
    text = "import board, ulab.numpy as np\nfrom ulab import numpy\nprint(np.ones(2, dtype=numpy.float).tolist())"
    assert run_script(text).lines == ["[1.0, 1.0]"]


def test_light_sleep_ends_at_the_first_alarm_and_stops_pwm(run_script):
    text = """
        import alarm, board, pwmio, time
        pwm = pwmio.PWMOut(board.GP14, duty_cycle=30000)
        button = alarm.pin.PinAlarm(board.GP9, value=False, pull=True)
        for _ in range(2):
            woke = alarm.light_sleep_until_alarms(button, alarm.time.TimeAlarm(monotonic_time=time.monotonic() + 2))
            print(type(woke).__name__, woke is alarm.wake_alarm, round(time.monotonic(), 1))
        time.sleep(1)
    """
    waves = []

    def prepare(sim):
        sim.press(9, at=3)
        for seconds in (1, 3.5):
            sim.at(seconds, lambda: waves.append(sim.circuit.wire(14).wave is not None))

    assert (run_script(text, prepare=prepare).lines, waves) == (
        ["TimeAlarm True 2.0", "PinAlarm True 3.0"],
        [False, True],
    )


def test_deep_sleep_restarts_the_script_and_keeps_its_memories(run_script):
    text = """
        import alarm, board, microcontroller, time
        from alarm.pin import PinAlarm
        print(type(alarm.wake_alarm).__name__, alarm.sleep_memory[0], microcontroller.nvm[0])
        alarm.sleep_memory[0] += 1
        microcontroller.nvm[0] -= 1
        if alarm.wake_alarm:
            alarm.exit_and_deep_sleep_until_alarms(PinAlarm(board.GP9, True, edge=True))
        alarm.exit_and_deep_sleep_until_alarms(alarm.time.TimeAlarm(monotonic_time=time.monotonic() + 1))
    """
    sim = run_script(text, 60, prepare=lambda sim: sim.press(9, at=30, until=31))
    assert (sim.lines, sim.finished) == (["NoneType 0 255", "TimeAlarm 1 254", "PinAlarm 2 253"], False)


def test_a_pixel_map_takes_pixels_and_shows_them_when_told(run_script):
    text = """
halves = _pixelmap.PixelMap(pixels, ((0, 1), 7))
halves[0] = 0x010203
halves.show()
halves[1] = (300, 5.9, 6)
print(len(halves), halves[:], halves.indices(1), halves.bpp)
"""
    sim = run_script(PIXELS + text)
    assert sim.lines == ["2 ((1, 2, 3), (44, 5, 6)) (7,) 3"]
    assert list(map(bool, sim.bd2808.levels())) == [True] * 6 + [False] * 18
    levels = run_script(f"{PIXELS}{text}halves.auto_write = True\nhalves.fill(0x090909)").bd2808.levels()
    assert list(map(bool, levels)) == [True] * 6 + [False] * 15 + [True] * 3


@pytest.mark.parametrize(
    ("call", "error"),
    [
        ("[0] * 8, (0,)", TypeError),
        ("pixels, [0]", TypeError),
        ("pixels, (8,)", IndexError),
        ("pixels, ()", ValueError),
    ],
)
def test_a_pixel_map_refuses_what_the_firmware_does(run_script, call, error):
    with pytest.raises(error):
        run_script(f"{PIXELS}_pixelmap.PixelMap({call})")
