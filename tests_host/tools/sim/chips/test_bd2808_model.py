import random

import pytest

from ledchips_tools.sim.chips.bd2808 import BD2808Model
from ledchips_tools.sim.circuit import Circuit, Wave, Wire
from tests_host.peers import peer_vectors

MS = 1_000_000
OPEN, ISET_SHORT = 0x01, 0x04


class Rig:
    """A controller that drives the pins of a BD2808 bus."""

    def __init__(self, *addresses, wait=100_000, **options):
        self.circuit = Circuit()
        self.clock, self.data, self.sdo, self.xerr = map(Wire, ("CLK", "SDI", "SDO", "XERR"))
        self.model = BD2808Model(
            self.circuit, self.clock, self.data, addresses=addresses or (0,), sdo=self.sdo, xerr=self.xerr, **options
        )
        self.chip = self.model.chips[0]
        self.circuit.advance(wait)

    def bits(self, bits, half=50):
        """Clock out a string of bits, and return what SDO held before each rising edge."""
        seen = ""
        for bit in bits:
            self.data.drive(self, int(bit))
            self.circuit.advance(half)
            seen += str(self.sdo.level)
            self.clock.drive(self, 1)
            self.circuit.advance(half)
            self.clock.drive(self, 0)
        return seen

    def send(self, text, half=50):
        return self.bits(as_bits(text), half)

    def write(self, text):
        self.send(f"FFFF {text} FF")

    def read(self, register, device=0x40, half=500, rest="00"):
        self.send(f"FFFF {device:02X} {register:02X}")
        value = int(self.send(rest, half), 2)
        self.circuit.advance(500)
        return value

    def light(self, code=254):
        self.write("00 02 00 181818" + f"{code:02X}" * 24 + "01")

    def reports(self):
        """Return and clear the violations so far."""
        found = [(violation.kind, violation.message) for violation in self.circuit.violations]
        self.circuit.violations.clear()
        return found


def as_bits(text):
    return "".join(f"{byte:08b}" for byte in bytes.fromhex(text))


@pytest.fixture
def make_rig():
    """Builds rigs. The test fails if it leaves a violation that it has not taken with `reports()`."""
    rigs = []

    def build(*addresses, **options):
        rigs.append(Rig(*addresses, **options))
        return rigs[-1]

    yield build
    assert [report for rig in rigs for report in rig.reports()] == []


def test_peer_traffic_gives_the_expected_state(make_rig):
    rig = make_rig(0, 63)
    vectors = peer_vectors("BD2808")
    assert vectors
    for vector in vectors:
        for step in vector["wire"]:
            rig.circuit.advance(step.get("delay_us", 0) * 1000)
            rig.send(step.get("tx", ""))
        for chip in rig.model.chips:
            assert {name: getattr(chip, name) for name in vector["expect"]} == vector["expect"], vector["call"]


@pytest.mark.parametrize(("ones", "heard"), [(8, False), (15, False), (16, True), (17, True), (29, True)])
@pytest.mark.parametrize("zeros", [0, 3])
def test_a_start_takes_sixteen_ones_at_any_alignment(make_rig, zeros, ones, heard):
    rig = make_rig()
    rig.bits("0" * zeros + "1" * ones + as_bits("40 02 04 FF"))
    assert rig.chip.mode == (4 if heard else 0)


@pytest.mark.parametrize("transfer", ["FFFF 40 02 04 010203 1020 FF", "FFFF 40 01 00"])
def test_a_start_works_after_a_cut_at_any_bit(transfer):
    bits = as_bits(transfer)
    for cut in range(len(bits)):
        rig = Rig(soft_reset_nanos=0)  # A start's ones may complete a mode byte, and so cause a soft reset.
        rig.bits(bits[:cut])
        rig.light(77)
        assert (rig.model.levels(), rig.sdo.level) == ([77] * 24, 0), cut


def test_the_ones_of_a_start_complete_a_byte_that_was_cut(make_rig):
    rig = make_rig()
    rig.bits(as_bits("FFFF 40 06") + "000")
    rig.write("40 1E 01")
    assert rig.chip.pwm[:2] == [0x1F, 0]


