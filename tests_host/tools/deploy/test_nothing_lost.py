"""Backups, runs that are cut short, and boards that hold an earlier release."""

import io
import itertools
import sys

import pytest

from ledchips_tools import library
from ledchips_tools.deploy import backups as backup_folders
from ledchips_tools.deploy import targets
from tests_host.tools.deploy.folders import CIRCUITPYTHON_RIG, OWN_PINS, backups, contents, deploy, fill, sent

# The library as its first release laid it out.
FIRST_RELEASE = """__init__ _bd2808_stream _chain _checks _compat _leds _pixel_budget _pixel_colours _pixel_levels
_probe _selftest_bd1837x _selftest_bd2808 _selftest_bd81849 _selftest_leds _selftest_report _selftest_stp1612pw05 _wide
bd18377 bd18378 bd2808 bd81849 bd81849_eeprom bus/__init__ bus/_bus bus/_cp_bitbang bus/_cp_i2c bus/_cp_lock
bus/_cp_pins bus/_cp_pio bus/_cp_pwm bus/_cp_spi bus/_load bus/_mp_bitbang bus/_mp_i2c bus/_mp_pins bus/_mp_pio
bus/_mp_pwm bus/_mp_spi bus/_pin_link bus/_pio_link bus/_plain_bd2808 bus/_plain_chain bus/_plain_pixels bus/_plain_spi
bus/_spi_link bus/_viper_bd2808 bus/_viper_chain bus/_viper_gpio bus/_viper_pixels bus/_viper_rp2040 bus/_viper_spi
bus/bitbang bus/i2c bus/pio bus/spi errors net/__init__ net/_claim net/_receiver net/_udp net/_universes net/artnet
net/ddp net/listener net/sacn pixels selftest status stp1612pw05"""


def test_what_deploy_did_not_write_is_saved_first_and_no_backup_is_overwritten(project, drive, capsys, monkeypatch):
    monkeypatch.setattr(backup_folders.time, "strftime", lambda _: "same second")
    fill(project, {"main.py": "import font\nopen('d/a.bin')", "d/a.bin": "new", "lib/font.mpy": "C"})
    own = {"code.py": b"# mine\r\n", "d/a.bin": b"\xff" * 3000, "lib/font.py": b"would hide the .mpy"}
    fill(drive, own)
    assert (deploy(), backups(project), (drive / "code.py").read_bytes()) == (2, [], own["code.py"])
    assert "its own d/a.bin, code.py, lib/font.py," in capsys.readouterr().err
    assert (deploy("--force"), backups(project), sent(drive)) == (0, [own], {"code.py", "d/a.bin", "lib/font.mpy"})
    assert "same second" in capsys.readouterr().out
    fill(drive, {"code.py": "second"})
    assert (deploy("--force"), backups(project)) == (0, [own, {"code.py": b"second"}])
    assert (project / "ledchips-backup/.gitignore").read_text() == "*\n"


def test_what_deploy_wrote_is_replaced_without_a_word(project, drive):
    for version in "123":
        fill(
            project, {"main.py": f"import font\nopen('a.bin')  # {version}", "a.bin": version, "lib/font.mpy": version}
        )
        assert (deploy(), contents(drive)["a.bin"], backups(project)) == (0, version.encode(), [])


def test_state_that_the_board_has_saved_is_kept_until_the_pcs_copy_changes(project, drive, capsys):
    fill(project, {"main.py": "open('state.json')", "state.json": "0"})
    assert deploy() == 0
    fill(drive, {"state.json": "7"})
    assert (deploy(), deploy(), contents(drive)["state.json"]) == (0, 0, b"7")
    assert "Keeping the board's state.json" in capsys.readouterr().out
    fill(project, {"state.json": "1"})
    assert (deploy(), deploy("--force"), backups(project)) == (2, 0, [{"state.json": b"7"}])


@pytest.mark.parametrize(("typed", "status"), [("y\n", 0), (" YES \n", 0), ("\n", 2), ("", 2)])
def test_the_question_at_a_terminal(project, drive, monkeypatch, typed, status):
    terminal = io.StringIO(typed)
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", terminal)
    fill(project, {"main.py": "new = 1"})
    fill(drive, {"code.py": "mine"})
    assert (deploy(), backups(project)) == (status, [] if status else [{"code.py": b"mine"}])


def test_nothing_is_copied_if_the_backup_cannot_be_made(project, drive, capsys):
    fill(project, {"main.py": OWN_PINS, "ledchips-backup": "a file is in the way"})
    fill(drive, {"code.py": "mine"})
    before = contents(drive)
    assert (deploy("--force"), "cannot save" in capsys.readouterr().err, contents(drive)) == (2, True, before)


def test_a_project_that_lives_on_the_drive_gets_the_library_and_stays_as_it_is(project, drive, monkeypatch):
    monkeypatch.chdir(drive)
    monkeypatch.setattr(backup_folders.Path, "home", lambda: project)
    own = {"main.py": OWN_PINS.replace("\n", "\r\n").encode() + b"import scenes", "scenes.py": b"x = 1\r\n"}
    fill(drive, own | {"lib/ledchips/errors.py": "patched"})
    assert (deploy(), {name: contents(drive)[name] for name in sent(drive)}) == (0, own)
    assert backups(project) == [{"lib/ledchips/errors.py": b"patched"}]


