"""Boards whose script is hard to stop, prints all the time or has started a watchdog."""

import random

import pytest

from tests_host.tools.deploy.folders import backups, contents, deploy, fill

# The register is a dict here. Each chunk that deploy writes notes whether the watchdog is running.
RP2_WATCHDOG = """
import binascii, machine, sys
machine.mem32[0x40058000] = 1 << 30 | 7
class logging_binascii:
    hexlify, b2a_base64 = binascii.hexlify, binascii.b2a_base64
    def a2b_base64(text, decode=binascii.a2b_base64):
        with open("log", "a") as log:
            log.write("%x " % machine.mem32[0x40058000])
        return decode(text)
sys.modules["binascii"] = logging_binascii
"""
ESP32 = """
board_sys.platform = "esp32"
def note(text):
    with open("log", "a") as log:
        log.write(text + " ")
class WDT:
    def __init__(self, timeout):
        note(str(timeout))
machine.WDT, machine.WDT_RESET, machine.reset = WDT, 3, lambda: note("reset")
machine.reset_cause = lambda: {cause}
"""


def test_output_between_the_bytes_of_the_protocol_is_skipped(project, flash, plug_in):
    old, new = random.Random(1).randbytes(3000), random.Random(2).randbytes(3000)
    fill(flash, {"show.bin": old})
    fill(project, {"main.py": "open('show.bin')", "show.bin": new})
    board = plug_in(flash)
    board.noise = b"> rpm R 900 OK\r\n"
    assert deploy("--force", "--port", board.port) == 0
    assert (contents(flash)["show.bin"], backups(project)) == (new, [{"show.bin": old}])


@pytest.mark.parametrize(("every", "status"), [(2, 0), (1, 2)])
def test_a_reply_that_was_printed_over_is_never_believed(project, flash, plug_in, capsys, every, status):
    garble = f"""
import sys
def garbling_print(text, count=[0], say=print):
    count[0] += 1
    say(text[:-6] + "7" + text[-6:] if count[0] % {every} == 0 else text)
class garbling_micropython:
    def schedule(function, argument):
        global print
        print = garbling_print
        function(argument)
sys.modules["micropython"] = garbling_micropython
"""
    fill(flash, {"boot.py": garble, "main.py": "mine = 1"})
    fill(project, {"main.py": "new = 1"})
    assert deploy("--force", "--port", plug_in(flash).port) == status
    assert backups(project) == ([] if status else [{"main.py": b"mine = 1"}])
    assert ("prints over its replies" in capsys.readouterr().err) == bool(status)


@pytest.mark.parametrize(
    ("on_ctrl_c", "noise", "cause"),
    [
        ("ignore", b"sensor error\x1b\r\n", r"keeps running after Ctrl-C, and prints 'sensor error\x1b'"),
        ("ignore", b"", "or its script ignores Ctrl-C"),
        ("reset", b"", "machine.reset() in an `except`"),
    ],
)
def test_a_script_that_cannot_be_stopped_is_named_with_the_way_out(
    project, flash, plug_in, short_timeouts, capsys, on_ctrl_c, noise, cause
):
    fill(project, {"main.py": ""})
    board = plug_in(flash)
    board.on_ctrl_c, board.noise = on_ctrl_c, noise
    assert deploy("--port", board.port) == 2
    message = capsys.readouterr().err
    assert (cause in message, "erase the flash" in message) == (True, True), message


def test_a_script_may_have_reused_the_names_of_built_ins(project, flash, plug_in):
    fill(flash, {"boot.py": "len, open, repr, getattr, print = 60, True, '', None, lambda *_: None"})
    fill(project, {"main.py": "new = 1"})
    assert (deploy("--port", plug_in(flash).port), contents(flash)["main.py"][:7]) == (0, b"new = 1")


def test_an_rp2_watchdog_that_boot_py_starts_is_stopped_before_any_file_is_written(project, flash, plug_in, capsys):
    fill(flash, {"boot.py": RP2_WATCHDOG})
    fill(project, {"main.py": "pass"})
    assert deploy("--port", plug_in(flash).port) == 0
    assert (set(contents(flash)["log"].split()), "watchdog is suspended" in capsys.readouterr().out) == ({b"7"}, True)


@pytest.mark.parametrize(
    ("boot", "reset_cause", "log"),
    [
        ("import machine\ndog = machine.WDT(timeout=2000)", 1, b"2000 1800000 reset "),
        ("", 3, b"1800000 1800000 reset "),
        ("", 1, None),
    ],
    ids=["in a global", "caused the last reset", "not started"],
)
def test_an_esp32_watchdog_is_extended_and_then_ended_by_a_hard_reset(project, flash, plug_in, boot, reset_cause, log):
    fill(flash, {"boot.py": boot})
    fill(project, {"main.py": "pass"})
    board = plug_in(flash, machine="Board with ESP32", prelude=ESP32.format(cause=reset_cause))
    assert (deploy("--port", board.port), contents(flash).get("log")) == (0, log)
