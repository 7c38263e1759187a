from dataclasses import replace

import pytest

from ledchips_tools.sim.chips.bd18377 import BD18377Model
from ledchips_tools.sim.chips.bd18378 import BD18378Model
from ledchips_tools.sim.circuit import Circuit, Wave
from ledchips_tools.sim.runtime.peripherals.spi import SPIController
from tests_host.peers import peer_vectors

START_UP = [
    0x6CA1,
    0x6CA1,
    0xB59E,
    0xB600,
    0xB59E,
    0xB700,
    0xB59E,
    0xB800,
    0xB59E,
    0xB900,
    0x79D6,
    0x7A00,
    0x79D6,
    0x7B00,
    0x6CA1,
]


class Rig:
    """An SPI controller and a latch pin on a chain of BD18377s or BD18378s."""

    def __init__(self, kind, hertz=100e3, **settings):
        self.circuit = Circuit()
        clock, data, self.latch, sdo, self.pwm = map(self.circuit.wire, range(5))
        pwm = self.pwm if kind is BD18377Model else (self.pwm,)
        self.model = kind(self.circuit, clock, data, self.latch, sdo=sdo, pwm=pwm, **settings)
        self.pwm.drive(self, 0)
        self.spi = SPIController(self.circuit, clock, data, sdo, self, hertz)

    def frame(self, *words, high=400, rest=3000):
        reply = [self.spi.exchange(word >> 8) << 8 | self.spi.exchange(word & 0xFF) for word in words]
        for level, nanos in ((1, high), (0, rest)):
            self.latch.drive(self, level)
            self.circuit.advance(nanos)
        return reply

    def send(self, *words):
        return [self.frame(word)[0] for word in words]

    def read(self, word):
        return self.send(word, word)[1]

    def messages(self):
        return " ".join(violation.message for violation in self.circuit.violations)


def test_another_drivers_traffic():
    rig = Rig(BD18378Model, 1.25e6)
    (chip,) = rig.model.chips
    vectors = peer_vectors("BD18378")
    assert vectors
    for vector in vectors:
        words = [int(step["tx"], 16) for step in vector["wire"]]
        replies = rig.send(*words)
        assert all(
            replies[n] == words[n - 1] for n in vector.get("peer_requires_echo_of_previous_word_on_transfers", ())
        )
        state = {"cal": chip.cal, "enable": chip.enable, "por_flag": chip.status & 1, "unlock": chip.unlock}
        assert {name: state[name] for name in vector["expect"]} == vector["expect"]
    assert rig.circuit.violations == []


def test_a_reply_comes_one_frame_late_with_its_unused_bits_unchanged():
    rig = Rig(BD18378Model, count=2)
    rig.frame(0x4815, 0x492A)
    assert rig.frame(0x88C0, 0x8940) == [0x4815, 0x492A]
    assert rig.frame(0, 0) == [0x88D5, 0x896A]


@pytest.mark.parametrize(
    ("kind", "words", "message"),
    [
        (BD18378Model, [0x5601], "without its mandatory start-up"),
        (BD18378Model, [*START_UP[2:], 0x5601], "without its mandatory start-up"),
        (BD18378Model, [0xB600], "0xB600, a reserved"),
        (BD18378Model, [*START_UP[:3], 0xB601], "0xB601, a reserved"),
        (BD18378Model, [*START_UP, 0xB59E], "0xB59E, a reserved"),
        (BD18378Model, [*START_UP[:5], 0x4800], "breaks a reserved sequence"),
        (BD18377Model, [0, 0xF832, 0xFC04], "breaks a reserved sequence"),
        (BD18377Model, [0, 0x6001], "without its mandatory start-up"),
        (BD18377Model, [0, 0x7900], "0x7900, a reserved"),
    ],
)
def test_prohibited_accesses(kind, words, message):
    rig = Rig(kind)
    rig.send(*words)
    assert message in rig.messages()


@pytest.mark.parametrize(
    ("kind", "hertz", "latch", "message"),
    [
        (BD18378Model, 1.3e6, {}, "clock period"),
        (BD18378Model, 1e6, {"high": 300}, "LATCH high time"),
        (BD18378Model, 1e6, {"rest": 1000}, "the wait after LATCH"),
        (BD18378Model, 3e6, {}, "from the last clock to LATCH"),
        (BD18377Model, 1e6, {}, "to reach the next chip"),
    ],
)
def test_timing_violations(kind, hertz, latch, message):
    rig = Rig(kind, hertz, count=2)
    for _ in range(2):
        rig.frame(0, 0, **latch)
    assert message in rig.messages()


