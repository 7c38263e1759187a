"""What ``--firmware`` refuses or reports before it boots anything."""

import struct
import subprocess
import sys
from pathlib import Path
from urllib.error import URLError

import pytest
from rp2040py.utils import firmware_retrieve

from ledchips_tools.cli import main
from ledchips_tools.sim.firmware import volumes
from ledchips_tools.sim.firmware.simulator import FirmwareSimulator

_RP2040, _RP2350 = 0xE48BFF56, 0xE48BFF59
_DRIVER = "from ledchips.bd2808 import BD2808\nfrom ledchips.bus.bitbang import BitBang\nBD2808(BitBang({}, 3))\n"


def uf2(payload=b"MicroPython", family=_RP2040, address=0x1000_0000, blocks=1):
    """Return an image of one block, which claims to be one of ``blocks``."""
    header = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, address, 256, 0, blocks, family)
    return header + payload.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """An empty firmware folder, and a stand-in for the download that fails until ``image`` is put in the result."""
    monkeypatch.setenv("LEDCHIPS_FIRMWARE", str(tmp_path / "images"))
    served = {}

    def download(_url, name):
        if not served:
            raise URLError("no route")
        (tmp_path / name).write_bytes(served["image"])
        return tmp_path / name

    monkeypatch.setattr(firmware_retrieve, "_download", download)
    return served


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"", "is not a UF2 file"),
        (b"<html>Not found</html>", "is not a UF2 file"),
        (uf2()[:300], "is damaged or incomplete"),
        (uf2(blocks=2), "is damaged or incomplete"),
        (uf2() + bytes(512), "is damaged or incomplete"),
        (uf2(family=_RP2350), "is not for an RP2040's flash"),
        (uf2(address=0x2000_0000), "is not for an RP2040's flash"),
        (uf2(b"blink"), "holds neither MicroPython nor CircuitPython"),
        (uf2(b"MicroPython CYW43"), "is for a board with Wi-Fi"),
        (uf2(b"MicroPython CircuitPython"), "the image holds CircuitPython, but show.py is for MicroPython"),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_wrong_image_is_refused(sim, contents, message):
    Path("a.uf2").write_bytes(contents)
    status, out, err = sim("import machine\n" + _DRIVER.format(2), "--firmware", "a.uf2")
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("script", "options", "message"),
    [
        ("", "--firmware none.uf2", "none.uf2"),
        ("", "--board esp32 --firmware", "emulates only an RP2040, but esp32.py is for an ESP32"),
        (_DRIVER.format(32), "--firmware", "show.py has the pins or the modules of an ESP32"),
        ("\nimport network", "--firmware", "show.py:2 imports network, but the emulated Pico has no Wi-Fi"),
        ("import board\ndef f():\n    import wifi", "--firmware", "show.py:3 imports wifi"),
        ("import _thread", "--firmware", "has no second core"),
    ],
)
def test_what_is_not_emulated_is_refused(sim, script, options, message):
    status, out, err = sim(script, *options.split())
    assert (status, out) == (2, "")
    assert message in err


def test_an_optional_import_is_accepted_and_the_image_settles_the_runtime(tmp_path):
    (tmp_path / "a.uf2").write_bytes(uf2(b"CircuitPython"))
    (tmp_path / "show.py").write_text("try:\n    import socket\nexcept ImportError:\n    pass\n" + _DRIVER.format(2))
    assert FirmwareSimulator(tmp_path / "show.py", image=tmp_path / "a.uf2").rig.runtime == "circuitpython"


def test_a_missing_image_is_downloaded_or_its_place_is_named(sim, server, tmp_path, capsys):
    place = tmp_path / "images" / "micropython-1.25.0.uf2"
    status, _, err = sim("pass", "--firmware")
    assert (status, len(err.splitlines())) == (2, 1)
    assert err.endswith(f"save its Pico image as {place}\n")
    server["image"] = uf2()
    FirmwareSimulator(tmp_path / "show.py")
    assert place.read_bytes() == uf2()


@pytest.mark.parametrize("words", ["sim --firmware show.py", "demo --firmware bd2808_rainbow"])
def test_the_option_may_come_before_the_script(sim, capsys, words):
    Path("show.py").touch()
    assert main(words.split()) == 2
    assert "cannot download micropython" in capsys.readouterr().err


def test_a_script_must_be_named(capsys):
    assert (main(["sim"]), main(["sim", "--firmware", "a.uf2"])) == (2, 2)
    assert capsys.readouterr().err.count("name the SCRIPT") == 2


def test_a_syntax_error_fails_the_run_as_in_the_quick_simulator(sim):
    Path("a.uf2").write_bytes(uf2())
    status, _, err = sim("x = 1\nif x\n", "--firmware", "a.uf2")
    assert (status, err) == (1, sim("x = 1\nif x\n")[2])


@pytest.mark.parametrize("make_volume", [volumes.littlefs, volumes.fat])
def test_files_that_do_not_fit_are_named_as_the_cause(make_volume):
    with pytest.raises(OSError, match="the files do not fit in a Pico's flash"):
        make_volume({"film.bin": bytes(3 << 20)}, 4096, 512)


def test_only_the_option_needs_the_extra(tmp_path):
    (tmp_path / "main.py").write_text("print('ran')")
    code = (
        "import sys; sys.modules.update(rp2040py=None, littlefs=None, FATtools=None)\n"
        "from ledchips_tools.cli import main\n"
        "print(main(['sim', 'main.py']), main(['sim', 'main.py', '--firmware']))"
    )
    result = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout.splitlines()[-1] == "0 2"
    assert "--firmware needs the firmware extra" in result.stderr
