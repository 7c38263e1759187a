"""A board on a loopback port, a hundred times quicker than the emulator.

MicroPython for Linux runs the code, with a folder mounted as its flash. The console around it follows pyexec.c and,
for CircuitPython, main.c and reload.c.
"""

import os
import select
import socket
import subprocess
import threading
import time

from tests_host.lanes import micropython_command, micropython_environment

RELOAD_SECONDS = 0.75
RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
STATUS_BAR = "\x1b]0;\N{SNAKE}code.py | 10.0.3\x1b\\".encode()
CLEAR_LINE = b"\x1b[2K\x1b[0G"
CTRL_A, CTRL_B, CTRL_C, CTRL_D = b"\x01", b"\x02", b"\x03", b"\x04"

INTERPRETER = """
import machine, os, sys, vfs
class Flash:  # VfsPosix(folder) would do, but for its rename
    host = vfs.VfsPosix()
    def mount(self, *_): pass
    def chdir(self, path): pass
    def getcwd(self): return "/"
    def rename(self, old, new): self.host.rename({folder!r} + "/" + old, {folder!r} + "/" + new)
    def __getattr__(self, name):
        return lambda path, *more: getattr(self.host, name)({folder!r} + "/" + path, *more)
vfs.umount("/")
vfs.mount(Flash(), {mount!r})
os.chdir({mount!r})
sys.path[:] = ["", {mount!r}.rstrip("/") + "/lib"]
class board_sys:
    class implementation:
        name, version, _mpy = {runtime!r}, (1, 25, 0), sys.implementation._mpy
    modules, path, platform, stdout = sys.modules, sys.path, "rp2", sys.stdout
sys.modules["sys"] = board_sys
{prelude}
scope = {{"__name__": "__main__"}}
while size := sys.stdin.readline():
    name, code = sys.stdin.readline().strip(), sys.stdin.buffer.read(int(size))
    # A driver that believed in the chip would write to its registers.
    board_sys.implementation._machine = {machine!r} if name == "<stdin>" else "stand-in"
    try:
        exec(compile(code, name, "exec"), scope)
        print(end="\\x04")
    except Exception as error:
        print(end="\\x04")
        sys.print_exception(error)
    print(end="\\x04")
"""


