"""A socket's multicast groups. Only sACN needs them."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ledchips.net._udp import Udp

_SPARE_GROUPS = const(4)  # packets name groups, and an ESP32 cannot leave one


class Groups:
    """Joins on the ``interface`` with that packed address. It never holds many more than the ``usual`` number."""

    def __init__(self, udp: "Udp", interface: bytes, usual: int) -> None:
        self._udp, self._interface, self._most = udp, interface, usual + _SPARE_GROUPS
        self._joined: list[bytes] = []

    def _set(self, option: str, group: bytes) -> bool:
        return self._udp.set_option("IPPROTO_IP", option, group + self._interface)

    def keep_to(self, groups: "Sequence[bytes]") -> bool:
        """Be a member of these groups, as far as possible no others, and return whether it is of all."""
        self._joined = [
            group for group in self._joined if group in groups or not self._set("IP_DROP_MEMBERSHIP", group)
        ]
        for group in groups:
            if group not in self._joined:
                if len(self._joined) == self._most or not self._set("IP_ADD_MEMBERSHIP", group):
                    return False
                self._joined.append(group)
        return True
