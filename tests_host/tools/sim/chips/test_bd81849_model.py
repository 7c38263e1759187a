import pytest

from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.chips.eeprom import EepromModel
from ledchips_tools.sim.chips.i2c import I2CController
from ledchips_tools.sim.circuit import Circuit, Wire

US, MS = 1_000, 1_000_000
CODES = [40 * register + 7 for register in range(24)]
BLANK = [0] * 24


def words(codes, unused=0):
    """Return codes as they go on the wire, with `unused` in the bits above them."""
    return b"".join((code | unused).to_bytes(2, "big") for code in codes)


class Bus:
    """An I2C controller on two wires with no chip yet."""

    def __init__(self, hertz=400_000):
        self.circuit = Circuit()
        self.scl, self.sda = Wire("SCL"), Wire("SDA")
        self.i2c = I2CController(self.circuit, self.scl, self.sda, hertz)
        self.wait = self.circuit.advance

    def write(self, address, *data, stop=True):
        self.i2c.start()
        acknowledged = all(self.i2c.write(byte) for byte in (address << 1, *data))
        if stop:
            self.i2c.stop()
        return acknowledged

    def receive(self, address, count, nack=True, stop=True):
        self.i2c.start()
        assert self.i2c.write(address << 1 | 1)
        data = bytes(self.i2c.read(left > 1 or not nack) for left in range(count, 0, -1))
        if stop:
            self.i2c.stop()
        return data

    def read(self, address, pointer, count, **ending):
        assert self.write(address, pointer, stop=False)
        return self.receive(address, count, **ending)

    @property
    def reported(self):
        return [violation.message for violation in self.circuit.violations]


class Rig(Bus):
    """A controller and a BD81849. ``pins`` gives the starting level of each control pin that is wired."""

    def __init__(self, pins=(), wait=100 * US, hertz=400_000, eeprom=None, **options):
        super().__init__(hertz)
        self.pins = {name: Wire(name) for name in pins}
        for name in pins:
            self.set(name, pins[name])
        if eeprom is not None:
            self.eeprom = EepromModel(self.circuit, self.scl, self.sda, **eeprom)
        self.model = BD81849Model(self.circuit, self.scl, self.sda, **self.pins, **options)
        self.chip = self.model.chips[0]
        self.wait(wait)

    def set(self, name, level, wait=0):
        self.pins[name].drive(self, level)
        self.wait(wait)

    def until_clock(self, count):
        """Let time pass until SCL has risen that many more times."""
        edges = []
        self.scl.watch(edges.append)
        while sum(edges) < count:
            self.wait(self.circuit.next_event - self.circuit.now)

    @property
    def registers(self):
        return self.chip.banks[0] + self.chip.banks[1]


def auto_read_rig(wait=0, **pins):
    return Rig(pins, wait, eeprom={"contents": words(CODES, 0xFC00)}, auto_read=True)


@pytest.mark.parametrize("address", [0x74, 0x75])
def test_it_answers_at_its_own_address_alone(address):
    rig = Rig(address=address)
    assert [other for other in range(128) if rig.write(other)] == [address]


@pytest.mark.parametrize(
    "options", [{"address": 0x76}, {"a1": 2}, {"a2": -1}, {"v_refin": 2.0}, {"v_refin": 4.6}, {"vcc": 9}, {"vcc": 19}]
)
def test_impossible_straps_and_supplies_are_refused(options):
    with pytest.raises(ValueError, match="BD81849"):
        Rig(**options)


@pytest.mark.parametrize("hertz", [100_000, 400_000])
def test_both_banks_start_at_zero_and_are_written_and_read_in_a_row(hertz):
    rig = Rig(hertz=hertz)
    assert rig.registers == BLANK
    assert rig.write(0x74, 0x00, *words(CODES[:12], 0xFC00))
    assert rig.write(0x74, 0x10, *words(CODES[12:]))
    assert rig.registers == CODES
    assert rig.read(0x74, 0x80, 24) + rig.read(0x74, 0x90, 24) == words(CODES, 0xFC00)
    assert rig.read(0x74, 0x9B, 2) == words(CODES[23:], 0xFC00)
    assert rig.reported == []


