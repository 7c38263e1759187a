"""Boards that hold an earlier release of the library, or an earlier layout of the project."""

import shutil

import pytest

from ledchips_tools import library
from tests_host.tools.deploy.folders import CIRCUITPYTHON_RIG, OWN_PINS, backups, contents, deploy, fill, sent

# The library as each release laid it out.
RELEASES = {
    "first": """
        __init__ _bd2808_stream _chain _checks _compat _leds _pixel_budget _pixel_colours _pixel_levels _probe
        _selftest_bd1837x _selftest_bd2808 _selftest_bd81849 _selftest_leds _selftest_report _selftest_stp1612pw05
        _wide bd18377 bd18378 bd2808 bd81849 bd81849_eeprom bus/__init__ bus/_bus bus/_cp_bitbang bus/_cp_i2c
        bus/_cp_lock bus/_cp_pins bus/_cp_pio bus/_cp_pwm bus/_cp_spi bus/_load bus/_mp_bitbang bus/_mp_i2c
        bus/_mp_pins bus/_mp_pio bus/_mp_pwm bus/_mp_spi bus/_pin_link bus/_pio_link bus/_plain_bd2808
        bus/_plain_chain bus/_plain_pixels bus/_plain_spi bus/_spi_link bus/_viper_bd2808 bus/_viper_chain
        bus/_viper_gpio bus/_viper_pixels bus/_viper_rp2040 bus/_viper_spi bus/bitbang bus/i2c bus/pio bus/spi errors
        net/__init__ net/_claim net/_receiver net/_udp net/_universes net/artnet net/ddp net/listener net/sacn pixels
        selftest status stp1612pw05
    """,
    "second": """
        __init__ _bd81849_codes _checks _compat _drivers/__init__ _drivers/bd18377_reader _drivers/bd18378_reader
        _drivers/bd2808_currents _drivers/bd2808_plain _drivers/bd2808_reader _drivers/bd2808_stream
        _drivers/bd2808_viper _drivers/bulk _drivers/bulk_plain _drivers/bulk_viper _drivers/chain
        _drivers/chain_plain _drivers/chain_reader _drivers/chain_settings _drivers/chain_viper _drivers/currents
        _drivers/outputs _drivers/probe _drivers/slices _drivers/stp1612pw05_gains _drivers/stp1612pw05_reader _ink
        bd18377 bd18378 bd2808 bd81849 bd81849_eeprom bus/__init__ bus/_circuitpython/__init__
        bus/_circuitpython/bitbang bus/_circuitpython/i2c bus/_circuitpython/lock bus/_circuitpython/pio
        bus/_circuitpython/pwm bus/_circuitpython/spi bus/_micropython/__init__ bus/_micropython/bitbang
        bus/_micropython/esp32 bus/_micropython/i2c bus/_micropython/paced_viper bus/_micropython/pin_loop
        bus/_micropython/pio bus/_micropython/pwm bus/_micropython/spi bus/_micropython/straight_viper
        bus/_micropython/stretched_unrolled_viper bus/_micropython/unrolled_viper bus/_pin_link bus/_pio_link
        bus/_pulse_plain bus/_pulse_viper bus/_spi_link bus/bitbang bus/i2c bus/pio bus/spi effects/__init__
        effects/_circuitpython/__init__ effects/_circuitpython/mix effects/_mix_plain effects/_mix_viper
        effects/_noise_plain effects/_noise_viper effects/_paint_plain effects/_paint_viper effects/_palette
        effects/_surface errors matrix/__init__ matrix/_cells_plain matrix/_cells_viper matrix/_layout net/__init__
        net/_art_node net/_assembly net/_bytes_viper net/_claim net/_ddp_discovery net/_groups net/_receiver net/_turn
        net/_udp net/_universes net/artnet net/ddp net/listener net/sacn pixels/__init__ pixels/_budget
        pixels/_colours pixels/_levels pixels/_loops_plain pixels/_loops_viper selftest/__init__ selftest/_bd1837x
        selftest/_bd2808 selftest/_bd81849 selftest/_leds selftest/_report selftest/_stp1612pw05 status stp1612pw05
    """,
}
USERS_FILES = {"lib/ledchips/my_chip.py": b"", "lib/ledchips/bus/_notes.txt": b"mine", "lib/pixels.py": b"mine = 1"}


def old_library(release, ending, without=""):
    stems = [stem for stem in RELEASES[release].split() if not any(word in stem for word in without.split())]
    return {f"lib/ledchips/{stem}{ending}": b"raise OSError('stale')\n" for stem in stems}


def empty_folders(board):
    return [path for path in board.rglob("*") if path.is_dir() and not any(path.iterdir())]


