"""Lets a program such as mpremote reach the emulated Pico's console, on a loopback port."""

import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence

from ledchips_tools.sim.firmware.pico import EmulatedPico


def run_against(
    pico: EmulatedPico, command: Sequence[str], *, unplug: Callable[[], bool] = lambda: False, timeout: float = 600
) -> tuple[int, str]:
    """Run a command in which ``{port}`` stands for the board, and return its exit status and its output.

    The board keeps running during the command. Once ``unplug()`` returns true, the connection is closed.
    """
    with socket.create_server(("127.0.0.1", 0)) as server, tempfile.TemporaryFile() as output:
        words = [word.replace("{port}", f"socket://127.0.0.1:{server.getsockname()[1]}") for word in command]
        deadline = time.monotonic() + timeout
        with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=output, stderr=output) as process:
            try:
                while process.poll() is None and time.monotonic() < deadline:
                    if select.select([server], [], [], 0.05)[0]:
                        with server.accept()[0] as link:
                            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                            _relay_console(pico, link, lambda: unplug() or time.monotonic() > deadline)
            finally:
                process.kill()
        output.seek(0)
        return process.returncode, output.read().decode()


def _relay_console(pico: EmulatedPico, link: socket.socket, stop: Callable[[], bool]) -> None:
    pico.received.clear()
    try:
        while not stop():
            if select.select([link], [], [], 0)[0]:
                data = link.recv(4096)
                if not data:
                    return
                pico.send(data)
            pico.run_for(0.0005)
            link.sendall(pico.received)
            pico.received.clear()
    except ConnectionError:
        return
