import sys

import pytest

from ledchips.bd2808 import BD2808
from ledchips.bd18378 import BD18378
from ledchips.bus.spi import Spi
from tests_host.rigs import CLOCK, DATA, LATCH, SDO, rig


def hardware_spi(**settings):
    return sys.modules["machine"].SPI(0, sck=CLOCK, mosi=DATA, miso=SDO, **settings)


def test_a_shared_bus_gets_its_settings_back_even_after_a_cut():
    with rig("BD18378", 2, "spi", strict=False) as bench:
        spi = hardware_spi(baudrate=1_000_000, polarity=1, phase=1)
        bench.bus = Spi(spi, LATCH, readback=True, shared=True)
        leds = BD18378(bench.bus, 2)
        spi.write(b"\x48\x3f\x56\x3f")  # Another device's data passes through the chain, and is not latched.
        leds.fill(5)
        bench.abort_after(9, leds.show)
        assert "baudrate=1000001, polarity=1, phase=1" in repr(spi)
        leds.show()
        assert (leds.check(), bench.levels()) == (0, [5] * 24)
        assert "baudrate=1000001, polarity=1, phase=1" in repr(spi)


def test_a_bus_of_its_own_is_set_up_only_when_the_rate_changes():
    with rig("BD18378", kind="spi") as bench:
        spi, rates = hardware_spi(), []
        init = spi.init
        spi.init = lambda **settings: (rates.append(settings["baudrate"]), init(**settings))
        leds = BD18378(Spi(spi, LATCH, readback=True))
        leds.check()
        assert rates == [1_250_000]
        sys.modules["machine"].freq(200_000_000)
        leds.check()
        assert (rates, bench.clocks > 0) == ([1_250_000] * 2, True)


def test_what_cannot_work_is_refused():
    class SpiWithoutRepr:
        write_readinto = None

    with rig("BD2808", kind="spi"):
        with pytest.raises(ValueError, match="no chip select"):
            BD2808(Spi(hardware_spi(), shared=True))
        with pytest.raises(TypeError, match=r"machine\.SPI"):
            Spi(0)
        with pytest.raises(ValueError, match="does not show them"):
            Spi(SpiWithoutRepr(), LATCH, shared=True)


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
@pytest.mark.parametrize("mcu", ["esp32", "esp32s3"])
@pytest.mark.parametrize("baudrate", [150_000, 1_240_000, 4_900_000, 7_900_000, 9_700_000, 11_000_000])
def test_an_esp32s_rounding_never_exceeds_the_baudrate_or_the_chips_limit(runtime, mcu, baudrate):
    with rig("BD2808", kind="spi", board={"mcu": mcu, "runtime": runtime}) as bench:
        if runtime == "circuitpython":
            pins = sys.modules["microcontroller"].pin
            spi = sys.modules["busio"].SPI(pins.GPIO2, pins.GPIO3, pins.GPIO4)
        else:
            spi = sys.modules["machine"].SPI(1, sck=CLOCK, mosi=DATA, miso=SDO)
        bench.bus = Spi(spi, baudrate=baudrate)
        leds, rises = bench.start(), []
        bench.circuit.wire(CLOCK).watch(lambda level: level and rises.append(bench.circuit.now))
        leds.fill(1)
        leds.show()
        hertz = 1e9 * (len(rises) - 1) / (rises[-1] - rises[0])
        assert 0.88 * min(baudrate, 10e6) < hertz < 1.0001 * min(baudrate, 10e6)


def test_a_rate_that_an_esp32_c3_cannot_go_down_to_is_refused():
    with rig("BD2808", kind="spi", board={"mcu": "esp32c3"}) as bench:
        bench.bus = Spi(sys.modules["machine"].SPI(1, sck=CLOCK, mosi=DATA, miso=SDO), baudrate=50_000)
        with pytest.raises(ValueError, match="cannot go below 78125 Hz"):
            bench.start()
