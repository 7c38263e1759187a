"""Which modules a CircuitPython board has."""

import sys
from types import ModuleType, SimpleNamespace

from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.circuitpython import alarm, buses, extras, inputs, pins, pixelmap
from ledchips_tools.sim.runtime.micropython import micropython
from ledchips_tools.sim.runtime.shims import make_module
from ledchips_tools.sim.runtime.stdlib import time

_NVM_BYTES = 4096


def install(board: Board) -> None:
    def provide(name: str, **members: object) -> ModuleType:
        module = make_module(name, **members)
        board.provide(name, module)
        return module

    gpios = {gpio: pins.Pin(gpio) for gpio in board.mcu.pins}
    provide("board", **extras.board_members(board, gpios))
    pin = provide("microcontroller.pin", **{f"GPIO{gpio}": pin for gpio, pin in gpios.items()})
    members = {"cpu": pins.Processor(), "delay_us": time.sleep_us, "reset": lambda: board.reset("hard", 0)}
    nvm = board.flash_memory.setdefault("nvm", bytearray(b"\xff" * _NVM_BYTES))
    provide("microcontroller", Pin=pins.Pin, pin=pin, nvm=nvm, **members)
    provide(
        "digitalio", DigitalInOut=pins.DigitalInOut, Direction=pins.Direction, Pull=pins.Pull, DriveMode=pins.DriveMode
    )
    provide("pwmio", PWMOut=pins.PWMOut)
    provide("busio", SPI=buses.SPI, I2C=buses.I2C)
    provide("bitbangio", SPI=buses.SoftSPI, I2C=buses.SoftI2C)
    runtime = SimpleNamespace(autoreload=True, serial_bytes_available=0, serial_connected=True, usb_connected=True)
    provide("supervisor", ticks_ms=inputs.ticks_ms, runtime=runtime, reload=lambda: board.reset("soft", 0))
    provide("analogio", AnalogIn=inputs.AnalogIn)
    provide("keypad", Keys=inputs.Keys, Event=inputs.Event, EventQueue=inputs.EventQueue)
    provide("rotaryio", IncrementalEncoder=inputs.IncrementalEncoder)
    provide("countio", Counter=inputs.Counter, Edge=inputs.Edge)
    provide("touchio", TouchIn=inputs.TouchIn)
    provide("_pixelmap", PixelMap=pixelmap.PixelMap)
    provide("rainbowio", colorwheel=extras.colorwheel)
    provide("rtc", RTC=extras.RTC)
    if board.mcu.is_rp2:
        from ledchips_tools.sim.runtime.circuitpython.rp2pio import StateMachine

        provide("rp2pio", StateMachine=StateMachine)
    for name, module in {"micropython": micropython, "time": time, **alarm.modules(board)}.items():
        board.provide(name, module)
    board.replace(vars(sys.implementation), "_machine", f"Simulated board with {board.mcu.name.replace('-', '')}")
