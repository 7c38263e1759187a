import random

import pytest

from ledchips import status
from ledchips.errors import NoReplyError
from ledchips.pixels import Pixels
from tests_host.rigs import CLOCK, PWM, buses_for, rig

CHIP = "STP1612PW05"
FAILED = status.OPEN | status.SHORT


def test_start_up_turns_on_shutdown_and_leaves_sync_manual():
    with rig(CHIP, 2) as bench:
        assert bench.start().read_configuration() == [0x26AE] * 2 == [chip.config for chip in bench.model.chips]
        assert bench.start(auto_sync=True).read_configuration() == [0x22AE] * 2


@pytest.mark.parametrize("kind", buses_for(CHIP))
@pytest.mark.parametrize("settings", [{"bits": 12}, {"long_format": True}])
def test_other_formats(kind, settings):
    with rig(CHIP, 2, kind) as bench:
        bench.start(long_format=True)  # An earlier program may have left the chips in the long format.
        leds = bench.start(**settings)
        leds[:] = levels = random.Random(3).choices(range(1, leds.max_level + 1), k=32)
        leds.show()
        bench.model.inject("open", 17)
        assert (leds.check(), leds.faults(17), leds.faults(16)) == (FAILED, FAILED, 0)
        assert bench.levels() == levels
        leds.fill(77)
        leds.show()
        assert set(bench.levels()) == {77}
        assert leds.max_level == (4095 if "bits" in settings else 65535)


@pytest.mark.parametrize("settings", [{"bits": 8}, {"bits": 12, "long_format": True}, {"pwclk_hertz": 30_000_000}])
def test_bad_formats(settings):
    with rig(CHIP) as bench, pytest.raises(ValueError, match="must be"):
        bench.start(**settings)


def test_hardware_spi_is_refused_by_name():
    with rig(CHIP, kind="spi") as bench, pytest.raises(ValueError, match="use BitBang or Pio"):
        bench.start()


def test_the_datasheets_gain_example():
    with rig(CHIP, 2) as bench:
        leds = bench.start()
        leds.set_gain(1.25, chip=1)
        assert leds.gains == [0xAB, 0b1100_0000]
        assert [chip.gain for chip in bench.model.chips] == [257 / 256, 1.25]
        leds.set_gain(0.125)
        assert leds.gains == [0, 0]


@pytest.mark.parametrize(
    ("milliamps", "kilohms"), [(3, 238.2), (5, 142.2), (10, 69.6), (20, 34.7), (30, 22.94), (50, 13.72), (60, 11.4)]
)
def test_the_datasheets_resistor_table(milliamps, kilohms):
    with rig(CHIP, model={"r_ext": kilohms * 1000}) as bench:
        leds = bench.start(r_ext=kilohms * 1000)
        leds[0] = 65535
        leds.show()
        bench.settle()
        assert leds.milliamps(0) == pytest.approx(milliamps, rel=0.03)
        assert bench.model.outputs()[0].milliamps == pytest.approx(leds.milliamps(0))


def test_more_than_60_milliamps_is_refused():
    with rig(CHIP, model={"r_ext": 11_400}) as bench:
        with pytest.raises(ValueError, match=r"r_ext must be 11400\.\."):  # A reset would undo a lowered gain.
            bench.start(r_ext=8630)
        leds = bench.start(r_ext=11_400)
        leds.fill(65535)
        leds.show()
        bench.settle()
        for call in (lambda: leds.set_milliamps(60.1), lambda: leds.set_gain(1), lambda: leds.set_gain_code(0xAB)):
            with pytest.raises(ValueError, match="must be"):
                call()
        for asked in (60, 35, 11):
            leds.set_milliamps(asked)
            assert asked - 1 < bench.model.outputs()[0].milliamps <= min(60, asked + 0.5)


@pytest.mark.parametrize("bits", [12, 16])
@pytest.mark.parametrize("counting", range(4))
def test_the_refresh_rate_follows_the_counting_mode(bits, counting):
    with rig(CHIP) as bench:
        leds = bench.start(bits=bits, pwclk_hertz=4_000_000)
        leds.configure(counting=counting)
        assert leds.refresh_hertz == pytest.approx(bench.model.refresh_hertz())
        assert leds.refresh_hertz == 4e6 * (64, 16, 4, 1)[counting] / 2**bits


