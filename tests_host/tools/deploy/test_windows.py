"""Deploy and the command line under stand-ins for what differs on Windows."""

import errno
import io
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from ledchips_tools import cli, files
from ledchips_tools.deploy import checks, discovery
from ledchips_tools.deploy.discovery import _mount_points as real_mount_points
from ledchips_tools.errors import UserError
from tests_host.tools.deploy.folders import deploy, fill, sent

WINDOWS = SimpleNamespace(platform="win32")


@pytest.mark.parametrize("code_page", ["cp1252", "cp437", "ascii"])
def test_a_name_that_the_code_page_lacks_is_escaped(project, drive, code_page):
    fill(project, {"\u706f.py": "open('\u706f.bin')\nimport \u706f\u706f", "\u706f.bin": ""})
    command = [sys.executable, "-X", "warn_default_encoding", "-m", "ledchips_tools", "deploy", "\u706f.py"]
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    result = subprocess.run([*command, "--drive", drive], capture_output=True, env=environment, timeout=60)
    assert (result.returncode, sent(drive)) == (0, {"code.py", "\u706f.bin"})
    assert (rb"] \u706f.bin" in result.stdout, b"EncodingWarning" in result.stderr) == (True, False)


def test_only_removable_drives_are_looked_at_and_no_dialog_opens(monkeypatch):
    kinds, modes = {"C:\\": 3, "D:\\": 5, "E:\\": 2, "N:\\": 4}, []
    kernel32 = SimpleNamespace(GetDriveTypeW=lambda root: kinds.get(root, 1), SetErrorMode=modes.append)
    monkeypatch.setattr(discovery, "sys", WINDOWS)
    monkeypatch.setattr(discovery, "ctypes", SimpleNamespace(windll=SimpleNamespace(kernel32=kernel32)))
    assert (real_mount_points(), modes) == (["E:\\"], [1])


def test_a_bare_drive_letter_means_its_top_folder(monkeypatch):
    monkeypatch.setattr(discovery, "is_drive", "E:\\".__eq__)
    assert str(discovery.find_drive("E:")) == "E:\\"


def test_no_folder_is_opened_and_no_open_file_is_renamed(project, drive, monkeypatch):
    opened, path_open, replace = [], files.Path.open, os.replace

    def strict_replace(old, new):
        assert not any(str(file.name) in (str(old), str(new)) and not file.closed for file in opened)
        replace(old, new)

    fill(project, {"main.py": "open('a/b.bin')", "a/b.bin": ""})
    fill(drive, {"code.py": "mine"})
    with monkeypatch.context() as patch:
        patch.setattr(files, "sys", WINDOWS)
        patch.setattr(checks, "warnings", lambda *_: [])  # On Linux, removing mpy-cross's folder needs os.open.
        for call in (
            "sync",
            "open",
            "rename",
        ):  # Windows lacks sync, cannot open a folder, and cannot rename over a file.
            patch.delattr(os, call, raising=False)
        patch.setattr(os, "replace", strict_replace)
        patch.setattr(files.Path, "open", lambda *a, **k: opened.append(path_open(*a, **k)) or opened[-1])
        assert deploy("--force") == 0
    assert sent(drive) == {"code.py", "a/b.bin"}
    assert not set(':*?"<>|') & set(next(project.glob("ledchips-backup/2*")).name)


def test_a_file_that_another_program_holds_is_named_and_kept(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "The process cannot access the file")

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(UserError, match=r"out\.csv: The process cannot"):
        files.write_all({tmp_path / "out.csv": b"new"})
    assert [path.read_text() for path in tmp_path.glob("*.*")] == ["old"]


def test_a_closed_pipe_is_einval_there(monkeypatch):
    class Closed(io.StringIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

        def fileno(self):
            return 99

    discarded = []
    monkeypatch.setattr(files, "sys", WINDOWS)
    monkeypatch.setattr(cli, "discard_output", discarded.append)
    monkeypatch.setattr(sys, "stdout", Closed())
    assert (cli.main(["calc", "bd2808", "--milliamps", "20"]), discarded) == (141, [99])