@pytest.mark.parametrize("release", RELEASES)
def test_circuitpython_is_left_with_no_module_of_an_earlier_release(project, drive, capsys, release):
    old = old_library(release, ".py")  # as copied by hand, with MicroPython's modules too
    fill(drive, old | USERS_FILES)
    fill(project, {"main.py": OWN_PINS, "wiring.py": CIRCUITPYTHON_RIG})
    assert (deploy(), backups(project), empty_folders(drive), capsys.readouterr().err) == (0, [old], [], "")
    on_drive = {name: data for name, data in contents(drive).items() if name.startswith("lib/")}
    sources = library.without_docstrings(library.for_runtime("circuitpython"))
    current = {f"lib/{name}": source for name, source in sources.items()}
    assert on_drive.items() - current.items() == USERS_FILES.items()
    public = library.public_modules(name.removeprefix("lib/") for name in on_drive)
    assert {"ledchips.pixels", "ledchips.selftest", "ledchips.net.sacn", "ledchips.stp1612pw05"} <= set(public)


@pytest.mark.parametrize(("release", "ending"), [("first", ".py"), ("first", ".mpy"), ("second", ".py")])
def test_micropython_is_left_with_no_module_of_an_earlier_release(project, flash, plug_in, release, ending):
    old = old_library(release, ending, "_cp_ _circuitpython bd18 stp16 net/ selftest effects/ matrix/")
    fill(
        flash, old | USERS_FILES | {"other.py": "from ledchips.pixels import Pixels\nfrom ledchips.bus.spi import Spi"}
    )
    fill(project, {"main.py": OWN_PINS + "exec(open('other.py').read())\nopen('ran', 'w').close()"})
    board = plug_in(flash)
    assert (deploy("--port", board.port), backups(project), "ran" in contents(flash)) == (0, [old], True)
    on_board = {name: data for name, data in contents(flash).items() if name.startswith("lib/")}
    current = {f"lib/{name[:-3]}.mpy" for name in library.for_runtime("micropython")}
    assert {name: data for name, data in on_board.items() if name not in current or b"stale'" in data} == USERS_FILES
    assert ([name for name in on_board if "bd18" in name], empty_folders(flash)) == ([], [])


def test_a_module_that_a_later_release_drops_is_removed(project, drive, monkeypatch):
    fill(project, {"main.py": "import ledchips.dropped"})
    with monkeypatch.context() as patch:
        earlier = library.sources() | {"ledchips/dropped.py": b""}
        patch.setattr(library, "sources", lambda: earlier)
        assert (deploy(), "lib/ledchips/dropped.py" in contents(drive)) == (0, True)
    assert (deploy(), "lib/ledchips/dropped.py" in contents(drive), backups(project)) == (0, False, [])


LAYOUTS = {
    "module": {"fx.py": ""},
    "package": {"fx/__init__.py": "from .deep import fire", "fx/deep/fire.py": "open('fx/a.bin')", "fx/a.bin": "1"},
    "module in lib": {"lib/fx.py": ""},
    "package in lib": {"lib/fx/__init__.mpy": "C"},
    "compiled in lib": {"lib/fx.mpy": "C"},
}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("package", "module"),
        ("module", "package"),
        ("module", "module in lib"),
        ("package", "compiled in lib"),
        ("package in lib", "module in lib"),
    ],
)
def test_deploys_own_copy_of_a_module_that_has_moved_is_removed(project, drive, capsys, before, after):
    for layout in (before, after):
        shutil.rmtree(project / "fx", ignore_errors=True)
        shutil.rmtree(project / "lib", ignore_errors=True)
        (project / "fx.py").unlink(missing_ok=True)
        fill(project, {"code.py": "import fx"} | LAYOUTS[layout])
        assert (deploy(), sent(drive)) == (0, {"code.py", *LAYOUTS[layout]})
    assert (empty_folders(drive), backups(project), capsys.readouterr().err) == ([], [], "")


def test_micropython_imports_the_module_that_a_package_has_become(project, flash, plug_in):
    fill(project, {"main.py": "import fx\nopen('ran', 'w').write(fx.V)", "fx/__init__.py": "V = 'old'"})
    board = plug_in(flash)
    assert deploy("--port", board.port) == 0
    shutil.rmtree(project / "fx")
    fill(project, {"fx.py": "V = 'new'"})
    assert (deploy("--port", board.port), contents(flash)["ran"]) == (0, b"new")


@pytest.mark.parametrize(
    ("on_board", "warning"),
    [
        ("fx/__init__.py", "fx/ hides fx.py"),
        ("fx/log.txt", "fx/ hides fx.py"),
        ("lib/ledchips/errors/notes.txt", "lib/ledchips/errors/ hides lib/ledchips/errors.py"),
    ],
)
def test_the_boards_own_folder_that_hides_a_module_is_kept_and_warned_of(project, drive, capsys, on_board, warning):
    fill(project, {"code.py": "import fx, ledchips.errors", "fx.py": ""})
    fill(drive, {on_board: "mine"})
    assert (deploy("--force"), contents(drive)[on_board], warning in capsys.readouterr().err) == (0, b"mine", True)
