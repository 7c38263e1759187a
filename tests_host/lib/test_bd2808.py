import itertools

import pytest

from ledchips import status
from ledchips.bd2808 import BD2808, DUTY
from ledchips.errors import NoReplyError
from ledchips_tools.sim.chips.bd2808 import BD2808Model
from tests_host.rigs import BUSES, CLOCK, DATA, OE, rig


def currents(bench):
    return [round(output.milliamps, 1) for output in bench.model.outputs()[:3]]


def test_the_duty_table_is_what_the_chip_does_and_255_goes_out_as_254():
    with rig("BD2808", 11) as bench:
        leds = bench.start()
        leds[:256] = range(256)
        leds.show()
        assert [output.duty * 512 for output in bench.model.outputs()[:256]] == list(DUTY)
        assert bench.levels()[253:257] == leds[253:257] == [253, 254, 254, 0]
    assert [DUTY[n] for n in (126, 127, 189, 190, 254)] == [126, 128, 252, 256, 512]


@pytest.mark.parametrize("kind", BUSES)
def test_show_skips_the_chips_that_did_not_change(kind):
    with rig("BD2808", 4, kind) as bench:
        leds = bench.start()
        bench.settle()
        before = [chip.transfers for chip in bench.model.chips]
        leds[47] = leds[72] = 1
        leds.show()
        bench.settle()
        assert [chip.transfers - old for chip, old in zip(bench.model.chips, before, strict=True)] == [0, 1, 0, 1]


@pytest.mark.parametrize("channel", range(24))
def test_a_change_of_any_one_channel_is_noticed(channel):
    with rig("BD2808") as bench:
        leds = bench.start()
        leds[channel] = 1
        leds.show()
        assert bench.levels() == leds[:]


@pytest.mark.parametrize(("immediate", "pictures"), [(False, 2), (True, 73)])
def test_chips_change_together_unless_immediate(immediate, pictures):
    with rig("BD2808", 3) as bench:
        leds = bench.start(immediate=immediate)
        seen = set()
        bench.circuit.wire(CLOCK).watch(lambda _: seen.add(tuple(bench.model.levels())))
        leds.fill(9)
        leds.show()
        assert len(seen) == pictures


def test_the_default_current_is_the_datasheets_17_9_milliamps():
    with rig("BD2808") as bench:
        leds = bench.start()
        leds.fill(255)
        leds.show()
        assert leds.currents == [(24, 24, 24)]
        assert currents(bench) == [17.9] * 3
        assert leds.milliamps(0) == pytest.approx(17.857, abs=0.001)
        assert leds.milliamps(0, 190) == pytest.approx(17.857 / 2, abs=0.001)


def test_currents_go_to_one_chip_or_all_without_showing_pending_levels():
    with rig("BD2808", 2) as bench:
        leds = bench.start()
        leds[0] = 5
        leds.set_currents(1, 2, 3)
        leds.set_milliamps(10, 20, 45.7, chip=-1)
        assert [chip.dac for chip in bench.model.chips] == [[1, 2, 3], [13, 27, 63]]
        assert leds.currents == [(1, 2, 3), (13, 27, 63)]
        assert bench.levels()[0] == 0


def test_more_than_50_milliamps_is_refused():
    with rig("BD2808", model={"r_iset": 50_000}) as bench:
        leds = bench.start(r_iset=50_000)
        leds.fill(255)
        leds.show()
        assert currents(bench) == [20.0] * 3
        for call, words in [
            (lambda: leds.set_currents(0, 0, 62), r"0\.\.61"),
            (lambda: leds.set_milliamps(1, 1, 50.1), r"0\.8\.\.50"),
            (lambda: leds.stream([[62, 0, 0] + [0] * 24], currents=True), r"0\.\.61"),
        ]:
            before = bench.clocks
            with pytest.raises(ValueError, match=words):
                call()
            assert bench.clocks == before
        leds.set_milliamps(50, 50, 50)
        assert currents(bench) == [49.6] * 3