def test_only_an_aligned_ff_ends_a_transfer(make_rig):
    rig = make_rig()
    rig.send("FFFF 40 02 04 000000 7F FE 0F F0 FF 11 22")
    assert rig.chip.pwm[:6] == [0x7F, 0xFE, 0x0F, 0xF0, 0, 0]
    rig.send("FFFF 40 FF 06 33")
    assert rig.chip.pwm[0] == 0x7F


def test_the_closing_ff_counts_towards_the_next_start(make_rig):
    rig = make_rig(0, 1)
    rig.send("FFFF 40 02 04 FF FF 41 02 02 FF")
    assert [chip.mode for chip in rig.model.chips] == [4, 2]


def test_channels_follow_the_addresses_as_given(make_rig):
    rig = make_rig(63, 5)
    rig.write("7F 06 01")
    rig.write("45 1D 02")
    rig.write("40 07 03")
    rig.write("2A 1E 01")  # Any address below 0x40 is a broadcast.
    assert rig.model.levels() == [1] + [0] * 46 + [2]
    assert [(chip.transfers, chip.bytes_received, chip.broadcasts) for chip in rig.model.chips] == [(1, 1, 1)] * 2


def test_a_full_bus_takes_a_frame_and_counts_what_each_chip_got(make_rig):
    rig = make_rig(*range(64))
    frame = random.Random(1).choices(range(255), k=64 * 24)
    for address in [*range(64), 7]:
        rig.write(f"{0x40 + address:02X} 06" + bytes(frame[address * 24 :][:24]).hex())
    assert not any(rig.model.levels())
    rig.write("00 1E 01")
    assert rig.model.levels() == frame
    assert [chip.bytes_received for chip in rig.model.chips] == [24] * 7 + [48] + [24] * 56


def test_en_latches_dacs_and_levels_once(make_rig):
    rig = make_rig()
    rig.write("40 03 010203 09")
    rig.write("40 1E 00")
    assert (rig.chip.dac, rig.chip.pwm[0]) == ([0, 0, 0], 0)
    rig.write("40 1E 01")
    rig.write("40 05 04 0A")
    assert (rig.chip.dac, rig.chip.pwm[0]) == ([1, 2, 3], 9)
    rig.write("40 02 04")
    assert (rig.chip.dac, rig.chip.pwm[0]) == ([1, 2, 4], 10)


def test_each_chip_follows_its_own_increment_mode_in_a_broadcast(make_rig):
    rig = make_rig(0, 1, 2)
    for mode in range(3):
        rig.write(f"4{mode} 02 0{4 + mode}")
    rig.write("00 1D 09 00 05 06")
    assert [(chip.dac, chip.pwm[:2], chip.pwm[23]) for chip in rig.model.chips] == [
        ([0, 0, 0], [0, 0], 9),
        ([5, 6, 0], [0, 0], 9),
        ([0, 0, 0], [5, 6], 9),
    ]


def test_a_soft_reset_clears_everything_and_sleeps(make_rig):
    rig = make_rig(0, 1)
    rig.light()
    rig.model.inject("open", 0)
    rig.write("40 02 0C 111111 22")
    rig.circuit.advance(100_000)
    rig.write("40 1E 01")
    assert (rig.chip.mode, rig.chip.dac, rig.read(1)) == (0, [0, 0, 0], 0)
    assert rig.model.levels() == [0] * 24 + [254] * 24


@pytest.mark.parametrize(("options", "minimum"), [({}, 100_000), ({"soft_reset_nanos": 5 * MS}, 5 * MS)])
@pytest.mark.parametrize("early", [0, 1])
def test_a_transfer_too_soon_after_a_soft_reset_is_reported_and_lost(make_rig, options, minimum, early):
    rig = make_rig(0, 1, **options)
    rig.send("FFFF 40 02 08")
    rig.circuit.advance(minimum - 100 - early)  # The next rising clock edge comes 100 ns after this wait.
    rig.write("00 02 04")
    assert [chip.mode for chip in rig.model.chips] == [0 if early else 4, 4]
    message = f"the wait after a soft reset is {minimum - 1} ns, below {minimum} ns"
    assert rig.reports() == [("timing", message)] * early


