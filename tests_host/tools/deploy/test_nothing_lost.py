"""Backups, and runs that are cut short."""

import io
import itertools
import sys

import pytest

from ledchips_tools.deploy import backups as backup_folders
from ledchips_tools.deploy import targets
from tests_host.tools.deploy.folders import CIRCUITPYTHON_RIG, OWN_PINS, backups, contents, deploy, fill, sent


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


def test_the_users_own_script_and_wiring_are_saved_before_an_example_replaces_them(project, drive):
    fill(project, {"main.py": "mine = 1\n", "wiring.py": CIRCUITPYTHON_RIG})
    assert deploy() == 0
    mine = {name: contents(drive)[name] for name in ("code.py", "wiring.py")}
    for example in ("bd2808_rainbow", "pixels_comet"):
        assert (deploy("--board", "pico_circuitpython", "--example", example), backups(project)) == (0, [mine])
    assert (deploy(), backups(project)) == (0, [mine])