@pytest.mark.parametrize("kind", BUSES)
@pytest.mark.parametrize(("with_currents", "mode"), [(False, 2), (True, 1)])
def test_stream_plays_every_frame_through_a_round_increment_mode(kind, with_currents, mode):
    with rig("BD2808", 2, kind) as bench:
        leds = bench.start()
        bench.settle()
        chip, seen = bench.model.chips[1], {}
        bench.circuit.wire(CLOCK).watch(lambda _: seen.setdefault((chip.dac[0], chip.pwm[23]), chip.mode))
        leds.stream([[n] * 3 * with_currents + [n] * 23 + [252 + n] for n in (1, 2, 3)], chip=1, currents=with_currents)
        assert bench.levels() == leds[:] == [0] * 24 + [3] * 23 + [254]
        assert (
            list(seen.items())[1:]
            == [((n if with_currents else 24, min(254, 252 + n)), mode) for n in (1, 2, 3)][: 3 if with_currents else 2]
        )
        assert chip.mode == 0


def test_broadcast_costs_the_same_for_any_number_of_chips():
    costs = set()
    for count in (1, 9):
        with rig("BD2808", count) as bench:
            leds = bench.start()
            costs.add(bench.count_clocks(lambda: leds.broadcast(range(24))))  # noqa: B023
            assert bench.levels() == leds[:] == list(range(24)) * count
            assert bench.count_clocks(leds.show) == 0
    assert len(costs) == 1


def test_without_addresses_every_chip_shows_the_one_array():
    with rig("BD2808", 3) as bench:
        leds = BD2808(bench.open_bus(), None)
        leds[:] = range(24)
        leds.show()
        assert bench.levels() == list(range(24)) * 3
        assert [chip.dac for chip in bench.model.chips] == [[24] * 3] * 3
        assert leds.scan() == [1, 11, 38]
        with pytest.raises(ValueError, match="addresses"):
            leds.check()


@pytest.mark.parametrize(
    ("addresses", "error"),
    [((), ValueError), ((1, 1), ValueError), ((64,), ValueError), (6, TypeError), ("1", TypeError)],
)
def test_bad_addresses(addresses, error):
    with rig("BD2808") as bench, pytest.raises(error, match="address"):
        BD2808(bench.open_bus(), addresses)


def test_reset_puts_the_chips_in_standby_until_the_next_show():
    with rig("BD2808") as bench:
        leds = bench.start(immediate=True)
        leds.set_currents(5, 6, 7)
        leds.fill(9)
        leds.show()
        leds.reset()
        (chip,) = bench.model.chips
        assert (chip.mode, chip.dac, set(chip.pwm), set(leds)) == (0, [0, 0, 0], {0}, {0})
        leds.show()
        assert (chip.mode, chip.dac) == (4, [5, 6, 7])


@pytest.mark.parametrize(("call", "goes_dark"), [("restore", True), ("refresh", False)])
def test_a_brown_out_is_mended(call, goes_dark):
    with rig("BD2808", 2) as bench:
        leds = bench.start()
        leds.set_currents(5, 6, 7, chip=1)
        leds.fill(9)
        leds.show()
        bench.model.inject("reset", 1)
        assert (leds.check(), leds.faults(0), leds.faults(24)) == (status.NO_REPLY, 0, status.NO_REPLY)
        bench.model.heal("reset", 1)
        seen = set()
        bench.circuit.wire(CLOCK).watch(lambda _: seen.add(bench.model.levels()[0]))
        getattr(leds, call)()
        assert bench.levels() == [9] * 48
        assert bench.model.chips[1].dac == [5, 6, 7]
        assert (0 in seen) == goes_dark


@pytest.mark.parametrize("kind", BUSES)
@pytest.mark.parametrize(("fault", "target", "flag"), [("open", 30, status.OPEN), ("reference", 1, status.REFERENCE)])
def test_a_fault_is_reported_for_its_chip(kind, fault, target, flag):
    with rig("BD2808", 3, kind) as bench:
        leds = bench.start()
        leds.fill(255)
        leds.show()
        bench.model.inject(fault, target)
        bench.settle()
        assert leds.read_xerr()
        assert leds.check() == flag
        assert [leds.faults(channel) for channel in (23, 24, 47, 48)] == [0, flag, flag, 0]
        bench.model.heal(fault, target)
        assert [leds.read_errors(1), leds.read_errors(1), leds.read_xerr()] == [flag, 0, False]