def test_where_any_eight_ones_end_a_transfer_the_levels_after_them_are_lost(make_rig):
    rig = make_rig(any_eight_ones_end=True)
    rig.write("40 02 04 000000 FE 7F 0F E0 0F F0 11")
    assert rig.chip.pwm[:7] == [0xFE, 0x7F, 0x0F, 0xE0, 0x0F, 0, 0]
    rig.write("40 0C 22")
    assert (rig.chip.pwm[6], rig.read(0, rest="FF")) == (0x22, 0)


def test_a_chip_that_ignores_a_broadcast_en_needs_its_own(make_rig):
    rig = make_rig(0, 1, ignores_broadcast_en=True)
    rig.light(9)
    rig.write("41 1E 01")
    assert rig.model.levels() == [0] * 24 + [9] * 24


def test_the_duty_curve(make_rig):
    table = {0: 0, 1: 1, 125: 125, 126: 126, 127: 128, 128: 130, 189: 252, 190: 256, 191: 260, 253: 508, 254: 512}
    rig = make_rig()
    rig.write("40 02 04 000000" + bytes(table).hex())
    assert [output.duty * 512 for output in rig.model.outputs()[: len(table)]] == list(table.values())


def test_each_colour_has_its_current(make_rig):
    rig = make_rig()
    rig.write("40 02 04 18 3F 00")
    assert [output.milliamps for output in rig.model.outputs()] == pytest.approx([17.9, 45.7, 0.71] * 8, abs=0.05)


def test_oe_gates_and_dims(make_rig):
    oe = Wire("OE")
    rig = make_rig(oe=oe)
    rig.light(190)
    assert (rig.model.outputs()[0].duty, rig.model.levels()[0]) == (0, 190)
    oe.drive(rig, 1)
    assert rig.model.outputs()[0].duty == 0.5
    oe.play(Wave(1000, 0.25))
    assert rig.model.outputs()[0].duty == 0.125


@pytest.mark.parametrize("rest", ["00", "FF"])
def test_a_chip_answers_with_its_address(make_rig, rest):
    rig = make_rig(0x15, 0x2A)
    assert [rig.read(0, device, rest=rest) for device in (0x55, 0x6A, 0x41)] == [0x15, 0x2A, 0]


def test_reading_too_fast_reads_wrong(make_rig):
    rig = make_rig(0x15)
    assert rig.read(0, 0x55, half=499) == 0x15 >> 1
    rig.circuit.timed = False
    assert rig.read(0, 0x55, half=0) == 0x15


def test_the_eighth_rising_edge_ends_the_last_bit(make_rig):
    rig = make_rig(1)
    rig.bits(as_bits("FFFF 41 00") + "0" * 7, half=1000)
    rig.circuit.advance(1000)
    rig.clock.drive(rig, 1)
    rig.circuit.advance(499)
    assert rig.sdo.level == 1
    rig.circuit.advance(1)
    assert rig.sdo.level == 0


def test_a_broadcast_read_is_reported_and_ored(make_rig):
    rig = make_rig(0x03, 0x06)
    assert rig.read(0, device=0) == 0x07
    assert rig.reports() == [("access", "broadcast: a read of register 0x00 makes every chip answer at once")]


@pytest.mark.parametrize(
    ("fault", "flags", "xerr", "duties"),
    [
        ("open", OPEN, 0, [0, 1]),
        ("ground", OPEN, 0, [1, 1]),
        ("short", 0, 1, [0, 1]),
        ("reference", ISET_SHORT, 0, [0, 0]),
        ("overheat", 0, 0, [0, 0]),
    ],
)
def test_xerr_follows_a_fault_and_its_flag_stays_until_read(make_rig, fault, flags, xerr, duties):
    rig = make_rig(0, 1)
    rig.light()
    rig.model.inject(fault, 24 if rig.model.FAULTS[fault] == "channel" else 1)
    assert [rig.read(1, 0x41), rig.read(1, 0x41), rig.read(1, 0x40), rig.xerr.level] == [flags, flags, 0, xerr]
    assert [output.duty for output in rig.model.outputs()[23:26]] == [1, *duties]
    rig.model.heal(fault, 24 if rig.model.FAULTS[fault] == "channel" else 1)
    assert [rig.xerr.level, rig.read(1, 0x41), rig.read(1, 0x41)] == [1, flags, 0]
    assert all(output.duty == 1 for output in rig.model.outputs())


