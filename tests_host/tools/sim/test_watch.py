"""Edit, save, see: saving a file restarts an interactive run."""

import os
import select
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from ledchips_tools.sim.cli import watch
from ledchips_tools.sim.cli.watch import SourceWatcher


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(watch, "_POLL_SECONDS", 0)
    files = {
        "main.py": "import sys, colours, missing\nsys.path.append('more')\nimport extra\nopen('log.txt')",
        "colours.py": "from effects import fade",
        "lib/effects/__init__.py": "",
        "lib/effects/fade.py": "",
        "more/extra.py": "",
        "other.py": "",
        "log.txt": "",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def polls(watcher, count=2):
    return [(path := watcher.saved_file()) and path.name for _ in range(count)]


@pytest.mark.parametrize(
    "name", ["main.py", "colours.py", "lib/effects/fade.py", "more/extra.py", "missing.py", "wiring.py"]
)
def test_a_source_file_counts_once_it_has_stopped_changing(project, name):
    watcher = SourceWatcher(Path("main.py"), None)
    Path(name).write_text("x = 1")
    assert polls(watcher) == [None, Path(name).name]


def test_other_scripts_data_and_a_module_that_is_rewritten_unchanged_do_not_count(project):
    watcher = SourceWatcher(Path("main.py"), "pico")
    for name, text in {"other.py": "x = 1", "log.txt": "x", "colours.py": "from effects import fade"}.items():
        Path(name).write_text(text)
    assert polls(watcher) == [None, None]


def test_an_editor_that_saves_by_renaming(project):
    watcher = SourceWatcher(Path("main.py"), None)
    Path("main.py").rename("main.py~")
    assert polls(watcher, 3) == [None] * 3
    Path("draft").write_text("x = 1")
    Path("draft").rename("main.py")
    assert polls(watcher) == [None, "main.py"]


def test_a_module_with_a_syntax_error_and_a_named_wiring_file_are_watched(project):
    Path("colours.py").write_text("def")
    for name in ("colours.py", "rig.py"):
        watcher = SourceWatcher(Path("main.py"), "rig.py")
        Path(name).write_text("x = 1")
        assert polls(watcher) == [None, name]


@contextmanager
def terminal(folder, *options):
    """Yield the command's process, and a function that reads its terminal until some words appear."""
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "ledchips_tools", "sim", "main.py", *options]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    unread = b""

    def wait_for(words):
        nonlocal unread
        while words.encode() not in unread:
            assert select.select([ours], [], [], 60)[0], unread
            unread += os.read(ours, 65536)
        unread = unread.partition(words.encode())[2]

    with subprocess.Popen(command, cwd=folder, env=os.environ | {"TERM": "xterm-256color"}, **streams) as process:
        try:
            yield process, wait_for
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


def test_saving_restarts_a_run_in_a_terminal_in_every_state(tmp_path):
    script, module, wiring = (tmp_path / name for name in ("main.py", "words.py", "wiring.py"))
    module.write_text("WORD = 'first'")
    script.write_text("import time, words\nprint(words.WORD)\nwhile True:\n    time.sleep(1)")
    with terminal(tmp_path) as (process, wait_for):
        wait_for("first")
        module.write_text("WORD = 1 / 0")
        wait_for("words.py was saved. Restarting.")
        wait_for("ZeroDivisionError")
        wait_for("Ctrl-C quits.")
        module.write_text("WORD = input('name? ')")
        wait_for("name? ")
        wiring.write_text("MCU = 'rp2040'")
        wait_for("no chip is declared")
        wait_for("Ctrl-C quits.")
        module.write_text("raise SystemExit")
        wiring.unlink()
        wait_for("Finished after")
        wait_for("Ctrl-C quits.")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0


@pytest.mark.parametrize("options", ["--seconds inf", "--png a.png"])
def test_a_run_with_a_set_end_or_a_picture_ends_with_its_script(tmp_path, options):
    (tmp_path / "main.py").write_text("1 / 0")
    with terminal(tmp_path, *options.split()) as (process, wait_for):
        wait_for("Failed after")
        assert process.wait(60) == 1
