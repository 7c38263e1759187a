"""Which modules a CircuitPython board has."""

import sys
from types import ModuleType

from ledchips_tools.sim.shims import micropython, time
from ledchips_tools.sim.shims.board import Board
from ledchips_tools.sim.shims.circuitpython import buses, pins

_PICO_NAMES = {"LED": 25, "A0": 26, "A1": 27, "A2": 28}


def install(board: Board) -> None:
    def provide(name: str, **members: object) -> ModuleType:
        module = ModuleType(name)
        vars(module).update(members)
        board.provide(name, module)
        return module

    gpios = {gpio: pins.Pin(gpio) for gpio in board.mcu.pins}
    prefix = "GP" if board.mcu.pio_blocks else "IO"
    named = {name: gpios[gpio] for name, gpio in _PICO_NAMES.items() if board.mcu.pio_blocks}
    provide("board", **{f"{prefix}{gpio}": pin for gpio, pin in gpios.items()}, **named)
    pin = provide("microcontroller.pin", **{f"GPIO{gpio}": pin for gpio, pin in gpios.items()})
    provide("microcontroller", Pin=pins.Pin, pin=pin, cpu=pins.Processor(), delay_us=time.sleep_us)
    provide("digitalio", DigitalInOut=pins.DigitalInOut, Direction=pins.Direction, Pull=pins.Pull)
    provide("pwmio", PWMOut=pins.PWMOut)
    provide("busio", SPI=buses.SPI, I2C=buses.I2C)
    provide("bitbangio", SPI=buses.SoftSPI, I2C=buses.SoftI2C)
    provide("supervisor", ticks_ms=lambda: time.ticks_ms() % (1 << 29))
    if board.mcu.pio_blocks:
        from ledchips_tools.sim.shims.circuitpython.rp2pio import StateMachine

        provide("rp2pio", StateMachine=StateMachine)
    for name, module in {"micropython": micropython, "time": time}.items():
        board.provide(name, module)
    board.replace(vars(sys.implementation), "_machine", f"Simulated board with {board.mcu.name}")