def test_an_output_shorted_to_ground_lights_at_level_0_and_sets_no_flag(make_rig):
    rig = make_rig()
    rig.model.inject("ground", 3)
    assert (rig.model.outputs()[3].duty, rig.read(1)) == (1, 0)


def test_an_open_led_shows_only_while_it_is_driven(make_rig):
    oe = Wire("OE")
    rig = make_rig(oe=oe)
    rig.model.inject("open", 0)
    oe.drive(rig, 1)
    rig.write("40 06 FE FE")
    assert rig.read(1) == 0  # The levels wait for EN.
    oe.drive(rig, 0)
    rig.write("40 1E 01")
    assert rig.read(1) == 0
    rig.model.inject("overheat")
    oe.play(Wave(1000, 0.5))
    assert rig.read(1) == 0
    rig.model.heal("overheat")
    assert rig.read(1) == OPEN


def test_an_open_led_pulses_with_its_pwm(make_rig):
    rig = make_rig()
    rig.light(127)
    edges = []
    start = rig.circuit.now
    rig.xerr.watch(lambda level: edges.append(((rig.circuit.now - start) / MS, level)))
    rig.model.inject("open", 5)
    rig.circuit.advance(2 * MS)
    assert [rig.read(1), rig.read(1)] == [OPEN, 0]
    rig.circuit.advance(4 * MS)
    assert rig.read(1) == OPEN
    rig.model.heal("open", 5)
    rig.circuit.advance(20 * MS)
    assert edges == [(0, 0), (1, 1), (4, 0), (5, 1)]


def test_xerr_is_shared_and_pulled_up(make_rig):
    rig = make_rig(0, 1)
    rig.xerr.pull(None)
    rig.model.inject("overheat", 0)
    rig.model.inject("reference", 1)
    rig.model.heal("overheat", 0)
    assert rig.xerr.level == 0
    rig.model.inject("reset", 1)
    assert rig.xerr.level == 1
    rig.xerr.drive(rig, 0)
    assert rig.xerr.level == 0


def test_a_brown_out_silences_and_clears_one_chip(make_rig):
    rig = make_rig(1, 2)
    rig.light(9)
    rig.model.heal("reset", 1)  # Healing a chip that has no fault changes nothing.
    rig.model.inject("reset", 0)
    rig.write("00 1E 01")
    assert [rig.read(0, 0x41), rig.read(0, 0x42)] == [0, 2]
    rig.model.heal("reset", 0)
    assert rig.read(0, 0x41) == 0
    rig.circuit.advance(100_000)
    assert rig.read(0, 0x41) == 1
    assert rig.model.levels() == [0] * 24 + [9] * 24


@pytest.mark.parametrize("cut", [1, 15, 20, 28, 36])
def test_a_chip_that_browned_out_waits_for_a_whole_start(make_rig, cut):
    rig = make_rig(0, 1)
    bits = as_bits("FFFF 00 02 04 FF")
    rig.bits(bits[:cut])
    rig.model.inject("reset", 0)
    rig.model.heal("reset", 0)
    rig.circuit.advance(MS)
    rig.bits(bits[cut:])
    assert [chip.mode for chip in rig.model.chips] == [0, 4]
    rig.bits(bits)
    assert rig.chip.mode == 4


def test_a_brown_out_ends_a_reply(make_rig):
    rig = make_rig(0x3F)
    rig.send("FFFF 7F 00")
    assert rig.bits("0000", half=500) == "0011"
    rig.model.inject("reset")
    assert rig.bits("0000", half=500) == "0000"


@pytest.mark.parametrize(("fault", "value"), [("sdo-high", 0xFF), ("sdo-low", 0)])
def test_a_stuck_sdo(make_rig, fault, value):
    rig = make_rig(5)
    rig.model.inject(fault)
    assert rig.read(0, 0x45) == value
    rig.model.heal(fault)
    assert rig.read(0, 0x45) == 5


