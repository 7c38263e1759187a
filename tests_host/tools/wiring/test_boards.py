"""The bundled wiring files keep clear of the pins that a board needs for itself."""

import pytest

from ledchips_tools.wiring import board_names, load_wiring
from ledchips_tools.wiring.settings import CHIPS

# From ESP-IDF's GPIO summaries and MicroPython's board definitions.
_PICO = {"not on the header": {23, 24, 25, *range(29, 48)}, "UART0, the usual debug console": {0, 1}}
_TAKEN = {
    "rp2040": _PICO,
    "rp2350": _PICO,
    "esp32": {
        "flash or PSRAM": {*range(6, 12), 16, 17},
        "strapping": {0, 2, 5, 12, 15},
        "console": {1, 3},
        "input only": set(range(34, 40)),
        "in one package only": {20},
    },
    "esp32s3": {
        "flash or PSRAM": set(range(26, 38)),
        "strapping": {0, 3, 45, 46},
        "USB": {19, 20},
        "console": {43, 44},
    },
    "esp32c3": {"flash": set(range(11, 18)), "strapping": {2, 8, 9}, "USB": {18, 19}, "console": {20, 21}},
}
_RP2 = [name for name in board_names() if name.startswith("pico")]


def test_the_boards():
    assert {name: (load_wiring(name).mcu, load_wiring(name).runtime) for name in board_names()} == {
        "pico": ("rp2040", "micropython"),
        "pico_w": ("rp2040", "micropython"),
        "pico2": ("rp2350", "micropython"),
        "pico_circuitpython": ("rp2040", "circuitpython"),
        "esp32": ("esp32", "micropython"),
        "esp32c3": ("esp32c3", "micropython"),
        "esp32s3": ("esp32s3", "micropython"),
        "esp32s3_circuitpython": ("esp32s3", "circuitpython"),
    }


@pytest.mark.parametrize("name", board_names())
def test_no_pin_has_another_job(name):
    wiring = load_wiring(name)
    used = set(wiring.pins().values())
    assert len(used) >= 8
    assert {job: used & pins for job, pins in _TAKEN[wiring.mcu].items() if used & pins} == {}


@pytest.mark.parametrize("name", board_names())
def test_a_board_file_can_be_copied_to_a_board_as_it_is(name):
    wiring = load_wiring(name)
    assert wiring.source() == wiring.path.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", _RP2)
def test_rp2_pins_reach_the_hardware_blocks(name):
    chips = load_wiring(name).chips
    assert list(chips) == list(CHIPS)
    for chip in ("BD2808", "BD18377", "BD18378"):
        pins = [chips[chip][key] for key in ("clock", "data", "sdo")]
        assert [pin % 4 for pin in pins] == [2, 3, 0]  # SCK, TX, RX
        assert len({pin // 8 % 2 for pin in pins}) == 1  # of one SPI block
    assert (chips["BD81849"]["sda"] % 4, chips["BD81849"]["scl"] % 4) == (0, 1)  # I2C0
    waves = [chips["BD18377"]["pwm"], *chips["BD18378"]["pwm"], chips["STP1612PW05"]["pwclk"]]
    assert len({pin // 2 % 8 for pin in waves}) == len(waves) == 3