def test_a_register_changes_with_its_second_byte():
    rig = Rig()
    rig.write(0x74, 0x03, 0x02, stop=False)
    assert rig.registers == BLANK
    rig.i2c.write(0x55)
    assert rig.registers[3] == 0x255
    rig.i2c.write(0x01)
    rig.i2c.stop()
    assert (rig.registers[4], rig.reported) == (0, [])


@pytest.mark.parametrize("last", [0x0B, 0x1B])
def test_an_overrun_is_reported_and_reaches_no_other_register(last):
    rig = Rig()
    rig.write(0x74, last, *words([1] * 8))
    assert (sum(rig.registers), set(rig.reported)) == (1, {f"register 0x{last + 1:02X} is undefined"})


def test_a_pointer_that_skips_to_bank_b_takes_both_banks_in_one_transfer():
    rig = Rig(pointer_skips_to_bank_b=True)
    rig.write(0x74, 0x00, *words(CODES))
    assert (rig.registers, rig.read(0x74, 0x80, 48), rig.reported) == (CODES, words(CODES, 0xFC00), [])


@pytest.mark.parametrize("pointer", [0x22, 0x42])
def test_r6_and_r5_are_reported_and_select_nothing(pointer):
    rig = Rig()
    rig.write(0x74, pointer, 0x01, 0x23)
    assert rig.registers[2] == 0x123
    assert rig.reported == [f"pointer 0x{pointer:02X} is undefined: R6 and R5 must be 0"]


@pytest.mark.parametrize(
    "before",
    [
        lambda rig: None,
        lambda rig: rig.write(0x74, 0x00, stop=False),
        lambda rig: rig.write(0x74, 0x80),
        lambda rig: rig.read(0x74, 0x80, 2),
    ],
    ids=["no pointer", "R7 low", "a stop between", "an earlier read's pointer"],
)
def test_a_read_needs_its_own_pointer(before):
    rig = Rig()
    before(rig)
    rig.receive(0x74, 2)
    assert rig.reported == ["a read without a pointer that has R7 set"]


def test_a_read_pointer_takes_no_data():
    rig = Rig()
    rig.write(0x74, 0x80, 0x01, 0x23)
    assert (rig.registers, set(rig.reported)) == (BLANK, {"data after a pointer that has R7 set"})


@pytest.mark.parametrize("ending", [{"nack": False}, {"stop": False}])
def test_a_read_ends_with_a_nack_and_a_stop(ending):
    rig = Rig()
    rig.read(0x74, 0x80, 2, **ending)
    rig.write(0x74)
    assert rig.reported == ["a read did not end with a NACK and a stop"]


def test_the_output_equation():
    rig = Rig()
    rig.write(0x74, 0x00, *words([1023, 511, 255, 0]))
    assert rig.model.volts()[:4] == pytest.approx([14, 7, 3.5, 14 / 1024])


def test_the_outputs_stay_below_vcc():
    rig = Rig(v_refin=4.0)
    rig.write(0x74, 0x00, *words([1023] * 12))
    assert rig.model.volts() == pytest.approx([14.9, *[14.625] * 5, 14.9, *[14.625] * 4, 14.25])


def test_sel_picks_the_bank_and_en_gates_the_outputs_and_both_are_pulled_down():
    rig = Rig({"sel": 0, "en": 0})
    rig.write(0x74, 0x00, *words([255]))
    rig.write(0x74, 0x10, *words([511]))
    seen = [rig.model.volts()[0]]
    for name, level in ("en", 1), ("sel", 1), ("sel", None), ("en", None):
        rig.set(name, level, US)
        seen.append(rig.model.volts()[0])
    assert seen == [0, 3.5, 7, 3.5, 0]


def test_overheating_keeps_the_registers_and_a_reset_clears_them():
    rig = Rig()
    rig.write(0x74, 0x00, *words([511]))
    rig.model.inject("overheat")
    assert rig.model.volts() == [0] * 12
    rig.model.heal("overheat")
    assert rig.model.volts()[0] == 7
    rig.write(0x74, 0x80, stop=False)
    rig.model.inject("reset")
    rig.model.heal("reset")
    rig.wait(100 * US)
    rig.receive(0x74, 2)
    assert (rig.registers, rig.reported) == (BLANK, ["a read without a pointer that has R7 set"])