def test_a_run_cut_short_at_any_step_loses_nothing_and_the_next_finishes(project, drive, monkeypatch):
    own = {"code.py": b"mine", "b.bin": b"mine too", "lib/ledchips/_wide.py": b"patched"}
    start = contents(drive)
    for cut in itertools.count():
        for path in [*(drive / name for name in contents(drive)), *project.glob("ledchips-backup/*/**/*.*")]:
            path.unlink()
        fill(drive, start)
        fill(project, {"main.py": "open('a.bin')", "a.bin": "1"})
        assert deploy() == 0
        fill(drive, own)
        fill(project, {"main.py": "import ledchips\nopen('a.bin'), open('b.bin')", "a.bin": "2", "b.bin": "2"})
        steps = itertools.count()

        def cutting(call, steps=steps, cut=cut):
            def step(*arguments):
                if next(steps) == cut:
                    raise KeyboardInterrupt
                return call(*arguments)

            return step

        with monkeypatch.context() as patch:
            for owner, name in [
                (targets.DriveTarget, "write"),
                (targets.DriveTarget, "remove"),
                (backup_folders, "write_all"),
            ]:
                patch.setattr(owner, name, cutting(getattr(owner, name)))
            status = deploy("--force")
        assert all(any(place.get(name) == own[name] for place in [contents(drive), *backups(project)]) for name in own)
        fill(project, {"a.bin": "3"})
        assert (deploy("--force"), contents(drive)["a.bin"], contents(drive)["b.bin"]) == (0, b"3", b"2")
        assert {name for saved in backups(project) for name in saved} == set(own)
        if status == 0:
            break
    assert cut > 5


def test_a_pulled_cable_leaves_the_old_script_whole(project, flash, plug_in, capsys):
    mine = {"main.py": b"mine = 1\n" + b"#" * 2039}  # two whole chunks
    fill(flash, mine)
    fill(project, {"main.py": "new = 1\n" * 400})
    board = plug_in(flash)
    board.unplug_at = b"root + 'main.py'"
    assert (deploy("--force", "--port", board.port), "lost the board" in capsys.readouterr().err) == (2, True)
    assert (contents(flash)["main.py"], backups(project)) == (mine["main.py"], [mine])
    assert (deploy("--force", "--port", board.port), list(contents(flash))) == (0, ["main.py"])
    assert contents(flash)["main.py"].startswith(b"new = 1\n" * 400)


def first_release(runtime, ending, without=""):
    foreign = "_cp_" if runtime == "micropython" else ("_mp_", "_viper")
    stems = [stem for stem in FIRST_RELEASE.split() if not stem.removeprefix("bus/").startswith(foreign)]
    stems = [stem for stem in stems if not any(word in stem for word in without.split())]
    return {f"lib/ledchips/{stem}{ending}": b"raise OSError('stale')\n" for stem in stems}


USERS = {"lib/ledchips/my_chip.py": b"", "lib/ledchips/bus/_notes.txt": b"mine", "lib/pixels.py": b"mine = 1"}


def test_circuitpython_is_left_with_no_module_of_the_first_release(project, drive):
    old = first_release("circuitpython", ".py") | first_release("micropython", ".py")  # as copied by hand
    fill(drive, old | USERS)
    fill(project, {"main.py": OWN_PINS, "wiring.py": CIRCUITPYTHON_RIG})
    assert (deploy(), backups(project)) == (0, [old])
    on_drive = {name: data for name, data in contents(drive).items() if name.startswith("lib/")}
    current = {f"lib/{name}": source for name, source in library.for_runtime("circuitpython").items()}
    assert on_drive.items() - current.items() == USERS.items()
    assert {"ledchips.pixels", "ledchips.selftest", "ledchips.net.sacn"} <= set(
        library.public_modules(n[4:] for n in on_drive)
    )


@pytest.mark.parametrize("ending", [".py", ".mpy"], ids=["by mip", "by deploy"])
def test_micropython_is_left_with_no_module_of_the_first_release(project, flash, plug_in, ending):
    old = first_release("micropython", ending, "bd18 stp16 net/ selftest")
    fill(flash, old | USERS | {"other.py": "from ledchips.pixels import Pixels\nfrom ledchips.bus.spi import Spi"})
    fill(project, {"main.py": OWN_PINS + "exec(open('other.py').read())\nopen('ran', 'w').close()"})
    board = plug_in(flash)
    assert (deploy("--port", board.port), backups(project), "ran" in contents(flash)) == (0, [old], True)
    on_board = {name: data for name, data in contents(flash).items() if name.startswith("lib/")}
    current = {f"lib/{name[:-3]}.mpy" for name in library.for_runtime("micropython")}
    assert {name: data for name, data in on_board.items() if name not in current or b"stale'" in data} == USERS
    assert not any("bd18" in name for name in on_board)


def test_a_module_that_a_later_release_drops_is_removed(project, drive, monkeypatch):
    fill(project, {"main.py": "import ledchips.dropped"})
    with monkeypatch.context() as patch:
        earlier = library.sources() | {"ledchips/dropped.py": b""}
        patch.setattr(library, "sources", lambda: earlier)
        assert (deploy(), "lib/ledchips/dropped.py" in contents(drive)) == (0, True)
    assert (deploy(), "lib/ledchips/dropped.py" in contents(drive), backups(project)) == (0, False, [])
