"""Wi-Fi that connects at once: the ``network``, ``ntptime``, ``wifi`` and ``socketpool`` modules."""

import errno
import socket
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address
from types import ModuleType, SimpleNamespace
from typing import Any

from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.network.sockets import Sockets
from ledchips_tools.sim.runtime.peripherals import rtc
from ledchips_tools.sim.runtime.shims import make_module

_MAC = b"\x02\x00\x00\x00\x00\x01"  # This address is locally administered, so it belongs to no manufacturer.
_BSSID, _CHANNEL, _RSSI, _WPA2_PSK = b"\x02\x00\x00\x00\x00\x02", 1, -50, 3
_NETMASK = "255.0.0.0"
_HOSTNAME = "ledchips"
_STATUS_CODES = {"IDLE": 0, "CONNECTING": 1, "GOT_IP": 3, "CONNECT_FAIL": -1, "NO_AP_FOUND": -2, "WRONG_PASSWORD": -3}
_ESP32_STATUS_CODES = {"IDLE": 1000, "CONNECTING": 1001, "GOT_IP": 1010, "NO_AP_FOUND": 201, "WRONG_PASSWORD": 202}
_ESP32_AUTH_MODES = {"AUTH_OPEN": 0, "AUTH_WEP": 1, "AUTH_WPA_PSK": 2, "AUTH_WPA2_PSK": 3, "AUTH_WPA_WPA2_PSK": 4}
_CONFIG_ALIASES = {"essid": "ssid", "dhcp_hostname": "hostname"}
_SOCKET_POOL_NAMES = (
    *("AF_INET", "AF_INET6", "SOCK_STREAM", "SOCK_DGRAM", "SOL_SOCKET", "SO_REUSEADDR", "TCP_NODELAY"),
    *("IPPROTO_IP", "IPPROTO_TCP", "IPPROTO_UDP", "IP_MULTICAST_TTL", "EAI_NONAME", "gaierror", "getaddrinfo"),
)


@dataclass
class AccessPoint:
    """The simulated Wi-Fi network. It accepts any SSID, and any password if ``password`` is None."""

    password: str | None = None
    ssids: Sequence[str] = ()  # A scan finds these names, which are the ones that the script mentions.

    def scan(self) -> list[str]:
        return [*self.ssids] or [_HOSTNAME]

    def accepts(self, key: str | bytes | None) -> bool:
        return self.password in (None, key.decode() if isinstance(key, bytes) else key)


class _Wlan:
    """``network.WLAN``.

    If its password is refused, an ESP32 keeps trying to connect, even after a soft reset. Until the interface is
    deactivated, every further ``connect`` raises.
    """

    IF_STA, IF_AP = 0, 1
    PM_NONE, PM_PERFORMANCE, PM_POWERSAVE = range(3)
    # wifi_modules() makes a subclass for each board, and sets the following attributes on it.
    _address: str
    _access_point: AccessPoint
    _is_esp32: bool
    _statuses: dict[str, int]
    _state_by_interface: dict[int, dict[str, Any]]

    def __init__(self, interface: int = 0) -> None:
        defaults = {
            "active": False,
            "connected": False,
            "mac": _MAC,
            "ssid": "",
            "channel": _CHANNEL,
            "hostname": _HOSTNAME,
            "refused": False,
        }
        self._interface_state = self._state_by_interface.setdefault(interface, defaults)

    def active(self, on: bool | None = None) -> bool:
        if on is not None:
            self._interface_state.update(active=bool(on), connected=bool(on) and self.isconnected())
            self._interface_state["refused"] &= bool(on)
        return bool(self._interface_state["active"])

    def connect(self, ssid: str = "", key: str | None = None, **_: Any) -> None:
        if self._is_esp32 and self._interface_state["refused"]:
            raise OSError("Wifi Internal Error")
        accepted = self._access_point.accepts(key)
        self._interface_state.update(connected=accepted, refused=not accepted, ssid=ssid)

    def disconnect(self) -> None:
        self._interface_state["connected"] = False

    def isconnected(self) -> bool:
        return bool(self._interface_state["connected"])

    def status(self, what: str | None = None) -> int:
        state = "GOT_IP" if self.isconnected() else "WRONG_PASSWORD" if self._interface_state["refused"] else "IDLE"
        return _RSSI if what == "rssi" else self._statuses[state]

    def scan(self) -> list[Any]:
        """Return each network's SSID, BSSID, channel, RSSI, security and whether it is hidden."""
        if not self.active():
            raise OSError("STA must be active") if self._is_esp32 else OSError(errno.EPERM, "EPERM")
        return [(ssid.encode(), _BSSID, _CHANNEL, _RSSI, _WPA2_PSK, False) for ssid in self._access_point.scan()]

    def ifconfig(self, _settings: Any = None) -> tuple[str, str, str, str]:
        return self._address, _NETMASK, self._address, self._address

    def ipconfig(self, name: str | None = None, **_: Any) -> Any:
        known = {None: None, "addr4": (self._address, _NETMASK), "gw4": self._address, "dhcp4": True, "has_dhcp4": True}
        return _config_value(known, name)

    def config(self, name: str | None = None, **settings: Any) -> Any:
        self._interface_state.update({_CONFIG_ALIASES.get(key, key): value for key, value in settings.items()})
        return None if name is None else _config_value(self._interface_state, _CONFIG_ALIASES.get(name, name))