@pytest.mark.parametrize(("wait", "reports"), [(90 * US, 1), (100 * US, 0)])
def test_serial_input_waits_100_us_after_each_power_on_reset(wait, reports):
    rig = Rig(wait=wait)
    rig.write(0x74)
    rig.model.inject("reset")
    assert not rig.write(0x74)
    rig.model.heal("reset")
    rig.wait(wait)
    rig.write(0x74)
    assert ["power-on reset" in message for message in rig.reported] == [True] * 2 * reports


def test_a_clock_above_400_khz_is_reported():
    rig = Rig(hertz=410_000)
    rig.write(0x74)
    assert set(rig.reported) == {"clock period is 2439 ns, below 2500 ns"}


@pytest.mark.parametrize(
    ("what", "minimum", "before", "edge"),
    [
        ("start hold time", 600, "d", "c"),
        ("start set-up time", 600, "dcDC", "d"),
        ("stop set-up time", 600, "dcC", "D"),
        ("bus free time", 1200, "dcCD", "d"),
        ("data hold time", 100, "dcCc", "D"),
        ("data set-up time", 100, "dcD", "C"),
        ("clock high time", 600, "dcC", "c"),
        ("clock low time", 1200, "dc", "C"),
    ],
)
def test_the_fast_mode_limits(what, minimum, before, edge):
    """C is SCL and D is SDA. A capital is a rising edge."""
    for gap in (0, minimum - 1, minimum):
        rig = Rig()
        for letter, wait in [*((letter, 5 * US) for letter in before), (edge, gap)]:
            rig.wait(wait)
            (rig.scl if letter in "cC" else rig.sda).drive(rig, None if letter.isupper() else 0)
        assert rig.reported == [f"{what} is {gap} ns, below {minimum} ns"] * (gap < minimum)


@pytest.mark.parametrize(
    ("kbit", "a2", "a1", "offset"),
    [
        (1, 1, 0, 0x000),
        (2, 0, 0, 0x000),
        (2, 1, 1, 0x080),
        (4, 0, 0, 0x000),
        (4, 0, 1, 0x080),
        (4, 1, 0, 0x100),
        (4, 1, 1, 0x180),
    ],
)
def test_a1_and_a2_place_the_image(kbit, a2, a1, offset):
    eeprom = {"kbit": kbit, "pins": a2 * (kbit < 4), "contents": bytes(offset) + words(CODES)}
    rig = Rig(wait=3 * MS, eeprom=eeprom, auto_read=True, a1=a1, a2=a2)
    assert (rig.registers, rig.chip.auto_reads, rig.write(0x74), rig.reported) == (CODES, 1, True, [])


@pytest.mark.parametrize("pins", [{}, {"en_ar": 1}])
def test_the_outputs_start_together_once_the_3_ms_are_over(pins):
    rig = auto_read_rig(2.9 * MS, **pins)
    assert (rig.registers[:12], rig.model.volts()) == (CODES[:12], [0] * 12)
    rig.wait(0.1 * MS)
    assert rig.model.volts() == pytest.approx([(code + 1) / 1024 * 14 for code in CODES[:12]])


def test_with_en_ar_low_the_chip_is_deaf_until_vcc_starts_an_auto_read():
    rig = auto_read_rig(200 * US, en_ar=0)
    assert not rig.write(0x74)
    rig.wait(4 * MS)
    assert (rig.registers, rig.write(0x74), rig.reported) == (CODES, True, [])


def test_only_the_first_release_of_the_lock_out_starts_an_auto_read():
    rig = auto_read_rig(10 * MS, en_ar=0, en=0)
    assert rig.registers == BLANK
    for level in (1, 0, 1):
        rig.set("en", level, 3 * MS)
    assert (rig.registers, rig.chip.auto_reads) == (CODES, 1)


