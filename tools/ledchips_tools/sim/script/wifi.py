"""Wi-Fi that connects at once: MicroPython's ``network``, and CircuitPython's ``wifi`` and ``socketpool``."""

import socket
from ipaddress import IPv4Address
from types import ModuleType, SimpleNamespace
from typing import Any

from ledchips_tools.sim.script.modules import stand_in
from ledchips_tools.sim.script.sockets import Sockets

_MAC = b"\x02\x00\x00\x00\x00\x01"  # locally administered
_MASK = "255.0.0.0"
_HOSTNAME = "ledchips"
_STATUSES = {"IDLE": 0, "CONNECTING": 1, "GOT_IP": 3, "CONNECT_FAIL": -1, "NO_AP_FOUND": -2, "WRONG_PASSWORD": -3}
_POOL_NAMES = (
    *("AF_INET", "AF_INET6", "SOCK_STREAM", "SOCK_DGRAM", "SOL_SOCKET", "SO_REUSEADDR", "TCP_NODELAY"),
    *("IPPROTO_IP", "IPPROTO_TCP", "IPPROTO_UDP", "IP_MULTICAST_TTL", "EAI_NONAME", "gaierror", "getaddrinfo"),
)


class _Wlan:
    IF_STA, IF_AP = 0, 1
    PM_NONE, PM_PERFORMANCE, PM_POWERSAVE = range(3)
    _address: str
    _interfaces: dict[int, dict[str, Any]]

    def __init__(self, interface: int = 0) -> None:
        fresh = {"active": False, "connected": False, "mac": _MAC, "ssid": "", "channel": 1, "hostname": _HOSTNAME}
        self._state = self._interfaces.setdefault(interface, fresh)

    def active(self, on: bool | None = None) -> bool:
        if on is not None:
            self._state.update(active=bool(on), connected=bool(on) and self.isconnected())
        return bool(self._state["active"])

    def connect(self, ssid: str = "", key: str | None = None, **_: Any) -> None:
        self._state.update(connected=True, ssid=ssid)

    def disconnect(self) -> None:
        self._state["connected"] = False

    def isconnected(self) -> bool:
        return bool(self._state["connected"])

    def status(self, what: str | None = None) -> int:
        return -50 if what == "rssi" else _STATUSES["GOT_IP" if self.isconnected() else "IDLE"]

    def scan(self) -> list[Any]:
        return []

    def ifconfig(self, _settings: Any = None) -> tuple[str, str, str, str]:
        return self._address, _MASK, self._address, self._address

    def ipconfig(self, name: str | None = None, **_: Any) -> Any:
        known = {None: None, "addr4": (self._address, _MASK), "gw4": self._address, "dhcp4": True, "has_dhcp4": True}
        return _look_up(known, name)

    def config(self, name: str | None = None, **settings: Any) -> Any:
        self._state.update(settings)
        return None if name is None else _look_up(self._state, name)


def _look_up(known: dict[Any, Any], name: str | None) -> Any:
    if name not in known:
        raise ValueError("unknown config param")
    return known[name]


def _stored(value: str) -> Any:
    def access(new: str | None = None) -> str | None:
        nonlocal value
        value = new or value
        return None if new else value

    return access


class _Radio:
    def __init__(self, address: str) -> None:
        self._address = IPv4Address(address)
        self.enabled = True
        self.connected = True  # CircuitPython joins the network of settings.toml before a script starts
        self.hostname = _HOSTNAME
        self.mac_address = _MAC
        self.ipv4_subnet = IPv4Address(_MASK)
        self.ipv4_address = self.ipv4_address_ap = self.ipv4_gateway = self.ipv4_dns = self._address

    def connect(self, *_: Any, **_options: Any) -> None:
        """The board has the simulator's address whatever it asks for."""

    start_ap = set_ipv4_address = connect


def wifi_modules(runtime: str, sockets: Sockets) -> dict[str, ModuleType]:
    """Return a runtime's network modules by name."""
    if runtime == "micropython":
        wlan = type("WLAN", (_Wlan,), {"_address": sockets.listen, "_interfaces": {}})
        statuses = {f"STAT_{name}": value for name, value in _STATUSES.items()}
        names = {"hostname": _stored(_HOSTNAME), "country": _stored("XX")}
        return {"network": stand_in("network", WLAN=wlan, STA_IF=0, AP_IF=1, **statuses, **names), "usocket": socket}
    members = {name: getattr(socket, name) for name in _POOL_NAMES}
    members |= {"getaddrinfo": staticmethod(socket.getaddrinfo), "socket": sockets.socket}
    pool = type("SocketPool", (), {"__init__": lambda self, radio: None, **members})
    power = SimpleNamespace(NONE=0, MIN=1, MAX=2)
    return {
        "wifi": stand_in("wifi", radio=_Radio(sockets.listen), Radio=_Radio, PowerManagement=power),
        "socketpool": stand_in("socketpool", SocketPool=pool, Socket=sockets.socket),
    }
