"""An instrument cluster on BD18378s: tell-tales, night dimming, a failed lamp named, and a brown-out mended."""

import time

import wiring

from ledchips import status
from ledchips.bd18378 import BD18378
from ledchips.bus.bitbang import BitBang

# The tell-tales, by channel. The channels after them are the fuel gauge.
LAMPS = ("left turn", "right turn", "high beam", "oil", "battery", "brake", "ABS", "airbag", "seat belt", "low fuel")
LEFT, RIGHT, HIGH_BEAM, SEAT_BELT, LOW_FUEL = 0, 1, 2, 8, 9
FULL = 64
DAY, NIGHT = 64_880, 16_000
TICKS_A_SECOND = 10

bus = BitBang(wiring.BD18378_CLOCK, wiring.BD18378_DATA, wiring.BD18378_LATCH, wiring.BD18378_SDO)
lamps = BD18378(bus, wiring.BD18378_COUNT, r_ext=wiring.BD18378_R_EXT, pwm=wiring.BD18378_PWM)
gauge = range(len(LAMPS), len(lamps))
lamps.set_detection(range(len(LAMPS)), open_at_off=True, short_at_off=True)  # watch the tell-tales while dark too
lamps.lock()
known = [0] * len(lamps)


def draw(tick: int) -> None:
    seconds = tick // TICKS_A_SECOND % 12
    blink = tick // 4 % 2
    lamps.fill(FULL if tick < TICKS_A_SECOND else 0)  # the lamp test at ignition
    if tick >= TICKS_A_SECOND:
        fuel = len(gauge) * (12 - seconds) // 12
        lamps[LEFT if seconds < 6 else RIGHT] = FULL * blink
        lamps[HIGH_BEAM] = FULL if seconds >= 8 else 0
        lamps[SEAT_BELT] = FULL if seconds < 4 else 0
        lamps[LOW_FUEL] = FULL if seconds >= 9 else 0
        for channel in gauge[:fuel]:
            lamps[channel] = FULL // 2
    if any(pin is not None for pin in wiring.BD18378_PWM):
        lamps.dim(NIGHT if seconds >= 8 else DAY)
    lamps.show()


def diagnose() -> None:
    flags = lamps.check()
    if flags & status.NO_REPLY:
        return  # the chips are down: try again next time
    if flags & status.RESET:
        lamps.restore()
        print("brown-out: restored")
        return
    for channel in range(len(lamps)):
        faults = lamps.faults(channel)
        if faults & ~known[channel]:
            print("%s lamp: %s" % (LAMPS[channel] if channel < len(LAMPS) else "fuel gauge", status.describe(faults)))
        known[channel] |= faults


tick = 0
while True:
    draw(tick)
    time.sleep(1 / TICKS_A_SECOND)
    if wiring.BD18378_SDO is not None:
        diagnose()
    tick += 1