@pytest.mark.parametrize(
    ("transfer", "message"),
    [
        ("40 1F 00", "address 0: register 0x1F is undefined"),
        ("00 FE", "broadcast: register 0xFE is undefined"),
        ("40 00 12", "address 0: 0x12 written to register 0x00, which is read-only"),
        ("41 01 01", "address 1: 0x01 written to register 0x01, which is read-only"),
        ("40 02 10", "address 0: 0x10 sets reserved bits of register 0x02"),
        ("40 03 40", "address 0: 0x40 sets reserved bits of register 0x03"),
        ("00 04 00 80", "broadcast: 0x80 sets reserved bits of register 0x05"),
        ("40 1D 00 02", "address 0: 0x02 sets reserved bits of register 0x1E"),
        ("40 02 03", "address 0: increment mode MD=11 is prohibited"),
    ],
)
def test_prohibited_accesses(make_rig, transfer, message):
    rig = make_rig(0, 1)
    rig.write(transfer)
    assert rig.reports() == [("access", message)]


def test_too_much_current_is_reported_once_it_flows(make_rig):
    oe = Wire("OE")
    rig = make_rig(r_iset=50_000, oe=oe)
    oe.drive(rig, 1)
    rig.write("40 02 04 3D 3F 3D FE 00 FE")
    oe.drive(rig, 0)
    rig.write("40 07 01")
    assert rig.reports() == []
    oe.drive(rig, 1)
    rig.write("40 07 02")
    assert rig.reports() == [("access", "address 0: a lit channel sinks 51.2 mA, above 50 mA")]


@pytest.mark.parametrize("kilohms", [47, 220])
def test_a_resistor_out_of_range_is_reported(make_rig, kilohms):
    assert make_rig(r_iset=kilohms * 1000).reports() == [
        ("access", f"R_ISET is {kilohms} kOhm, outside 50 to 200 kOhm")
    ]


def test_a_transfer_too_soon_after_power_up_is_reported_and_lost(make_rig):
    rig = make_rig(wait=99_000)
    rig.write("40 02 04")
    assert rig.reports() == [("timing", "the wait after power-up is 99050 ns, below 100000 ns")]
    assert rig.chip.mode == 0


@pytest.mark.parametrize(
    ("edges", "messages"),
    [
        ("C 50 c 5 D 45 C 45 d", []),
        ("C 49 c 51 C", ["clock high time is 49 ns, below 50 ns"]),
        ("C 51 c 49 C", ["clock low time is 49 ns, below 50 ns"]),
        ("C 50 c 49 C", ["clock period is 99 ns, below 100 ns", "clock low time is 49 ns, below 50 ns"]),
        ("D 44 C", ["data set-up time is 44 ns, below 45 ns"]),
        ("C 44 D", ["data hold time is 44 ns, below 45 ns"]),
    ],
)
def test_timing_limits(make_rig, edges, messages):
    """A capital raises the clock or the data line, a small letter lowers it, a number waits."""
    rig = make_rig()
    for step in edges.split():
        if step.isdigit():
            rig.circuit.advance(int(step))
        else:
            (rig.clock if step in "Cc" else rig.data).drive(rig, int(step.isupper()))
    assert rig.reports() == [("timing", message) for message in messages]


@pytest.mark.parametrize("options", [{"addresses": ()}, {"addresses": (1, 1)}, {"addresses": (64,)}, {"r_iset": 0}])
def test_impossible_boards_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        BD2808Model(Circuit(), Wire("CLK"), Wire("SDI"), **options)


@pytest.mark.parametrize("rest", [0, 1])
def test_sdi_must_be_low_when_vcc_is_switched_off(make_rig, rest):
    rig = make_rig()
    rig.light()
    rig.data.drive(rig, rest)
    rig.model.inject("power-off")
    assert rig.reports() == [("access", "SDI is high while VCC is off")] * rest
    assert (rig.model.levels(), rig.xerr.level) == ([0] * 24, 1)


def test_each_input_is_reported_once_while_vcc_is_off_and_none_in_a_brown_out(make_rig):
    oe = Wire("OE")
    rig = make_rig(oe=oe)
    rig.model.inject("power-off")
    rig.light()
    oe.play(Wave(1000, 0.5))
    assert rig.reports() == [("access", f"{name} is high while VCC is off") for name in ("SDI", "CLK", "OE")]
    rig.model.inject("reset")
    rig.model.heal("power-off")
    rig.circuit.advance(MS)
    rig.light()
    assert rig.model.levels() == [0] * 24
    rig.model.heal("reset")
    rig.circuit.advance(MS)
    rig.light()
    assert rig.model.levels() == [254] * 24
