"""Warnings of what will not work on the board as it does on the PC."""

import sys
from collections.abc import Collection, Iterator

from ledchips_tools import library
from ledchips_tools.deploy import leftovers
from ledchips_tools.deploy.ownership import Checksums
from ledchips_tools.deploy.project import MAIN_SCRIPTS, Project
from ledchips_tools.deploy.targets import Target
from ledchips_tools.imports import Requirement, with_parents

_BOTH = """__main__ _asyncio array binascii builtins collections errno gc hashlib io json math micropython os random re
select ssl struct sys time ulab"""
_MICROPYTHON = """_thread aioble aioespnow apa106 asyncio bluetooth btree cmath cryptolib deflate dht ds18x20 esp esp32
espnow framebuf heapq machine mip neopixel network ntptime onewire platform pyb requests rp2 socket stm tls uctypes
umqtt vfs webrepl websocket"""
_CIRCUITPYTHON = """__future__ _bleio _pixelmap adafruit_bus_device adafruit_pixelbuf aesio alarm analogbufio analogio
atexit audiobusio audiocore audiodelays audiofilters audioio audiomixer audiomp3 audiopwmio bitbangio bitmapfilter
bitmaptools bitops board busdisplay busio canio codeop countio cyw43 digitalio displayio dualbank epaperdisplay
espcamera espidf espnow espulp fontio fourwire framebufferio frequencyio getpass gifio i2cdisplaybus i2ctarget ipaddress
jpegio keypad keypad_demux locale mdns memorymap microcontroller msgpack neopixel_write nvm onewireio paralleldisplaybus
picodvi ps2io pulseio pwmio qrio rainbowio rgbmatrix rotaryio rp2pio rtc sdcardio sdioio sharpdisplay socketpool storage
supervisor synthio terminalio touchio traceback usb usb_cdc usb_hid usb_host usb_midi vectorio warnings watchdog wifi
zlib"""
_IN_FIRMWARE = {
    "micropython": {prefix + name for name in f"{_BOTH} {_MICROPYTHON}".split() for prefix in ("", "u")},
    "circuitpython": set(f"{_BOTH} {_CIRCUITPYTHON}".split()),
}
_MPY_MARKS = {b"M": "micropython", b"C": "circuitpython"}


def warnings(project: Project, target: Target, in_firmware: Collection[str] = ()) -> list[str]:
    """Return a line for each thing to warn of, once the project is on the board."""
    top, lib = target.entries(""), target.entries("lib")
    elsewhere = {*in_firmware, *(entry.removesuffix("/") for entry in top + lib if entry.endswith("/"))}
    elsewhere |= {library.module_name(entry) for entry in top + lib if entry.endswith((".py", ".mpy"))}
    lines = [*_missing_imports(project, target, elsewhere), *_missing_files(project, target)]
    lines += [*_hidden(project, target, top), *_wrong_runtime(project)]
    if sys.getfilesystemencoding() == "ascii" and not all(map(bytes.isascii, project.code.values())):
        lines.append("in this locale, a file whose name is not ASCII is not found: set PYTHONUTF8=1")
    return lines


def _missing_imports(project: Project, target: Target, elsewhere: set[str]) -> Iterator[str]:
    files = [*project.code, *library.for_runtime(project.runtime)]
    sent = {path for name in files for path in with_parents(library.module_name(name))}
    told = set()
    for origin, (module, line, requirement) in sorted(project.imports(), key=lambda found: (found[0], found[1].line)):
        top, path = module.partition(".")[0], module.replace(".", "/")
        # A branch may be the other runtime's.
        runtimes = [project.runtime] if requirement is Requirement.ALWAYS else list(_IN_FIRMWARE)
        if requirement is Requirement.OPTIONAL or path in sent or module in told:
            continue
        if any(top in _IN_FIRMWARE[runtime] for runtime in runtimes):
            continue
        if _is_on(target, path) if top in sent else top in elsewhere:
            continue
        told.add(module)
        yield f"{origin}:{line} imports {module}, which is not in the project, on the board or in the usual firmware"


def _missing_files(project: Project, target: Target) -> Iterator[str]:
    for origin, line, path in project.required_files:
        folder, _, name = path.rpartition("/")
        sent = any(f"/{file}".endswith(f"/{path}") for file in project.files)  # the script may change its folder
        if not (sent or path.startswith("sd/") or name in target.entries(folder)):
            yield f"{origin}:{line} opens {path}, which is not in the project or on the board"


def _is_on(target: Target, path: str) -> bool:
    folder, _, name = path.rpartition("/")
    entries = target.entries(folder) + target.entries(f"lib/{folder}")
    return any(name + ending in entries for ending in ("/", ".py", ".mpy"))


def _hidden(project: Project, target: Target, top: list[str]) -> Iterator[str]:
    """Warn of the board's own files that are imported or run in place of those that were sent, or beside them."""
    installed = leftovers.known_library_files(target, Checksums(target))
    for copy, module in leftovers.other_copies(
        target, [*project.files, *installed, "lib/ledchips/__init__.py"]
    ).items():
        if leftovers.hides(copy, module):
            yield f"the board's {copy} hides {module}: delete it there"
    if MAIN_SCRIPTS[project.runtime] in project.files:
        for other in set(MAIN_SCRIPTS.values()).intersection(top).difference(project.files):
            yield f"the board also has a {other}, which is left there and does not run"


def _wrong_runtime(project: Project) -> Iterator[str]:
    for name, contents in project.files.items():
        if name.endswith(".mpy") and (runtime := _MPY_MARKS.get(contents[:1], project.runtime)) != project.runtime:
            yield f"{project.origins[name]} is compiled for {runtime}, and {project.runtime} cannot import it"
