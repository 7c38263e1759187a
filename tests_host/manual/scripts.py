"""Runs the manual's Python in the simulator."""

import re
import socket

from ledchips_tools.sim import Simulator
from ledchips_tools.sim.runtime.network import sockets
from ledchips_tools.sim.views.frames import read_panel
from tests_host.packets import ddp

# What `ledchips gamma --python curves.py` might have written.
CURVES = [list(range(960, 0, -80)), list(range(900, 60, -70))]
SELF_TEST = "import wiring\nfrom ledchips import selftest\nassert selftest.run(wiring)\n"
LAST_LINE = "the block ran to its end"

_ENDLESS_SCRIPT_RUN_SECONDS = 0.15
_DEFAULT_SET_UP = """
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
from ledchips.pixels import Pixels
leds = BD2808(BitBang(2, 3))
pixels = Pixels(leds, auto_write=False)
"""
_DRIVER_CONSTRUCTOR_CALL = re.compile(r"\b(BD2808|BD1837[78]|STP1612PW05|BD81849)\(")


def is_endless(text):
    return "while True" in text


def whole_script(block):
    """Return a code block as a complete script.

    A block that constructs no driver is put after the page's earlier blocks, from the last one that constructs a
    driver. If there is no such block, it is put after ``_DEFAULT_SET_UP``.
    """
    if _DRIVER_CONSTRUCTOR_CALL.search(block.text):
        return block.text
    earlier = [each.text for each in block.page.blocks if each.line < block.line and each.language == "python"]
    starts = [at for at, text in enumerate(earlier) if _DRIVER_CONSTRUCTOR_CALL.search(text)]
    script = "".join([*(earlier[starts[-1] :] if starts else [_DEFAULT_SET_UP]), block.text])
    return f"{script}pixels.show()\n" if re.search("^pixels = ", script, re.M) else script


def save(block, folder):
    """Make the folder that the page's reader would have, and return the path of the block's script."""
    block.page.save_files(folder)
    (folder / "curves.py").write_text("BANK_0 = {}\nBANK_1 = {}\n".format(*CURVES))
    (folder / "main.py").write_text(f"{whole_script(block)}print({LAST_LINE!r})\n", encoding="utf-8")
    return folder / "main.py"


def _send_a_frame_to_each_socket(sim, monkeypatch):
    """Give each socket of the script a free port, and have one white DDP frame waiting there."""
    bind, pc_socket = sockets.BoardSocket.bind, socket.socket  # Save socket.socket before the simulator replaces it.

    def send_frame(address):
        with pc_socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            sender.sendto(ddp(b"\xff" * 24), (sockets.LOOPBACK, int(re.findall(r"\d+", address)[-1])))

    monkeypatch.setattr(sockets.BoardSocket, "bind", lambda self, address: bind(self, (address[0], 0)))
    sim.on_listen(send_frame)


def run(block, folder, monkeypatch):
    """Run a block until it ends or reaches its time limit, and return the simulator."""
    board = "pico_circuitpython" if block.text.startswith("# CircuitPython") else None
    script = save(block, folder)
    sim = Simulator.for_script(script, board)
    _send_a_frame_to_each_socket(sim, monkeypatch)
    with sim:
        sim.run(script, _ENDLESS_SCRIPT_RUN_SECONDS if is_endless(block.text) else 10)
        sim.sleep(0.02)
    return sim


def lit(sim):
    """Return the mean current of each lit channel, or each gamma voltage, of the one chip that shows anything."""
    panels = [read_panel(sim.models[chip], ()) for chip in sim.rig.chips]
    (panel,) = [panel for panel in panels if panel.lit]
    return {channel: value for channel, value in enumerate(panel.values) if value}