def _config_value(known: dict[Any, Any], name: str | None) -> Any:
    if name not in known:
        raise ValueError("unknown config param")
    return known[name]


def _getter_setter(value: str) -> Any:
    """Return a function that stores its argument or, when called without one, returns the stored value."""

    def access(new: str | None = None) -> str | None:
        nonlocal value
        value = new or value
        return None if new else value

    return access


class Radio:
    """``wifi.radio``. Adafruit's connection manager recognises it by its class's name."""

    def __init__(self, address: str, access_point: AccessPoint) -> None:
        self._access_point = access_point
        self._address = IPv4Address(address)
        self.enabled = True
        self.connected = True  # CircuitPython joins the network of settings.toml before a script starts.
        self.hostname = _HOSTNAME
        self.mac_address = _MAC
        self.ipv4_subnet = IPv4Address(_NETMASK)
        self.ipv4_address = self.ipv4_address_ap = self.ipv4_gateway = self.ipv4_dns = self._address

    def connect(self, ssid: str = "", password: str = "", **_: Any) -> None:
        self.connected = self._access_point.accepts(password)
        if not self.connected:
            raise ConnectionError("Authentication failure")

    @property
    def ap_info(self) -> SimpleNamespace | None:
        return next(self.start_scanning_networks()) if self.connected else None

    def start_scanning_networks(self, **_: Any) -> Iterator[SimpleNamespace]:
        for ssid in self._access_point.scan():
            yield SimpleNamespace(ssid=ssid, bssid=_BSSID, channel=_CHANNEL, rssi=_RSSI, country="", authmode=[])

    def stop_scanning_networks(self) -> None:
        """Do nothing, since a simulated scan finishes at once."""

    def start_ap(self, *_: Any, **_options: Any) -> None:
        """Do nothing, since the board always has the simulator's address."""

    set_ipv4_address = start_ap


def _network_time() -> int:
    """Return the PC's time in place of an NTP server's."""
    return rtc.to_seconds(time.gmtime()[:6])


def wifi_modules(board: Board, sockets: Sockets, access_point: AccessPoint) -> dict[str, ModuleType]:
    """Return the network modules of a board's runtime by name."""
    if board.runtime == "micropython":
        is_esp32 = board.mcu.is_esp32
        codes = _STATUS_CODES | _ESP32_STATUS_CODES if is_esp32 else _STATUS_CODES
        shared = {"_address": sockets.listen, "_access_point": access_point, "_is_esp32": is_esp32, "_statuses": codes}
        wlan = type("WLAN", (_Wlan,), shared | {"_state_by_interface": board.retained.setdefault("wifi", {})})
        constants = {f"STAT_{name}": value for name, value in codes.items()} | (_ESP32_AUTH_MODES if is_esp32 else {})
        functions = {"hostname": _getter_setter(_HOSTNAME), "country": _getter_setter("XX")}
        return {
            "network": make_module("network", WLAN=wlan, STA_IF=0, AP_IF=1, **constants, **functions),
            "ntptime": make_module("ntptime", time=_network_time, settime=lambda: rtc.set_time(_network_time())),
            "usocket": socket,
            "webrepl": make_module("webrepl", start=lambda *_, **__: None, stop=lambda: None),
        }
    members = {name: getattr(socket, name) for name in _SOCKET_POOL_NAMES}
    members |= {"getaddrinfo": staticmethod(socket.getaddrinfo), "socket": sockets.socket}
    pool = type("SocketPool", (), {"__init__": lambda self, radio: None, **members})
    power = SimpleNamespace(NONE=0, MIN=1, MAX=2)
    return {
        "wifi": make_module("wifi", radio=Radio(sockets.listen, access_point), Radio=Radio, PowerManagement=power),
        "socketpool": make_module("socketpool", SocketPool=pool, Socket=sockets.socket),
    }