def test_configure_changes_only_what_is_named():
    with rig(CHIP) as bench:
        leds = bench.start()
        for settings, config in [
            ({"auto_sync": False}, 0x26AE),
            ({"thermal_shutdown": False}, 0x26AC),
            ({"time_out": False, "counting": 3}, 0x3EAD),
            ({"auto_sync": True, "thermal_shutdown": True, "time_out": True}, 0x3AAE),
        ]:
            leds.configure(**settings)
            assert bench.model.chips[0].config == config


def test_nothing_lights_without_pwclk():
    with rig(CHIP) as bench:
        leds = bench.start(pwclk=None)
        leds.fill(65535)
        leds.show()
        assert {output.duty for output in bench.model.outputs()} == {0}
        with pytest.raises(ValueError, match="give pwclk"):
            _ = leds.refresh_hertz


@pytest.mark.parametrize(("shutdown", "flag"), [(True, status.OVERHEATED), (False, status.HOT)])
def test_the_thermal_flag(shutdown, flag):
    with rig(CHIP, 2) as bench:
        leds = bench.start()
        leds.configure(thermal_shutdown=shutdown)
        leds.fill(500)
        leds.show()
        bench.model.inject("overheat", 1)
        assert (leds.check(), leds.faults(15), leds.faults(16)) == (flag, 0, flag)


def watch_outputs(bench):
    """Return a list that gathers, for each channel, every level that it shows."""
    seen = [set() for _ in bench.model.levels()]

    def look(_):
        for levels, level in zip(seen, bench.model.levels(), strict=True):
            levels.add(level)

    bench.circuit.wire(CLOCK).watch(look)
    return seen


@pytest.mark.parametrize(
    ("min_level", "failed", "lit_for_the_test"), [(1, [1, 3], [1, 2]), (0, [1, 3, 5], range(16)), (65535, [3], [])]
)
def test_check_lights_only_what_it_judges_and_puts_the_picture_back(min_level, failed, lit_for_the_test):
    with rig(CHIP) as bench:
        leds = bench.start(auto_sync=True)
        leds[1:5] = picture = [1, 2, 65535, 65535]
        leds.show()
        bench.settle()
        leds[9] = 7  # This level is not shown yet, and check() must not show it.
        for channel, fault in [(1, "open"), (3, "short"), (5, "open")]:
            bench.model.inject(fault, channel)
        seen = watch_outputs(bench)
        assert leds.check(min_level) == FAILED
        assert [channel for channel in range(16) if leds.faults(channel)] == failed
        assert bench.model.levels() == [0, *picture] + [0] * 11
        assert [n for n in range(16) if len(seen[n]) > 1] == [n for n in lit_for_the_test if n not in (3, 4)]
        assert bench.model.chips[0].auto_sync


def test_a_check_that_is_cut_does_not_leave_its_test_picture():
    with rig(CHIP, strict=False) as bench:
        leds = bench.start(auto_sync=True)
        leds.fill(1)
        leds.show()
        for bit in range(0, bench.count_clocks(leds.check), 5):
            bench.abort_after(bit, leds.check)
            leds.show()
            assert (set(bench.levels()), bench.model.chips[0].config) == ({1}, 0x22AE), bit


@pytest.mark.parametrize(
    ("count", "fault", "words"),
    [
        (2, None, "count is 2, but the chain has 3"),
        (5, None, "chain has 3"),
        (3, "sdo-high", "stuck high"),
        (3, "sdo-low", "stuck low"),
    ],
)
def test_start_up_says_what_is_wrong(count, fault, words):
    with rig(CHIP, 3) as bench:
        if fault:
            bench.model.inject(fault)
        with pytest.raises(NoReplyError, match=words):
            bench.start(count)


