"""A switch's interrupt wakes a task, which flashes a turn indicator three times."""

import uasyncio as asyncio
from machine import Pin

from ledchips.bus.bitbang import BitBang
from ledchips.stp1612pw05 import STP1612PW05

lamps = STP1612PW05(BitBang(6, 7, 8), pwclk=9)
flicked = asyncio.ThreadSafeFlag()
Pin(16, Pin.IN).irq(lambda pin: flicked.set(), Pin.IRQ_FALLING)


async def main():
    while True:
        await flicked.wait()
        for level in (65535, 0) * 3:
            lamps[0] = level
            lamps.show()
            await asyncio.sleep_ms(200)


asyncio.run(main())
