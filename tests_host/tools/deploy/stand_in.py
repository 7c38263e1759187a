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
PASTE_WINDOW = 128
CTRL_A, CTRL_B, CTRL_C, CTRL_D = b"\x01", b"\x02", b"\x03", b"\x04"

INTERPRETER = """
import machine, os, sys, vfs
class Flash:  # VfsPosix(folder) would be enough, except for its rename().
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
machine.mem32 = {{0x40058000: 0}}  # the RP2040's watchdog control register
{prelude}
scope = {{"__name__": "__main__"}}
while size := sys.stdin.readline():
    name, code = sys.stdin.readline().strip(), sys.stdin.buffer.read(int(size))
    # Only REPL code sees the real MCU name. A script's driver would otherwise write to that MCU's registers.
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
    """A board that deploy can reach at ``port``.

    Tests set three attributes to inject faults. The link is cut once, when code arrives that contains the bytes
    ``unplug_at``. ``noise`` is printed around each of the console's own messages, like a fast timer's output.
    ``on_ctrl_c`` may be "stop", "ignore" or "reset".
    """

    def __init__(self, folder, runtime="micropython", machine="Board with RP2040", mount="/", prelude=""):
        self.folder, self.unplug_at, self.starts = folder, None, 0
        self.noise, self.on_ctrl_c = b"", "stop"
        self._is_circuitpython = runtime == "circuitpython"
        program = INTERPRETER.format(folder=str(folder), runtime=runtime, machine=machine, mount=mount, prelude=prelude)
        self._interpreter_command = [micropython_command(), "-c", program]
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self._connection = self._interpreter = self._reload_deadline = None
        self._console_state, self._input_buffer = "friendly", b""
        self._on_code_finished, self._ctrl_ds_expected = None, 0
        self._files_at_last_poll = self._list_files()
        self._closing = self._in_raw_paste = False
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def close(self):
        self._closing = True
        self._thread.join()
        self._kill_interpreter()
        self._disconnect()
        self._server.close()

    def _list_files(self):
        return {os.path.join(top, name) for top, _, names in os.walk(self.folder) for name in names}

    def _serve(self):
        while not self._closing:
            sources = [
                self._connection or self._server,
                *([self._interpreter.stdout] if self._on_code_finished else []),
            ]
            ready = select.select(sources, [], [], 0.01)[0]
            if self._is_circuitpython:
                self._auto_reload()
            if self._on_code_finished and self._interpreter.stdout in ready:
                self._relay_output(os.read(self._interpreter.stdout.fileno(), 4096))
            if self._server in ready:
                self._connection = self._server.accept()[0]
                self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            elif self._connection in ready:
                self._receive()

    def _receive(self):
        try:
            data = self._connection.recv(4096)
        except ConnectionError:
            data = b""
        if not data:
            self._disconnect()
        for byte in data:
            self._handle_key(bytes([byte]))

    def _disconnect(self):
        if self._connection:
            self._connection.close()
        self._connection = None

    def _send(self, data):
        self._send_without_noise(self.noise + data + self.noise)

    def _send_without_noise(self, data):
        try:
            self._connection and self._connection.sendall(data)
        except ConnectionError:
            self._disconnect()

    def _auto_reload(self):
        """Imitate CircuitPython's auto-reload, which is off while the board is at its REPL.

        Adding or removing a file on the drive stops the script, which restarts 750 ms later.
        """
        files, self._files_at_last_poll = self._files_at_last_poll, self._list_files()
        if files != self._files_at_last_poll and self._console_state in ("script", "done", "reloading"):
            self._kill_interpreter()
            self._console_state, self._reload_deadline = "reloading", time.monotonic() + RELOAD_SECONDS
        elif self._console_state == "reloading" and time.monotonic() > self._reload_deadline:
            self._soft_reset(self._start_script)

    def _handle_key(self, key):
        if self._console_state == "reloading" or self.on_ctrl_c == "ignore":
            self._send(b"")
            return
        if key == CTRL_C and self.on_ctrl_c == "reset":
            self._disconnect()
            return
        if self._console_state in ("script", "busy"):
            if key == CTRL_C:
                on_exit = self._on_code_finished
                self._kill_interpreter()
                self._send(b'Traceback (most recent call last):\r\n  File "old", line 1\r\nKeyboardInterrupt: \r\n')
                on_exit()
        elif key == CTRL_D and self._console_state in ("friendly", "done"):
            self._soft_reset(self._start_script)
        elif self._console_state == "done":
            self._kill_interpreter()
            self._enter_friendly_repl()
        elif key == CTRL_A:
            self._in_raw_paste = self._input_buffer == b"\x05A"
            self._send(
                b"R\x01" + PASTE_WINDOW.to_bytes(2, "little") + b"\x01" if self._in_raw_paste else b"\r\n" + RAW_BANNER
            )
            self._console_state, self._input_buffer = "raw", b""
        elif key == CTRL_B:
            self._enter_friendly_repl()
        elif self._console_state == "raw":
            self._handle_raw_key(key)

    def _handle_raw_key(self, key):
        code, self._input_buffer = self._input_buffer, b"" if key in (CTRL_C, CTRL_D) else self._input_buffer + key
        if key != CTRL_D:
            if self._in_raw_paste and len(self._input_buffer) % PASTE_WINDOW == 0:
                self._send(b"\x01")
            return
        if self.unplug_at and self.unplug_at in code:
            self.unplug_at = None
            self._kill_interpreter()
            self._disconnect()
            return
        self._send(CTRL_D if self._in_raw_paste else b"OK")
        self._in_raw_paste = False
        if code:
            self._run_code("busy", "<stdin>", code, lambda: self._enter_raw_repl(b">"))
        else:
            self._soft_reset(lambda: self._enter_raw_repl(RAW_BANNER))

    def _enter_raw_repl(self, prompt):
        self._console_state = "raw"
        self._send(prompt)

    def _enter_friendly_repl(self):
        self._console_state = "friendly"
        self._send(b'\r\nMicroPython v1.25.0\r\nType "help()" for more information.\r\n>>> ')

    def _finish_circuitpython_script(self):
        self._console_state = "done"
        self._send(
            STATUS_BAR + b"\r\nCode done running.\r\n\r\nPress any key to enter the REPL. Use CTRL-D to reload.\r\n"
        )

    def _soft_reset(self, on_exit):
        self._kill_interpreter()
        self._send(b"\r\nsoft reboot\r\n" if self._is_circuitpython else b"\r\nMPY: soft reboot\r\n")
        self._run_file(() if self._is_circuitpython else ("boot.py",), on_exit)

    def _start_script(self):
        self.starts += 1
        if self._is_circuitpython:
            self._send(CLEAR_LINE + b"code.py output:\r\n" + STATUS_BAR)
            self._run_file(("code.py", "main.py"), self._finish_circuitpython_script)
        else:
            self._run_file(("main.py",), self._enter_friendly_repl)

    def _run_file(self, names, on_exit):
        if name := next((name for name in names if (self.folder / name).is_file()), None):
            self._run_code("script", name, (self.folder / name).read_bytes(), on_exit)
        else:
            on_exit()

    def _run_code(self, state, name, code, on_exit):
        if not self._interpreter:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
            self._interpreter = subprocess.Popen(self._interpreter_command, env=micropython_environment(), **pipes)
        # The interpreter prints one Ctrl-D after the code's output, and a second after any traceback.
        self._console_state, self._on_code_finished, self._ctrl_ds_expected = state, on_exit, 2
        self._interpreter.stdin.write(f"{len(code)}\n{name}\n".encode() + code)

    def _relay_output(self, printed):
        assert printed, "the interpreter has died"
        self._ctrl_ds_expected -= printed.count(CTRL_D)
        self._send_without_noise(
            (printed if self._console_state == "busy" else printed.replace(CTRL_D, b"")).replace(b"\n", b"\r\n")
        )
        if not self._ctrl_ds_expected:
            on_exit, self._on_code_finished = self._on_code_finished, None
            on_exit()

    def _kill_interpreter(self):
        if self._interpreter:
            with self._interpreter as process:
                process.kill()
        self._interpreter = self._on_code_finished = None
