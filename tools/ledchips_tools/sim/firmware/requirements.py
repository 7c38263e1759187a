"""What ``--firmware`` needs of a script and its rig, checked before anything runs."""

from ledchips_tools.compatibility.firmware import RUNTIMES
from ledchips_tools.deploy.project import Project
from ledchips_tools.errors import UserError
from ledchips_tools.imports import Requirement
from ledchips_tools.sim.rig import Rig
from ledchips_tools.sim.runtime.board import HARDWARE_MODULES

_WI_FI_MODULES = ("network", "socket", "usocket", "ntptime", "requests", "urequests", "wifi", "socketpool")
_MISSING_HARDWARE_BY_MODULE = {
    **dict.fromkeys(_WI_FI_MODULES, "Wi-Fi"),
    "bluetooth": "Bluetooth",
    "_thread": "second core",
}
_QUICK_SIMULATOR_HINT = "Leave out --firmware to use the quick simulator"


def check_mcu(rig: Rig) -> None:
    """Refuse a rig that is not on an RP2040."""
    if rig.mcu != "rp2040":
        claim = "has the pins or the modules of" if rig.from_script else "is for"
        raise UserError(
            f"--firmware emulates only an RP2040, but {rig.name} {claim} an {rig.mcu.upper()}. {_QUICK_SIMULATOR_HINT}"
        )


def check_runtime(rig: Rig, imports: set[str], runtime: str) -> None:
    """Refuse an image of the other runtime, unless the script has no wiring file and could run on either."""
    exclusive = set(HARDWARE_MODULES[rig.runtime]) - set(HARDWARE_MODULES[runtime])
    if rig.runtime != runtime and (not rig.from_script or imports & exclusive):
        raise UserError(f"the image holds {RUNTIMES[runtime]}, but {rig.name} is for {RUNTIMES[rig.runtime]}")


def check_imports(project: Project) -> None:
    """Refuse a project that needs hardware which is not emulated. An import whose failure is caught is accepted."""
    for path, found in project.imports():
        module = found.module.partition(".")[0]
        is_own = any(name.removesuffix(".mpy").removesuffix(".py").split("/")[0] == module for name in project.code)
        if module in _MISSING_HARDWARE_BY_MODULE and found.requirement is not Requirement.OPTIONAL and not is_own:
            cause = f"{path.name}:{found.line} imports {module}"
            raise UserError(
                f"{cause}, but the emulated Pico has no {_MISSING_HARDWARE_BY_MODULE[module]}. {_QUICK_SIMULATOR_HINT}"
            )
