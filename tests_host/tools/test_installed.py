"""The base install, in an environment of its own and away from the checkout. pip needs its index for this."""

import os
import shutil
import subprocess
import sys
import venv

import pytest

from ledchips_tools import docstrings
from ledchips_tools.resources import LIBRARY
from tests_host.tools.deploy.folders import OWN_PINS, contents, fill, sent

ROOT = LIBRARY.parents[1]
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_"))}
PROJECT = {
    "main.py": OWN_PINS + "import scenes\nopen('show.json')",
    "lib/scenes.py": "",
    "show.json": "[]",
    "notes.txt": "",
}
PIO = OWN_PINS.replace("bitbang", "pio").replace("BitBang(clock=10, data=11)", "Pio(2, 3)").replace("BitBang", "Pio")


def run(folder, *command):
    result = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("git"), reason="no git on PATH")
def test_the_commands_work_from_a_wheel_and_from_a_git_url(tmp_path):
    source = tmp_path / "source"
    for name in ("lib", "tools", "boards", "examples"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    run(source, "git", "init")
    run(source, "git", "add", ".")
    run(source, "git", "-c", "user.name=test", "-c", "user.email=", "commit", "--no-gpg-sign", "-m", "test")
    run(source, sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path)
    venv.create(tmp_path / "env", with_pip=True)
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    for number, origin in enumerate([next(tmp_path.glob("*.whl")), f"git+{source.as_uri()}"]):
        run(tmp_path, scripts / "pip", "install", "--no-compile", origin)
        project, drive = tmp_path / f"my project {number}", tmp_path / f"drive {number}"
        fill(project, PROJECT | {"pio.py": PIO})
        fill(drive, {"boot_out.txt": ""})
        assert "48 lit" in run(project, scripts / "ledchips", "demo", "--seconds", "0.1", "--png", "demo.png")
        assert "Sending main.py" in run(project, scripts / "ledchips", "deploy", "--drive", drive)
        assert sent(drive) == {"code.py", "lib/scenes.py", "show.json"}
        assert contents(drive)["lib/ledchips/errors.py"] == docstrings.strip((LIBRARY / "errors.py").read_bytes())
        assert " lit" in run(project, scripts / "python", "-m", "ledchips_tools", "sim", "pio.py", "--vcd", "pins.vcd")
        assert "kOhm" in run(project, scripts / "ledchips", "calc", "bd2808", "--milliamps", "20")
        installed = {
            line.partition("==")[0] for line in run(tmp_path, scripts / "pip", "list", "--format=freeze").split()
        }
        assert ("pytest" in installed, "future" in installed, "mpremote" in installed) == (False, False, True)
        run(tmp_path, scripts / "pip", "uninstall", "--yes", "ledchips")