def test_xerr_without_a_flag_means_thermal_shutdown():
    with rig("BD2808", 2) as bench:
        leds = bench.start()
        bench.model.inject("overheat", 1)
        assert leds.check() == leds.faults(0) == status.OVERHEATED


def test_an_open_led_that_is_dark_raises_no_alarm():
    with rig("BD2808") as bench:
        leds = bench.start()
        bench.model.inject("open", 3)
        leds[4] = 255
        leds.show()
        bench.settle()
        assert leds.check() == 0


@pytest.mark.parametrize("kind", ["unrolled", "spi"])
def test_scan_finds_every_address_but_0(kind):
    with rig("BD2808", kind=kind, model={"addresses": (0, 1, 42, 63)}) as bench:
        leds = BD2808(bench.open_bus(), (42, 7))
        assert leds.scan() == [1, 42, 63]
        assert leds.read_address(0) == 42
        with pytest.raises(NoReplyError, match=r"BD2808 1 \(address 7\).*A0-A5") as caught:
            leds.read_errors(1)
        assert caught.value.chip == 1


def test_oe_is_low_during_start_up_and_blanks_on_request():
    with rig("BD2808") as bench:
        wire = bench.circuit.wire
        model = BD2808Model(bench.circuit, wire(CLOCK), wire(DATA), addresses=(1,), oe=wire(OE))
        during = set()
        wire(CLOCK).watch(lambda _: during.add(wire(OE).level))
        leds = bench.start(oe=OE)
        assert during == {0}
        leds[0] = 255
        leds.show()
        assert model.outputs()[0].duty == 1
        leds.output_enable(False)
        assert model.outputs()[0].duty == 0


def test_a_call_that_needs_a_pin_names_it():
    with rig("BD2808") as bench:
        leds = bench.start(xerr=None)
        with pytest.raises(ValueError, match="give xerr"):
            leds.read_xerr()
        with pytest.raises(ValueError, match="give oe"):
            leds.output_enable(True)


def test_a_cut_at_any_bit_of_a_setting_is_repaired():
    with rig("BD2808", strict=False) as bench:
        leds = bench.start()
        leds.fill(9)
        for bit in range(400):
            leds.show()
            bench.abort_after(bit, lambda: leds.stream([[bit % 60] * 27], currents=True))  # noqa: B023
            leds.show()
            (chip,) = bench.model.chips
            assert (chip.mode, chip.dac, chip.pwm) == (0, list(leds.currents[0]), leds[:]), bit


@pytest.mark.parametrize("kind", BUSES)
@pytest.mark.parametrize("first", ["leds", "bus"])
def test_the_data_line_rests_low_afterwards(kind, first):
    with rig("BD2808", kind=kind) as bench:
        leds = bench.start()
        leds.fill(255)
        leds.show()
        getattr(bench, first).deinit()
        assert (bench.circuit.wire(DATA).level, set(bench.model.levels())) == (0, {0 if first == "leds" else 254})
        bench.model.inject("power-off")


@pytest.mark.parametrize("kind", BUSES)
@pytest.mark.parametrize("megahertz", [125, 133, 140, 200])
def test_the_default_clock_is_9_megahertz_at_most(kind, megahertz):
    with rig("BD2808", kind=kind, board={"hertz": megahertz * 1_000_000}) as bench:
        rises = []
        bench.circuit.wire(CLOCK).watch(lambda level: level and rises.append(bench.circuit.now))
        bench.start()
        bench.settle()
        assert min(b - a for a, b in itertools.pairwise(rises)) >= 1000 / 9


def test_a_stream_after_a_reset_sends_the_settings_first():
    with rig("BD2808") as bench:
        leds = bench.start()
        leds.reset()
        leds.broadcast([254] * 24)
        bench.settle()
        assert bench.model.outputs()[0].mean_milliamps == pytest.approx(17.86, abs=0.01)
