"""An instrument cluster on BD18378s, with indicators on buttons, and fuel and night dimming on knobs.

It also names a lamp that fails, and recovers from a brown-out. A button joins its pin to ground, and a knob is a
potentiometer across 3.3 V. Those that the wiring file does not name are left out.
"""

import time

import wiring

from ledchips import effects, status
from ledchips.bd18378 import BD18378
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels

# The tell-tales, by channel. The channels after them are the fuel gauge.
LAMPS = ("left turn", "right turn", "high beam", "oil", "battery", "brake", "ABS", "airbag", "seat belt", "low fuel")
LEFT, RIGHT, HIGH_BEAM, SEAT_BELT, LOW_FUEL = 0, 1, 2, 8, 9
ON, OFF = 255, 0
FULL_TURN = 65535  # A knob reads from 0 to this.
DAY, NIGHT = 0.99, 0.05  # The chips can find faults only while their PWM is a little below 100 %.
FRAMES_A_SECOND = 25

try:
    from machine import ADC, Pin

    def open_button(gpio):
        pin = Pin(gpio, Pin.IN, Pin.PULL_UP)
        return lambda: not pin.value()

    def open_knob(gpio):
        return ADC(Pin(gpio)).read_u16

except ImportError:  # CircuitPython
    import analogio
    import digitalio
    import microcontroller

    def open_button(gpio):
        pin = digitalio.DigitalInOut(getattr(microcontroller.pin, "GPIO%d" % gpio))
        pin.switch_to_input(digitalio.Pull.UP)
        return lambda: not pin.value

    def open_knob(gpio):
        adc = analogio.AnalogIn(getattr(microcontroller.pin, "GPIO%d" % gpio))
        return lambda: adc.value


BUTTON_NAMES = {LEFT: "LEFT_BUTTON", RIGHT: "RIGHT_BUTTON", HIGH_BEAM: "HIGH_BEAM_BUTTON"}
buttons = {lamp: open_button(getattr(wiring, name)) for lamp, name in BUTTON_NAMES.items() if hasattr(wiring, name)}
read_fuel = open_knob(wiring.FUEL_KNOB) if hasattr(wiring, "FUEL_KNOB") else lambda: FULL_TURN * 2 // 3
read_dimmer = open_knob(wiring.DIMMER_KNOB) if hasattr(wiring, "DIMMER_KNOB") else lambda: FULL_TURN

bus = BitBang(wiring.BD18378_CLOCK, wiring.BD18378_DATA, wiring.BD18378_LATCH, wiring.BD18378_SDO)
leds = BD18378(bus, wiring.BD18378_COUNT, r_ext=wiring.BD18378_R_EXT, pwm=wiring.BD18378_PWM)
leds.set_detection(range(len(LAMPS)), open_at_off=True, short_at_off=True)  # Watch the tell-tales while dark too.
leds.lock()
lamps = Pixels(leds, order="W", auto_write=False)

switched_on = {LEFT: True, RIGHT: False, HIGH_BEAM: False}
was_pressed = {lamp: False for lamp in buttons}
known_faults = [0] * len(leds)


def read_buttons() -> None:
    """A press switches its lamp on or off. One indicator cancels the other."""
    for lamp, is_pressed in buttons.items():
        pressed = is_pressed()
        if pressed and not was_pressed[lamp]:
            switched_on[lamp] = not switched_on[lamp]
            if lamp != HIGH_BEAM:
                switched_on[RIGHT if lamp == LEFT else LEFT] = False
        was_pressed[lamp] = pressed


def draw(frame: int) -> None:
    """Draw the tell-tales and the fuel gauge. The seat belt lamp stays on for the first four seconds."""
    blink, fuel = frame // 10 % 2 == 0, read_fuel()
    lamps.fill(OFF)
    lamps[LEFT] = ON if switched_on[LEFT] and blink else OFF
    lamps[RIGHT] = ON if switched_on[RIGHT] and blink else OFF
    lamps[HIGH_BEAM] = ON if switched_on[HIGH_BEAM] else OFF
    lamps[SEAT_BELT] = ON if frame < 4 * FRAMES_A_SECOND else OFF
    lamps[LOW_FUEL] = ON if fuel < FULL_TURN // 5 else OFF
    effects.bar(lamps, fuel, FULL_TURN, 190, start=len(LAMPS))


def diagnose() -> None:
    """Print each new fault once, and set the chips up again after a brown-out."""
    flags = leds.check()
    if flags & status.NO_REPLY:
        return  # The chips have no power, so try again next time.
    if flags & status.RESET:
        leds.restore()
        print("brown-out: restored")
        return
    for channel in range(len(leds)):
        faults = leds.faults(channel)
        if faults & ~known_faults[channel]:
            print("%s lamp: %s" % (LAMPS[channel] if channel < len(LAMPS) else "fuel gauge", status.describe(faults)))
        known_faults[channel] |= faults


# At ignition every lamp lights, as a test, and then fades to the first picture.
draw(0)
lamp_test = effects.Transition(lamps)
first_picture = bytes(lamps.frame)
lamps.fill(ON)
lamp_test.start(first_picture, 1000)

frame = 0
while True:
    read_buttons()
    if not lamp_test.update():
        draw(frame)
    if wiring.BD18378_PWM:
        leds.set_brightness(NIGHT + (DAY - NIGHT) * read_dimmer() / FULL_TURN)
    lamps.show()
    time.sleep(1 / FRAMES_A_SECOND)
    if wiring.BD18378_SDO is not None and frame % 3 == 0:
        diagnose()
    frame += 1