def test_the_bd18377_loses_its_first_two_bits_and_reset_status_unlocks():
    rig = Rig(BD18377Model)
    assert rig.send(0xF1A5, 0x7800)[1] == 0x31A5
    rig.send(0x0FC1, 0x7000, 0x0000)
    assert rig.model.chips[0].cal[:2] == [1, 63]
    assert rig.read(0xF000) == 0xF044
    rig.send(0x7500)
    assert rig.read(0xF000) == 0xF040


@pytest.mark.parametrize("clears", [False, True])
def test_both_readings_of_what_reset_status_does_to_por(clears):
    rig = Rig(BD18377Model, reset_status_clears_por=clears)
    rig.send(0, 0x7800)
    assert rig.read(0xF000) == 0xF040
    rig.send(0x7500)
    assert rig.read(0xF000) == (0xF000 if clears else 0xF040)
    rig.send(0x7400)
    assert rig.read(0xF000) == 0xF000


@pytest.mark.parametrize(
    ("undefined", "fault", "status"),
    [(0, None, 0x40), (0, "reset", 0x40), (0, "overheat", 0x43), *((1, f, 0x73) for f in (None, "reset", "overheat"))],
)
def test_the_flags_after_each_kind_of_reset(undefined, fault, status):
    rig = Rig(BD18377Model, undefined_bits=undefined)
    if fault:
        rig.send(0, 0x7800, 0x7400)
        rig.model.inject(fault)
        rig.model.heal(fault)
    rig.send(0)
    assert rig.read(0xF000) & 0x7F == status
    assert [rig.read(word) & 0xFF for word in (0xF200, 0xF300, 0xF400, 0xF500)] == [0xFF * undefined] * 4
    rig.model.inject("hot")
    rig.send(0x7800)
    assert rig.read(0xF000) & 0x7F == 0x41


@pytest.mark.parametrize(("even_first", "cal"), [(False, [1, 63]), (True, [63, 1])])
def test_both_readings_of_the_order_in_a_cal_word_read_back_alike(even_first, cal):
    rig = Rig(BD18377Model, even_channel_first=even_first)
    rig.send(0, 0x7800, 0x0FC1)
    assert (rig.model.chips[0].cal[:2], rig.read(0x8000)) == (cal, 0x8FC1)


@pytest.mark.parametrize(
    ("falling", "hertz", "in_time"), [(False, 300e3, True), (True, 300e3, False), (True, 150e3, True)]
)
def test_serout_on_the_falling_edge_has_half_a_period_for_its_delay(falling, hertz, in_time):
    rig = Rig(BD18377Model, hertz, count=2, sdo_on_falling_edge=falling)
    for _ in range(2):
        rig.frame(0x0155, 0x0AAA)
    assert (rig.frame(0, 0) == [0x0155, 0x0AAA], not rig.messages()) == (in_time, in_time)


def test_undefined_bits_are_zeros_or_ones():
    with pytest.raises(ValueError, match="undefined_bits"):
        Rig(BD18377Model, undefined_bits=2)


def send_to_other_device(rig, hertz, mode=0, data=b"\x55\xb6\x00\xff\x79\x2a"):
    other = replace(rig.spi, hertz=hertz, polarity=mode >> 1, phase=mode & 1)
    for byte in data:
        other.exchange(byte)


@pytest.mark.parametrize("mode", range(4))
@pytest.mark.parametrize("hertz", [1.32e6, 25e6])
@pytest.mark.parametrize(("kind", "own", "word"), [(BD18377Model, 150e3, 0x0015), (BD18378Model, 1.25e6, 0x4815)])
def test_another_devices_traffic_is_no_violation(kind, own, word, hertz, mode):
    rig = Rig(kind, own, count=2)
    for _ in range(2):
        send_to_other_device(rig, hertz, mode)
        rig.frame(word, word, rest=0)
    assert ([chip.cal[0] for chip in rig.model.chips], rig.messages()) == ([0x15] * 2, "")


@pytest.mark.parametrize("kind", [BD18377Model, BD18378Model])
@pytest.mark.parametrize(("slow_bytes", "reported"), [(0, True), (3, True), (4, False)])
def test_fast_bits_count_if_the_latch_edge_finds_them_in_the_chain(kind, slow_bytes, reported):
    rig = Rig(kind, count=2)
    send_to_other_device(rig, 2e6, data=bytes(4))
    send_to_other_device(rig, 100e3, data=bytes(slow_bytes))
    assert rig.messages() == ""
    rig.frame()
    assert ("clock period" in rig.messages()) == reported


def test_a_clock_pulse_that_ends_too_soon_after_the_latch_edge_is_reported():
    rig = Rig(BD18378Model)
    for wire, level, nanos in ((rig.spi.clock, 1, 200), (rig.latch, 1, 50), (rig.spi.clock, 0, 0)):
        wire.drive(rig, level)
        rig.circuit.advance(nanos)
    assert rig.messages() == "clock high time is 250 ns, below 300 ns"