@pytest.mark.parametrize("kind", ["unrolled", "pio"])
@pytest.mark.parametrize("settings", [{}, {"pwclk_hertz": 100_000}, {"bits": 12}, {"long_format": True}])
@pytest.mark.parametrize("how", ["deinit", "the bus's deinit", "a newer driver"])
def test_pwclk_stops_only_once_the_outputs_are_dark(kind, settings, how):
    with rig(CHIP, 2, kind, model={"time_out": False}) as bench:
        leds = bench.start(**settings)
        leds.fill(9)
        leds.show()
        bench.circuit.advance(1e9)
        assert set(bench.model.levels()) == {9}
        {
            "deinit": leds.deinit,
            "the bus's deinit": bench.bus.deinit,
            "a newer driver": lambda: bench.start(pwclk=None),
        }[how]()
        assert bench.circuit.wire(PWM).wave is None
        assert {output.duty for output in bench.model.outputs()} == {0}


def test_a_sound_led_that_leaves_too_much_on_its_output_reads_as_failed():
    with rig(CHIP, model={"led_volts": (2.0, 3.0, 3.0)}) as bench:
        leds = bench.start()
        leds[:3] = [65535] * 3
        leds.show()
        bench.settle()
        assert (leds.check(), [leds.faults(n) for n in range(3)]) == (FAILED, [FAILED, 0, 0])
        assert (leds.read_detection(), bench.model.outputs()[0].duty > 0.99) == ([0b110], True)


@pytest.mark.parametrize("settings", [{}, {"bits": 12}, {"long_format": True}])
def test_a_reset_is_reported_in_every_format_until_restore(settings):
    with rig(CHIP, 2) as bench:
        leds = bench.start(**settings)
        bench.model.inject("reset", 1)
        bench.model.heal("reset", 1)
        bench.settle()
        assert [(leds.check(), leds.faults(0)) for _ in range(2)] == [(status.RESET, 0)] * 2
        leds.restore()
        assert leds.check() == 0


def test_deinit_returns_with_the_outputs_dark_under_the_users_own_pwclk():
    with rig(CHIP, model={"time_out": False}) as bench:
        bench.board.set_pwm(PWM, 1e6, 0.5)
        leds = bench.start(pwclk=None)
        leds.fill(9)
        leds.show()
        bench.circuit.advance(1e8)
        leds.deinit()
        bench.board.set_pwm(PWM, 0, 0)
        assert {output.duty for output in bench.model.outputs()} == {0}


def test_deinit_gives_the_users_own_pwclk_a_whole_cycle():
    with rig(CHIP) as bench:
        leds = bench.start(pwclk=None, pwclk_hertz=100_000, bits=12)
        started = bench.circuit.now
        leds.deinit()
        assert bench.circuit.now - started > 4096 / 100_000 * 1e9


def test_deinit_ends_dark_with_auto_sync_even_if_that_needs_a_further_clock():
    with rig(CHIP, model={"sync_needs_clock": True}) as bench:
        leds = bench.start()
        leds.fill(65535)
        leds.show()
        leds.configure(auto_sync=True)
        Pixels(leds, order="W").deinit()
        assert set(bench.model.levels()) == {0}


def test_the_start_up_never_brightens_what_an_earlier_program_left_lit():
    with rig(CHIP) as bench:
        leds, seen = bench.start(pwclk=None), []
        leds.set_gain_code(0)
        leds.fill(65535)
        leds.show()
        left_at = bench.model.outputs()[0].milliamps
        bench.circuit.wire(CLOCK).watch(
            lambda _: bench.model.levels()[0] and seen.append(bench.model.outputs()[0].milliamps)
        )
        bench.start(pwclk=None)
        assert max(seen) == left_at


def test_an_led_that_fails_one_retest_gets_another():
    """A full level is still off for one count of the cycle, and a detection may fall on that count."""
    with rig(CHIP) as bench:
        leds, detections = bench.start(), []
        leds[0] = 65535
        leds.show()
        bench.model.inject("open", 0)
        link = leds._link

        def send(packet, rows):
            if packet.ending == 6:
                detections.append(packet)
                if len(detections) == 3:
                    bench.model.heal("open", 0)
            link.transmit(packet, rows)

        link.send = send
        assert (leds.check(), len(detections)) == (0, 3)
