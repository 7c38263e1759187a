"""What a DDP device says of itself. It is loaded by the first query."""

from ledchips import __version__
from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

_ID_CONFIG = const(250)
_ID_STATUS = const(251)


def describe(target: int, outputs: "Sequence[tuple[int, int]]") -> bytes:
    """Return the JSON that the ID ``target`` holds, if any. ``outputs`` are each a number of pixels and an offset."""
    text = ""
    if target == _ID_STATUS:
        text = '{"status":{"man":"ledchips","mod":"Pixels","ver":"%s","push":true}}' % __version__
    elif target == _ID_CONFIG:
        ports = ['{"port":%d,"ts":0,"l":%d,"ss":%d}' % ((port,) + output) for port, output in enumerate(outputs)]
        text = '{"config":{"ports":[%s]}}' % ",".join(ports)
    return text.encode()
