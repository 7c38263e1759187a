import random
import sys
from array import array
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest

from ledchips.bd81849 import BD81849
from ledchips.bd81849_eeprom import Eeprom
from ledchips.bus.i2c import open_i2c
from ledchips.errors import BusError, NoReplyError, VerifyError
from ledchips_tools.sim.chips.bd81849 import BD81849Model
from ledchips_tools.sim.chips.eeprom import EepromModel
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.runtime.board import Board

SCL, SDA, SEL, EN, EN_AR = 5, 4, 6, 7, 8
DAY_CURVE, NIGHT_CURVE = list(range(1023, 0, -93)) + [0], list(range(7, 840, 70))  # noqa: RUF005


@contextmanager
def bd81849_rig(eeprom=None, runtime="micropython", pins=(SCL, SDA), strict=True, **straps):
    circuit = Circuit()
    scl, sda, sel, en, en_ar = map(circuit.wire, (*pins, SEL, EN, EN_AR))
    model = BD81849Model(circuit, scl, sda, sel=sel, en=en, en_ar=en_ar, **straps)
    memory = eeprom is not None and EepromModel(circuit, scl, sda, **eeprom)
    with Board(circuit, runtime=runtime):
        i2c = open_i2c(*pins)

        def start(**settings):
            return BD81849(i2c, **{"v_refin": 3.5, "sel": SEL, "en": EN, "en_ar": EN_AR} | settings)

        yield SimpleNamespace(
            circuit=circuit, model=model, banks=lambda: model.chips[0].banks, eeprom=memory, i2c=i2c, start=start
        )
    assert not strict or circuit.violations == []


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
@pytest.mark.parametrize(("pins", "hardware"), [((SCL, SDA), True), ((10, 13), False)])
def test_banks_and_single_registers(runtime, pins, hardware):
    with bd81849_rig(runtime=runtime, pins=pins, address=0x75) as bench:
        assert isinstance(bench.i2c, sys.modules["machine" if runtime == "micropython" else "busio"].I2C) == hardware
        dac = bench.start(address=0x75)
        dac.write(DAY_CURVE)
        dac.write(array("H", NIGHT_CURVE), 1)
        dac.write_channel(-1, 0x2A5, 1)
        assert bench.banks() == [dac.read(0), dac.read(1)] == [DAY_CURVE, [*NIGHT_CURVE[:11], 0x2A5]]
        assert (dac.read_channel(0), dac.read_channel(11, 1)) == (1023, 0x2A5)
        dac.verify(DAY_CURVE)
        with pytest.raises(VerifyError, match="holds 677, not 777, for OUT11 of bank 1"):
            dac.verify(NIGHT_CURVE, 1)


def test_volts_sel_and_en():
    volts = [0.5 + n for n in range(12)]
    with bd81849_rig() as bench:
        dac = bench.start()
        dac.write(dac.to_codes(volts), 1)
        dac.select(1)
        assert bench.model.volts() == dac.to_volts(dac.read(dac.bank)) == pytest.approx(volts, abs=0.007)
        assert dac.to_codes([0, 14]) == [0, 1023]
        dac.enable(False)
        assert bench.model.volts() == [0] * 12


def test_bad_arguments_send_nothing():
    with bd81849_rig() as bench:
        dac, edges = bench.start(sel=None, v_refin=None), []
        bench.circuit.wire(SCL).watch(edges.append)
        for call, error, words in [
            (lambda: dac.write(DAY_CURVE[1:]), ValueError, "12 codes"),
            (lambda: dac.write([*DAY_CURVE[1:], 1024]), ValueError, r"0\.\.1023"),
            (lambda: dac.write([1.0] * 12), TypeError, "must be an int"),
            (lambda: dac.write(DAY_CURVE, 2), ValueError, "bank"),
            (lambda: dac.write_channel(12, 0), IndexError, r"0\.\.11"),
            (lambda: dac.read_into(bytearray(12)), ValueError, "array"),
            (lambda: dac.change(DAY_CURVE), ValueError, "give sel"),
            (lambda: dac.to_codes([1]), ValueError, "give v_refin"),
            (lambda: bench.start(address=0x50), ValueError, "0x74 or 0x75"),
            (lambda: bench.start(sel=EN), ValueError, "used twice"),
            (lambda: Eeprom(bench.i2c, 1, a1=1), ValueError, "1 kbit"),
            (lambda: Eeprom(bench.i2c).write(DAY_CURVE, [-1] * 12), ValueError, r"0\.\.1023"),
        ]:
            with pytest.raises(error, match=words):
                call()
        assert edges == []


def test_a_missing_chip_is_named_and_a_released_driver_says_so():
    with bd81849_rig() as bench:
        with pytest.raises(NoReplyError, match=r"0x75: check VDD.*A0"):
            bench.start(address=0x75)
        with bench.start() as dac:
            pass
        dac.deinit()
        for call in (dac.read, lambda: dac.select(1)):
            with pytest.raises(BusError, match="released"):
                call()


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
def test_a_missing_acknowledge_at_any_byte_leaves_the_picture_alone(runtime):
    with bd81849_rig(runtime=runtime) as bench:
        dac, seen = bench.start(), set()
        dac.change(DAY_CURVE)
        bench.circuit.wire(SCL).watch(lambda _: seen.add(tuple(bench.model.volts())))
        for byte in range(29):  # The write has 26 bytes, and the read has two addresses and a pointer.
            bench.model.refuse_byte(byte)
            with pytest.raises(NoReplyError):
                dac.change(NIGHT_CURVE)
        bench.model.refuse_byte(29)
        dac.change(NIGHT_CURVE)
        assert (seen, bench.model.volts()) == ({tuple(dac.to_volts(DAY_CURVE))}, dac.to_volts(NIGHT_CURVE))