def test_a_bd18377_in_reset_gives_zeros_to_the_chips_behind_it():
    rig = Rig(BD18377Model, count=2)
    for word in (0, 0x0FFF):
        rig.frame(word, word)
    rig.model.inject("overheat", 0)
    rig.frame(0xF000, 0xF000)
    assert (rig.frame(0xF000, 0xF000), rig.model.chips[1].cal[:2]) == ([0, 0], [0, 0])


@pytest.mark.parametrize(
    ("fault", "enables", "high", "found"),
    [
        ("open", [0x5601, 0x5A01], 0.5, (1, 0)),
        ("open", [0x5601, 0x5A01], 0.999, (0, 0)),  # The LED is on for only 5 us.
        ("open", [0x5A01], 0.5, (0, 0)),
        ("open", [0x5E01], 0.5, (1, 0)),
        ("open", [0x5601, 0x5E01], 0.5, (0, 0)),  # An enabled channel is never tested at OFF.
        ("open", [0x5E01], 0.002, (0, 0)),  # PWM is high for only 10 us.
        ("open", [0x6001], 0.5, (0, 0)),
        ("ground", [0x5601, 0x5A01, 0x6001], 0.01, (1, 0)),
        ("ground", [0x5601, 0x5A01, 0x6001], 0.002, (1, 0)),
        ("ground", [0x5601, 0x5A01, 0x5E01, 0x6001], 0.9, (1, 0)),
        ("ground", [0x6001], 0.5, (0, 1)),
        ("ground", [0x5E01, 0x6001], 0.008, (1, 1)),  # The datasheet's highest duty, 99.2 %.
        ("ground", [0x5E01, 0x6001], 0.007, (1, 0)),  # After the window, too little is left for the glitch filter.
    ],
)
def test_when_the_bd18378_sees_a_fault_and_when_it_comes_back(fault, enables, high, found):
    rig = Rig(BD18378Model)
    rig.pwm.play(Wave(200, high))
    rig.send(*START_UP, *enables)
    rig.model.inject(fault, 0)
    for _ in range(2):
        assert (rig.read(0xAE00) & 1, rig.read(0xB000) & 1) == (0, 0)
        rig.circuit.advance(5.1e6)
        assert (rig.read(0xAE00) & 1, rig.read(0xB000) & 1) == found
        rig.send(0x6B30)


def found_by_bd18378(rig):
    rig.circuit.advance(1e7)
    return {kind for kind, word in (("short", 0xAC00), ("open", 0xAE00), ("ground", 0xB000)) if rig.read(word) & 1}


@pytest.mark.parametrize(
    ("fault", "at_the_edge", "later"),
    [("open", {"open"}, set()), ("short", {"short"}, set()), ("ground", {"open", "ground"}, {"open", "ground"})],
)
def test_a_dark_channel_is_judged_only_while_pwm_is_high(fault, at_the_edge, later):
    rig = Rig(BD18378Model)
    rig.send(*START_UP, 0x5801, 0x5A01, 0x5C01, 0x5E01, 0x6001)
    rig.model.inject(fault, 0)
    assert found_by_bd18378(rig) == set()
    rig.pwm.drive(rig, 1)
    assert found_by_bd18378(rig) == at_the_edge
    rig.send(0x6B30)
    assert found_by_bd18378(rig) == later


@pytest.mark.parametrize(("nanos", "found"), [(38_000, set()), (39_000, {"ground"})])
def test_the_test_for_ground_waits_for_the_window_to_end(nanos, found):
    rig = Rig(BD18378Model)
    rig.send(*START_UP, 0x6001)
    rig.model.inject("ground", 0)
    rig.pwm.drive(rig, 1)
    rig.circuit.advance(nanos)
    rig.pwm.drive(rig, 0)
    assert found_by_bd18378(rig) == found


def test_only_an_unbroken_fault_latches_whatever_else_is_cleared():
    rig = Rig(BD18378Model)
    rig.send(*START_UP, 0x5601, 0x5A01)
    for _ in range(2):
        rig.model.inject("open", 0)
        rig.circuit.advance(100)
        rig.model.heal("open", 0)
        rig.circuit.advance(7350)
    assert rig.read(0xAE00) == 0xAE00
    rig.pwm.play(Wave(200, 0.5))
    rig.model.inject("open", 0)
    rig.send(*[0x6B24] * 20)
    assert rig.read(0xAE00) == 0xAE01


def test_a_bd18378_with_a_wild_resistor_limps_home_and_one_with_pwm_undriven_is_dark():
    rig = Rig(BD18378Model, r_ext=1000)
    rig.send(*START_UP, 0x483F, 0x5601)
    assert (rig.read(0xA800) & 0x10, rig.model.outputs()[0]) == (0x10, (10, 1))
    rig.pwm.drive(rig, None)
    assert rig.model.outputs()[0].duty == 0