def test_the_first_auto_read_waits_for_vdac_to_rise():
    rig = auto_read_rig(10 * MS, en_ar=0, en=0)
    rig.model.vdac_rise_nanos = 2 * MS
    rig.set("en", 1, 4.9 * MS)
    assert rig.chip.auto_reads == 0
    rig.wait(0.1 * MS)
    assert (rig.registers, rig.chip.auto_reads) == (CODES, 1)


def test_with_a_reference_of_its_own_the_chip_needs_no_en():
    rig = auto_read_rig(en_ar=0, en=0)
    rig.model.vdac_feeds_refin = False
    rig.wait(4 * MS)
    assert (rig.registers, all(rig.model.volts())) == (CODES, True)


@pytest.mark.parametrize(
    ("low", "reads", "reported"), [(9 * US, 1, ["EN_AR low time is 9000 ns, below 10000 ns"]), (10 * US, 2, [])]
)
def test_a_refresh_needs_en_ar_low_for_10_us(low, reads, reported):
    rig = auto_read_rig(3 * MS, en_ar=1)
    rig.write(0x74, 0x00, 0x00, 0x00)
    rig.set("en_ar", 0, low)
    rig.set("en_ar", 1, 3 * MS)
    assert (rig.chip.auto_reads, rig.registers == CODES, rig.reported) == (reads, reads == 2, reported)


def test_a_short_high_pulse_on_en_ar_aborts_nothing():
    rig = auto_read_rig(2 * MS, en_ar=0)
    rig.set("en_ar", 1, 9 * US)
    rig.set("en_ar", 0, 2 * MS)
    assert (rig.registers, rig.reported) == (CODES, ["EN_AR high time is 9000 ns, below 10000 ns"])


def test_en_ar_does_nothing_in_slave_mode():
    rig = Rig({"en_ar": 0}, eeprom={"contents": words(CODES)})
    rig.set("en_ar", 1, 5 * MS)
    assert rig.registers == BLANK


@pytest.mark.parametrize("register", [8, 23])
@pytest.mark.parametrize("bit", [2, 12], ids=["high byte", "low byte"])
def test_an_abort_discards_the_word_that_it_falls_in(register, bit):
    rig = auto_read_rig(en_ar=1)
    rig.until_clock(3 * 9 + 1 + 18 * register + bit)
    rig.set("en_ar", 0, 130 * US)
    assert (rig.registers, rig.chip.auto_reads) == (CODES[:register] + BLANK[register:], 0)
    assert (rig.write(0x74), rig.reported) == (True, [])


def test_a_refresh_straight_after_an_abort_is_not_lost():
    rig = auto_read_rig(en_ar=1)
    rig.until_clock(3 * 9 + 1 + 18 * 8 + 1)
    rig.set("en_ar", 0, 10 * US)
    rig.set("en_ar", 1, 3.2 * MS)
    assert (rig.registers, rig.chip.auto_reads, rig.reported) == (CODES, 1, [])


def test_using_the_bus_within_the_3_ms_is_reported_for_each_auto_read():
    rig = auto_read_rig(4 * MS, en_ar=0)
    for _ in range(2):
        rig.set("en_ar", 1, 2.9 * MS)
        rig.until_clock(1)
        rig.sda.stick(1)
        rig.sda.stick(0)
        rig.sda.stick(None)
        rig.wait(MS)
        rig.set("en_ar", 0, 20 * US)
    assert rig.reported.count("the controller used the bus during an auto-read") == 2


def test_a_reset_during_an_auto_read_is_no_timing_fault_and_reads_again():
    rig = auto_read_rig(en_ar=1)
    rig.until_clock(2)
    rig.wait(2.6 * US)
    rig.model.inject("reset")
    rig.wait(20 * US)
    rig.model.heal("reset")
    rig.wait(3 * MS)
    assert (rig.registers, rig.reported) == (CODES, [])


def test_without_an_eeprom_the_registers_stay():
    rig = Rig(wait=3 * MS, auto_read=True)
    assert (rig.registers, rig.chip.auto_reads, rig.write(0x74)) == (BLANK, 0, True)