@pytest.mark.parametrize(
    ("kbit", "a1", "a2", "offset"),
    [
        (1, 0, 0, 0),
        (1, 0, 1, 0),
        (2, 0, 0, 0),
        (2, 1, 1, 0x80),
        (4, 0, 0, 0),
        (4, 1, 0, 0x80),
        (4, 0, 1, 0x100),
        (4, 1, 1, 0x180),
    ],
)
def test_programming_the_eeprom_and_refreshing(kbit, a1, a2, offset):
    before = random.Random(5).randbytes(kbit * 128)
    with bd81849_rig(
        {"kbit": kbit, "pins": a2 * (kbit < 4), "contents": before}, auto_read=True, a1=a1, a2=a2
    ) as bench:
        dac, eeprom = bench.start(), Eeprom(bench.i2c, kbit, a1=a1, a2=a2)
        for _ in range(2):
            eeprom.write(DAY_CURVE, NIGHT_CURVE)
        image = b"".join(code.to_bytes(2, "big") for code in DAY_CURVE + NIGHT_CURVE)
        assert (bench.eeprom.memory, bench.eeprom.page_writes) == (before[:offset] + image + before[offset + 48 :], 6)
        dac.refresh()
        assert (dac.read(0), dac.read(1)) == eeprom.read() == (DAY_CURVE, NIGHT_CURVE)


@pytest.mark.parametrize("en", [EN, None], ids=["driven", "tied"])
def test_the_constructor_waits_out_the_auto_read_that_the_supplies_start(en):
    with bd81849_rig({"contents": b"\x01\x02" * 24}, auto_read=True) as bench:
        if en is None:
            bench.circuit.wire(EN).stick(1)
        assert bench.start(en=en).read(1) == [0x102] * 12
        assert bench.model.chips[0].auto_reads == 1


def test_enable_waits_out_the_auto_read_that_it_starts_after_a_brown_out():
    with bd81849_rig({"contents": b"\x01\x02" * 24}, auto_read=True) as bench:
        dac = bench.start()
        dac.enable(False)
        bench.model.inject("reset")
        bench.model.heal("reset")
        bench.circuit.advance(10e6)
        dac.enable(True)
        assert dac.read(1) == [0x102] * 12


@pytest.mark.parametrize(("fault", "error", "words"), [("protect", VerifyError, "WP"), ("busy", NoReplyError, "0x50")])
def test_an_eeprom_that_fails_is_reported_in_bounded_time(fault, error, words):
    with bd81849_rig({}) as bench:
        bench.eeprom.inject(fault)
        with pytest.raises(error, match=words):
            Eeprom(bench.i2c).write(DAY_CURVE, NIGHT_CURVE)
        assert bench.circuit.now < 50e6


def test_the_model_aborts_an_auto_read_when_en_ar_falls():
    with bd81849_rig({"contents": b"\x01\x01" * 24}, auto_read=True) as bench:
        dac, en_ar = bench.start(), bench.circuit.wire(EN_AR)
        dac.write([0] * 12)
        sys.modules["machine"].Pin(EN_AR).on()
        bench.circuit.advance(500_000)
        en_ar.stick(0)
        bench.circuit.advance(3e6)
        loaded = bench.banks()[0].count(0x101)
        assert 0 < loaded < 12 and dac.read() == [0x101] * loaded + [0] * (12 - loaded)


def test_the_model_refuses_and_reports_commands_during_an_auto_read():
    with bd81849_rig({}, auto_read=True, strict=False) as bench:
        dac = bench.start()
        sys.modules["machine"].Pin(EN_AR).on()
        bench.circuit.advance(200_000)
        with suppress(NoReplyError):  # With two controllers on the bus, any acknowledge bit may read either way.
            dac.write(NIGHT_CURVE)
        assert bench.banks()[0] != NIGHT_CURVE
        assert "during an auto-read" in " ".join(violation.message for violation in bench.circuit.violations)


@pytest.mark.parametrize(
    ("data", "words"), [(b"\x0c\0\0", "0x0C is undefined"), (b"\x0b\0\0\0\0", "0x0C is undefined"), (b"\x80\0", "R7")]
)
def test_the_model_reports_undefined_accesses(data, words):
    with bd81849_rig(strict=False) as bench:
        bench.circuit.advance(100_000)
        bench.i2c.writeto(0x74, data)
        assert words in bench.circuit.violations[0].message


def shows_a_curve_throughout(trace):
    return all(max(volts) > 5 and min(volts) < 5 for _, volts in trace)


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
@pytest.mark.parametrize("changes", [1, 2, 3])
def test_after_change_a_restart_shows_no_empty_bank(runtime, changes):
    with bd81849_rig(runtime=runtime) as bench:
        bench.circuit.wire(EN).pull(1)
        dac = bench.start()
        for curve in [DAY_CURVE, NIGHT_CURVE, DAY_CURVE][:changes]:
            dac.change(curve)
        trace = bench.model.trace_volts()
        bench.start().deinit()
        assert bench.banks() == [NIGHT_CURVE if changes > 1 else DAY_CURVE, DAY_CURVE]
        assert shows_a_curve_throughout([*trace, (0, bench.model.volts())])


def test_change_leaves_a_curve_in_the_other_bank_alone():
    with bd81849_rig() as bench:
        dac = bench.start()
        dac.write(DAY_CURVE)
        dac.change(NIGHT_CURVE)
        assert bench.banks() == [DAY_CURVE, NIGHT_CURVE]
