"""Filling and reading the folders that stand for projects and boards."""

from ledchips_tools.cli import main

RIG = 'MCU = "rp2040"\nBD2808_CLOCK = 2\nBD2808_DATA = 3\n'
CIRCUITPYTHON_RIG = RIG + 'RUNTIME = "circuitpython"\n'
OWN_PINS = """from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
leds = BD2808(BitBang(clock=10, data=11))
leds[0] = 200
leds.show()
"""


def deploy(*words):
    return main(["deploy", *map(str, words)])


def fill(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def sent(board):
    """Return the names of the project's files on a board."""
    return {name for name in contents(board) if "ledchips" not in name and name != "boot_out.txt"}


def backups(project):
    return [contents(folder) for folder in sorted(project.glob("ledchips-backup/*")) if folder.is_dir()]