class StandIn:
    """``port`` is what deploy is given. ``unplug_at`` cuts the link once, at the first code that holds those bytes."""

    def __init__(self, folder, runtime="micropython", machine="Board with RP2040", mount="/", prelude=""):
        self.folder, self.unplug_at, self.starts = folder, None, 0
        self._circuitpython = runtime == "circuitpython"
        program = INTERPRETER.format(folder=str(folder), runtime=runtime, machine=machine, mount=mount, prelude=prelude)
        self._command = [micropython_command(), "-c", program]
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self._link = self._interpreter = self._reload_at = None
        self._state, self._line, self._then, self._ends_due = "friendly", b"", None, 0
        self._files = self._snapshot()
        self._closing = self._pasting = False
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def close(self):
        self._closing = True
        self._thread.join()
        self._stop()
        self._hang_up()
        self._server.close()

    def _snapshot(self):
        return {os.path.join(top, name) for top, _, names in os.walk(self.folder) for name in names}

    def _serve(self):
        while not self._closing:
            sources = [self._link or self._server, *([self._interpreter.stdout] if self._then else [])]
            ready = select.select(sources, [], [], 0.01)[0]
            if self._circuitpython:
                self._auto_reload()
            if self._then and self._interpreter.stdout in ready:
                self._relay(os.read(self._interpreter.stdout.fileno(), 4096))
            if self._server in ready:
                self._link = self._server.accept()[0]
                self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            elif self._link in ready:
                self._receive()

    def _receive(self):
        try:
            data = self._link.recv(4096)
        except ConnectionError:
            data = b""
        if not data:
            self._hang_up()
        for byte in data:
            self._key(bytes([byte]))

    def _hang_up(self):
        if self._link:
            self._link.close()
        self._link = None

    def _say(self, data):
        try:
            self._link and self._link.sendall(data)
        except ConnectionError:
            self._hang_up()

    def _auto_reload(self):
        """A write to the drive stops the script, and restarts it 750 ms later. The REPL suspends that."""
        files, self._files = self._files, self._snapshot()
        if files != self._files and self._state in ("script", "done", "reloading"):
            self._stop()
            self._state, self._reload_at = "reloading", time.monotonic() + RELOAD_SECONDS
        elif self._state == "reloading" and time.monotonic() > self._reload_at:
            self._soft_reset(self._start_script)

    def _key(self, key):
        if self._state == "reloading":
            return
        if self._state in ("script", "busy"):
            if key == CTRL_C:
                then = self._then
                self._stop()
                self._say(b'Traceback (most recent call last):\r\n  File "old", line 1\r\nKeyboardInterrupt: \r\n')
                then()
        elif key == CTRL_D and self._state in ("friendly", "done"):
            self._soft_reset(self._start_script)
        elif self._state == "done":
            self._stop()
            self._friendly()
        elif key == CTRL_A:
            self._pasting = self._line == b"\x05A"
            self._say(b"R\x01\xff\xff" if self._pasting else b"\r\n" + RAW_BANNER)
            self._state, self._line = "raw", b""
        elif key == CTRL_B:
            self._friendly()
        elif self._state == "raw":
            self._raw_key(key)

    def _raw_key(self, key):
        code, self._line = self._line, b"" if key in (CTRL_C, CTRL_D) else self._line + key
        if key != CTRL_D:
            return
        if self.unplug_at and self.unplug_at in code:
            self.unplug_at = None
            self._stop()
            self._hang_up()
            return
        self._say(CTRL_D if self._pasting else b"OK")
        self._pasting = False
        if code:
            self._run("busy", "<stdin>", code, lambda: self._raw(b">"))
        else:
            self._soft_reset(lambda: self._raw(RAW_BANNER))

    def _raw(self, prompt):
        self._state = "raw"
        self._say(prompt)

    def _friendly(self):
        self._state = "friendly"
        self._say(b'\r\nMicroPython v1.25.0\r\nType "help()" for more information.\r\n>>> ')

    def _done(self):
        self._state = "done"
        self._say(
            STATUS_BAR + b"\r\nCode done running.\r\n\r\nPress any key to enter the REPL. Use CTRL-D to reload.\r\n"
        )

    def _soft_reset(self, then):
        self._stop()
        self._say(b"\r\nsoft reboot\r\n" if self._circuitpython else b"\r\nMPY: soft reboot\r\n")
        self._run_file(() if self._circuitpython else ("boot.py",), then)

    def _start_script(self):
        self.starts += 1
        if self._circuitpython:
            self._say(CLEAR_LINE + b"code.py output:\r\n" + STATUS_BAR)
            self._run_file(("code.py", "main.py"), self._done)
        else:
            self._run_file(("main.py",), self._friendly)

    def _run_file(self, names, then):
        if name := next((name for name in names if (self.folder / name).is_file()), None):
            self._run("script", name, (self.folder / name).read_bytes(), then)
        else:
            then()

    def _run(self, state, name, code, then):
        if not self._interpreter:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
            self._interpreter = subprocess.Popen(self._command, env=micropython_environment(), **pipes)
        self._state, self._then, self._ends_due = state, then, 2
        self._interpreter.stdin.write(f"{len(code)}\n{name}\n".encode() + code)

    def _relay(self, printed):
        assert printed, "the interpreter has died"
        self._ends_due -= printed.count(CTRL_D)
        self._say((printed if self._state == "busy" else printed.replace(CTRL_D, b"")).replace(b"\n", b"\r\n"))
        if not self._ends_due:
            then, self._then = self._then, None
            then()

    def _stop(self):
        if self._interpreter:
            with self._interpreter as process:
                process.kill()
        self._interpreter = self._then = None
