import pytest

from ledchips_tools.deploy import console, discovery, raw_repl
from tests_host.tools.deploy.stand_in import StandIn


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    """The user's project folder. No board can be found except the test's own."""
    folder = tmp_path / "my pr\u00f6ject"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr(discovery, "_mount_points", lambda: [str(tmp_path / "CIRCUITPY")])
    monkeypatch.setattr(discovery.list_ports, "comports", list)
    return folder


@pytest.fixture
def drive(tmp_path):
    folder = tmp_path / "CIRCUITPY"
    folder.mkdir()
    banner = "Adafruit CircuitPython 10.0.3 on 2025-10-17; Pico with rp2040\r\nBoard ID:pico\r\nUID:E66141040B\r\n"
    (folder / "boot_out.txt").write_bytes(banner.encode())
    return folder


@pytest.fixture
def flash(tmp_path):
    (tmp_path / "flash").mkdir()
    return tmp_path / "flash"


@pytest.fixture
def plug_in():
    """A function that starts a stand-in board, which is closed after the test."""
    boards = []

    def plug(*arguments, **options):
        boards.append(StandIn(*arguments, **options))
        return boards[-1]

    yield plug
    for board in boards:
        board.close()


@pytest.fixture
def short_timeouts(monkeypatch):
    monkeypatch.setattr(raw_repl, "_CALL_TIMEOUT_SECONDS", 1)
    monkeypatch.setattr(console, "_PROMPT_TIMEOUT_SECONDS", 1)
    monkeypatch.setattr(console, "_RESTART_TIMEOUT_SECONDS", 1)
