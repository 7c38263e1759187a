"""Nothing touches a packet that Pio is still sending, and deinit() returns only when the LEDs are dark."""

import pytest

from ledchips.bd18377 import BD18377
from ledchips.bus import Bus
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
from tests_host.rigs import CLOCK, LED_CHIPS, PWM, rig

every_chip = pytest.mark.parametrize("chip", LED_CHIPS)


class PacketGuard:
    """Counts the clock edges at which the packet that is going out differs from what was passed to send()."""

    def __init__(self, bench):
        self.torn = self.sent = 0
        self._packet = None
        bench.circuit.wire(CLOCK).watch(self._on_clock)

    def _on_clock(self, level):
        self.torn += self._packet is not None and self._packet.data != self._snapshot

    def attach(self, bus, link):
        def send(packet, rows):
            link.wait()
            self._packet = None
            link.transmit(packet, rows)
            self._packet, self._snapshot = packet, bytes(packet.data)
            self.sent += 1

        def wait():
            type(link).wait(link)
            self._packet = None

        link.send, link.wait = send, wait


@every_chip
def test_no_call_changes_a_packet_that_is_going_out(chip, monkeypatch):
    with rig(chip, 2, "pio") as bench:
        guard = PacketGuard(bench)
        monkeypatch.setattr(Bus, "on_attach", [guard.attach])
        bench.board.call_nanos = 100  # A slow interpreter would let a transfer end by itself.
        leds = bench.start()
        for level in range(1, 5):
            leds.fill(level)
            leds.show()
        leds.set_brightness(0.5)
        leds.set_brightness(0.3)
        leds.fill(9)
        leds.show()
        leds.check()
        leds.restore()
        assert (guard.torn, guard.sent > 10, set(bench.levels())) == (0, True, {9})


@pytest.mark.parametrize("chip", ["BD18377", "BD18378"])
def test_a_chain_encodes_the_next_picture_while_the_last_goes_out(chip):
    with rig(chip, 8, "pio") as bench:
        leds = bench.start()
        leds.fill(5)
        leds.show()
        leds.show()  # It finds nothing to send, and so has no need to wait.
        assert bench.bus.busy


@every_chip
@pytest.mark.parametrize("whose", ["driver", "pixels"])
def test_deinit_returns_with_the_leds_dark_on_pio(chip, whose):
    with rig(chip, 4, "pio") as bench:
        leds = bench.start(**({"auto_sync": True} if chip == "STP1612PW05" else {}))
        pixels = Pixels(leds, order="W")
        pixels.fill(0xFFFFFF)
        bench.settle()
        (leds if whose == "driver" else pixels).deinit()
        assert not bench.bus.busy
        assert not any(output.mean_milliamps for output in bench.model.outputs())


def test_a_pin_changes_only_after_the_last_show_is_out():
    with rig("BD18377", 4, "pio") as bench:
        leds = bench.start()
        leds.fill(1)
        leds.show()
        leds.dim(100)
        assert not bench.bus.busy


@pytest.mark.parametrize("mcu", ["rp2040", "rp2350", "esp32s3"])
def test_one_drivers_deinit_leaves_the_pwm_of_the_neighbouring_pin_running(mcu):
    with rig("BD18378", board={"mcu": mcu}) as bench:
        leds = bench.start()
        neighbour = BD18377(BitBang(10, 11, 12), pwm=PWM + 1)
        leds.fill(64)
        leds.show()
        leds.dim(16384)
        neighbour.deinit()
        bench.settle()
        assert bench.model.outputs()[0].duty == pytest.approx(0.25, abs=1e-3)
        assert (bench.circuit.wire(PWM + 1).wave, bench.circuit.wire(PWM + 1).level) == (None, 1)


def test_a_chain_that_was_interrupted_waits_before_it_encodes_again(monkeypatch):
    with rig("BD18378", 2, "pio") as bench:
        guard = PacketGuard(bench)
        monkeypatch.setattr(Bus, "on_attach", [guard.attach])
        leds = bench.start()
        send = leds._link.send

        def send_and_interrupt(packet, rows):
            send(packet, rows)
            raise KeyboardInterrupt

        leds.fill(1)
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(leds._link, "send", send_and_interrupt)
            leds.show()
        leds.fill(2)
        leds.show()
        assert (set(bench.levels()), guard.torn) == ({2}, 0)
