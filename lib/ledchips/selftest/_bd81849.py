"""The self-test of the BD81849.

An LCD panel may be attached. So the test never writes to the bank that drives the outputs, and never switches the
outputs from a filled bank to an empty one.
"""

from ledchips._compat import const
from ledchips.bd81849 import BD81849
from ledchips.bus import runtime
from ledchips.bus.i2c import open_i2c
from ledchips.errors import NoReplyError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ledchips._types import I2cBus, PinId
    from ledchips.selftest._report import Report, Settings

_MAX_CODE = const(1023)


def _is_blank(codes: "list[int]") -> bool:
    """Return whether a bank is all zeros, as after a reset, or all ones, as loaded from an erased EEPROM."""
    return set(codes) in ({0}, {_MAX_CODE})


def _close_i2c(i2c: object) -> None:
    if hasattr(i2c, "deinit"):
        i2c.deinit()


def _is_high(pin: object) -> bool:
    pins = runtime()
    line = pins.input(pin, False)
    pins.sleep_us(4000)  # The chip may be reading its EEPROM, which pulls the lines low for up to 3 ms.
    high = bool(line())
    pins.release(line)
    return high


def _chip_answers(scl: "PinId", sda: "PinId", address: int) -> bool:
    i2c = open_i2c(scl, sda, frequency=100_000)
    try:
        BD81849(i2c, address).deinit()
        return True
    except NoReplyError:
        return False
    finally:
        _close_i2c(i2c)


def _read_banks(settings: "Settings", i2c: "I2cBus") -> "tuple[list[int], list[int]]":
    """Return the DAC codes of both banks, without driving the SEL pin.

    An auto-read would replace the codes with the EEPROM's, so one is started only if the chip does not answer at first.
    """
    address = settings("ADDRESS", 0x74)
    try:
        dac = BD81849(i2c, address, en=settings("EN"))
    except NoReplyError:
        if not settings("AUTO_READ"):
            raise
        dac = BD81849(i2c, address, en=settings("EN"), en_ar=settings("EN_AR"), auto_read=True)
    # The driver is left open, because on CircuitPython its deinit() would let the EN pin go low.
    return dac.read(0), dac.read(1)


def _check_banks(report: "Report", settings: "Settings", i2c: "I2cBus") -> None:
    banks = _read_banks(settings, i2c)
    report.ok("both banks read")
    if settings("SEL") is None:
        report.note("SEL is not wired, so either bank may be visible and neither is written")
    elif _is_blank(banks[0]) != _is_blank(banks[1]):
        report.note("one bank is empty, so SEL is left alone: write both, or a restart may put 0 V on the panel")
    else:
        with BD81849(i2c, settings("ADDRESS", 0x74), sel=settings("SEL")) as dac:
            pattern = [0x155 + 57 * output for output in range(12)]
            try:
                dac.write(pattern, 1)
                dac.verify(pattern, 1)
            finally:
                dac.write(banks[1], 1)
        report.ok("the hidden bank keeps what is written")
    if settings("EEPROM_KBIT"):
        from ledchips.bd81849_eeprom import Eeprom

        stored = Eeprom(i2c, settings("EEPROM_KBIT"), a1=settings("A1", 0), a2=settings("A2", 0)).read()
        report.ok("the EEPROM reads, and %s the banks" % ("matches" if stored == banks else "differs from"))
        if stored == banks and len(set(banks[0] + banks[1])) > 2:
            report.record_assumption("BD81849-image", True)


def test(report: "Report", settings: "Settings") -> None:
    scl, sda, address = settings("SCL"), settings("SDA"), settings("ADDRESS", 0x74)
    low = [name for name in ("SCL", "SDA") if not _is_high(settings(name))]
    if low:
        report.fail("%s stays low: check the wire, its pull-up and VDD" % " and ".join(low))
        return
    i2c = open_i2c(scl, sda, frequency=100_000)
    try:
        _check_banks(report, settings, i2c)
        return
    except NoReplyError as error:
        problem = str(error)
    finally:
        _close_i2c(i2c)
    if _chip_answers(scl, sda, address ^ 1):
        problem = "the chip answers at 0x%02X, not 0x%02X: check A0" % (address ^ 1, address)
    elif "BD81849" in problem and _chip_answers(sda, scl, address):
        problem = "SCL and SDA are swapped"
    report.fail(problem)