def eeprom_bus(**options):
    bus = Bus()
    return bus, EepromModel(bus.circuit, bus.scl, bus.sda, **options)


@pytest.mark.parametrize(
    ("kbit", "pins", "addresses"), [(1, 1, [0x51]), (2, 5, [0x55]), (4, 0, [0x50, 0x51]), (4, 3, [0x52, 0x53])]
)
def test_the_eeproms_addresses(kbit, pins, addresses):
    bus, _ = eeprom_bus(kbit=kbit, pins=pins)
    assert [address for address in range(0x48, 0x60) if bus.write(address)] == addresses


@pytest.mark.parametrize("options", [{"kbit": 8}, {"pins": 8}, {"kbit": 1, "contents": bytes(129)}])
def test_an_impossible_eeprom_is_refused(options):
    with pytest.raises(ValueError, match="EEPROM"):
        eeprom_bus(**options)


@pytest.mark.parametrize(("kbit", "page"), [(1, 8), (2, 8), (4, 16)])
def test_an_eeprom_write_wraps_within_its_page(kbit, page):
    bus, eeprom = eeprom_bus(kbit=kbit)
    bus.write(0x50, 2 * page - 1, 1, 2)
    assert {at: byte for at, byte in enumerate(eeprom.memory) if byte != 0xFF} == {2 * page - 1: 1, page: 2}


def test_an_eeprom_is_deaf_for_5_ms_after_a_write():
    bus, _ = eeprom_bus()
    bus.write(0x50, 0x10, 0xAB)
    bus.wait(4.9 * MS)
    assert not bus.write(0x50)
    bus.wait(0.1 * MS)
    assert bus.read(0x50, 0x10, 2) == b"\xab\xff"


def test_an_eeprom_stores_nothing_without_data_and_a_stop():
    bus, eeprom = eeprom_bus()
    bus.write(0x50, 0x10)
    bus.write(0x50, 0x10, 0xAB, stop=False)
    assert (bus.read(0x50, 0x10, 1), eeprom.page_writes) == (b"\xff", 0)


def test_an_eeprom_read_crosses_blocks_and_wraps_at_the_end():
    bus, _ = eeprom_bus(kbit=4, contents=b"\x01" * 256 + b"\x02" * 256)
    assert (bus.read(0x50, 0xFF, 2), bus.read(0x51, 0xFF, 2)) == (b"\x01\x02", b"\x02\x01")


def first_output(trace):
    return [round(volts[0], 2) for _, volts in trace]


def test_a_trace_catches_an_instant_on_an_empty_bank_and_every_other_change():
    rig = Rig({"sel": 0, "en": 1})
    trace = rig.model.trace_volts()
    rig.write(0x74, 0x00, *words([511]))
    glitch = rig.circuit.now / 1e9
    for name, level in (("sel", 1), ("sel", 0), ("en", 0), ("en", 1)):
        rig.set(name, level)
    rig.write(0x74, 0x10, *words([255]))  # Writing the hidden bank changes no output.
    rig.model.inject("overheat")
    rig.model.heal("overheat")
    assert first_output(trace) == [0.01, 7, 0.01, 7, 0, 7, 0, 7]
    assert trace[2][0] == glitch


def test_a_trace_follows_an_auto_read_and_each_register_of_a_refresh():
    rig = auto_read_rig(en_ar=1)
    trace = rig.model.trace_volts()
    rig.wait(5 * MS)
    assert first_output(trace) == [0, 0.11]
    rig.write(0x74, 0x00, *words([0] * 12))
    trace = rig.model.trace_volts()
    rig.set("en_ar", 0, 20 * US)
    rig.set("en_ar", 1, 4 * MS)
    assert (len(trace), trace[-1][1]) == (13, rig.model.volts())


def test_sel_falls_to_bank_a_when_the_controller_lets_go():
    rig = Rig({"sel": None})
    rig.write(0x74, 0x10, *words([511]))
    rig.set("sel", 1)
    trace = rig.model.trace_volts()
    rig.set("sel", None)
    assert (first_output(trace), rig.model.bank) == ([7, 0.01], 0)
