"""Turns the changed levels of a BD18377 or BD18378 chain into command words."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

_OUTPUTS = const(12)
_ALL_OUTPUTS = const(0xFFF)
_CAL_BITS = const(6)


def encode(new: bytearray, old: bytearray, rows: memoryview, layout: "array[int]", send_all: int) -> int:
    """Write the command words for the changed levels, copy ``new`` to ``old``, and return how many rows to send.

    Each row of ``rows`` has one word for each chip. A chip that needs fewer words than the others gets no-ops. With
    ``send_all``, every register is written.

    ``layout`` starts with the packet's shape: the number of chips, the row stride in bytes and the number of rows. The
    command set follows: the data bits in a word, the first CAL and enable commands, their address step and the no-op.

    CAL is a channel's current code. It is sent before the enable bits, and a channel that goes dark keeps its CAL. So a
    channel shows only its old level or its new one. The exception is ``send_all``, which gives a dark channel CAL 0.
    """
    count, stride, row_count, bits, first_cal, first_enable, increment, no_op = layout
    longest = 0
    for chip in range(count):
        top = at = 2 * (count - 1 - chip)
        lit = 0
        enable_changes = _ALL_OUTPUTS if send_all else 0
        address, changed = first_cal, send_all
        word = shift = 0
        for channel in range(_OUTPUTS):
            level, before = new[chip * _OUTPUTS + channel], old[chip * _OUTPUTS + channel]
            old[chip * _OUTPUTS + channel] = level
            if level:
                lit |= 1 << channel
                word |= level - 1 << shift
                changed |= level != before
            elif before and not send_all:
                word |= before - 1 << shift
            if (level == 0) != (before == 0):
                enable_changes |= 1 << channel
            shift += _CAL_BITS
            if shift == bits:
                if changed:
                    at = _put_word(rows, at, address | word, stride)
                address, changed = address + increment, send_all
                word = shift = 0
        address, mask = first_enable, (1 << bits) - 1
        while enable_changes:
            if enable_changes & mask:
                at = _put_word(rows, at, address | lit & mask, stride)
            address += increment
            lit, enable_changes = lit >> bits, enable_changes >> bits
        longest = max(longest, (at - top) // stride)
        while at < top + row_count * stride:
            at = _put_word(rows, at, no_op, stride)
    return longest


def _put_word(rows: memoryview, at: int, word: int, stride: int) -> int:
    """Store ``word`` at ``at``, high byte first, and return the same position in the next row."""
    rows[at] = word >> 8
    rows[at + 1] = word & 0xFF
    return at + stride
