"""What sACN and Art-Net share: building a frame from several DMX universes."""

from ledchips import _checks
from ledchips._compat import const, viper
from ledchips._ticks import TICKS_MASK
from ledchips.net._receiver import Receiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from types import ModuleType

    from ledchips.pixels import Pixels

UNIVERSE_SIZE = const(512)  # The channels in a DMX universe.
_MAX_UNIVERSES = const(255)  # An Art-Net node cannot announce more universes than this.

# The flags that _FrameAssembler.add() returns. One packet may set both.
_ENDS_PREVIOUS_FRAME = const(1)
_COMPLETES_FRAME = const(2)

_MISSING_UNIVERSE_MILLIS = const(30)  # How long an incomplete frame waits for its missing universes.
_JITTER_MILLIS = const(3)  # The tolerance used when comparing two time gaps between packets.
_FRAME_NUMBER_MASK = const(0xFFFFFF)  # The frame counter wraps here, so it stays a small int and needs no heap.


class _Segment:
    """One universe's part of the frame. ``packet[start:stop]`` is copied to byte ``at`` of the frame."""

    def __init__(self, pixels: "Pixels", viper_module: "ModuleType | None", at: int, start: int, stop: int) -> None:
        self._pixels, self._frame = pixels, pixels.frame
        self._copy = viper_module.copy if viper_module else None
        self.at, self.start, self.stop = at, start, stop

    def load(self, packet: "bytes | bytearray", end: int) -> None:
        """Copy this segment's levels from a packet whose levels stop at byte ``end``."""
        if end > self.stop:
            end = self.stop
        if self._copy:
            self._copy(self._frame, packet, self.at, self.start, end)
        else:
            self._pixels.load(packet, self.at, self.start, end)


class _FrameAssembler:
    """Finds where frames of ``count`` universes begin and end, when the sender does not synchronise them.

    A frame is complete when every universe has arrived, in any order. After a lost packet, that rule alone would mix
    the universes of two frames from then on. So a frame also ends when a packet appears to begin the next frame.

    ``no_sequence`` is the sequence number that means "not numbered", if the protocol has one.
    """

    def __init__(self, count: int, no_sequence: "int | None", now: int) -> None:
        self._universe_count, self._no_sequence = count, no_sequence
        # The frame that is being assembled:
        self._frame_number = 1
        self._last_frame_of = [0] * count  # For each universe, the number of the frame in which it last arrived.
        self.received = 0  # The number of universes that have arrived.
        self._first_index = self._first_sequence = 0  # The universe index and sequence number of the first packet.
        self._gap_before_frame = 0  # The silence before the frame's first packet, in ms.
        self._last_index = self._last_sequence = 0  # The universe index and sequence number of the latest packet.
        self._last_packet_at = now
        # The indexes of the universes that began and ended the last complete frame. The default is rising order.
        self._usual_first, self._usual_last = 0, count - 1
        self._one_sequence_per_frame = False  # Whether the sender gives all of a frame's packets one sequence number.
        self._previous_count = 0  # The number of universes that arrived in the previous frame.
        self._usual_count = 0  # The number of universes that a frame is expected to have.

    def add(self, index: int, sequence: int, now: int) -> int:
        """Record that universe ``index`` has arrived, and return _ENDS_PREVIOUS_FRAME, _COMPLETES_FRAME, both or 0."""
        gap, flags = (now - self._last_packet_at) & TICKS_MASK, 0
        # A universe that this frame already has starts a new frame. Any other universe stays in this frame if the time
        # gap before it is far shorter than the gap before this frame. Otherwise _starts_frame() decides.
        if self.received and (
            self._last_frame_of[index] == self._frame_number
            or (self._gap_before_frame <= 2 * gap + _JITTER_MILLIS and self._starts_frame(index, sequence, gap))
        ):
            self.end_frame()
            flags = _ENDS_PREVIOUS_FRAME
        if not self.received:
            self._first_index = index
            self._first_sequence = sequence
            self._gap_before_frame = gap
        self._last_frame_of[index] = self._frame_number
        self._last_index = index
        self._last_sequence = sequence
        self._last_packet_at = now
        self.received += 1
        if self.received < self._universe_count:
            return flags
        self._usual_first, self._usual_last = self._first_index, index
        self._one_sequence_per_frame = sequence == self._first_sequence and sequence != self._no_sequence
        self.end_frame()
        return flags | _COMPLETES_FRAME

    def _starts_frame(self, index: int, sequence: int, gap: int) -> bool:
        """Return whether a packet begins the next frame, although this frame still lacks the packet's universe."""
        if gap > 2 * self._gap_before_frame + _JITTER_MILLIS:
            return True
        # The two time gaps are too similar to decide, as happens when packets have queued up. Decide by the sequence
        # numbers if possible, and otherwise by the usual order of the universes.
        if self._one_sequence_per_frame:
            return sequence != self._last_sequence
        if sequence == self._last_sequence and sequence != self._no_sequence:
            return False
        return self._last_index == self._usual_last and index == self._usual_first

    def is_due(self, now: int) -> bool:
        """Return whether an incomplete frame should be shown.

        A frame that has waited too long is ended and shown. A frame is shown early, but not ended, if the highest
        universe has just arrived and the frame has as many universes as usual.
        """
        if (now - self._last_packet_at) & TICKS_MASK > _MISSING_UNIVERSE_MILLIS:
            self.end_frame()
            return True
        return self._last_index == self._universe_count - 1 and self.received >= self._usual_count

    def end_frame(self) -> None:
        """Count the next universe as the first of a new frame."""
        if self.received:
            # Take the larger universe count of the last two frames, so that one lost packet does not lower it.
            self._usual_count = max(self.received, self._previous_count)
            self._previous_count, self.received = self.received, 0
            self._frame_number = (self._frame_number + 1) & _FRAME_NUMBER_MASK


class UniverseReceiver(Receiver):
    """The base class of ``Sacn`` and ``ArtNet``. ``allowed`` is the protocol's range of universe numbers.

    In its methods, ``index`` is a universe's number minus that of the receiver's first universe. ``end`` is the offset
    in a packet just past its last DMX level.
    """

    _NO_SEQUENCE: "int | None" = None  # The sequence number that means "not numbered".
    _AT_FIRST_LEVEL = 0  # The byte offset of the first DMX level in a packet.

    def __init__(
        self,
        pixels: "Pixels",
        universe: int,
        allowed: range,
        channels: "int | None",
        offset: int,
        quiet_seconds: float,
    ) -> None:
        super().__init__(pixels, offset, UNIVERSE_SIZE - 1, quiet_seconds)
        if channels is None:
            channels = UNIVERSE_SIZE - UNIVERSE_SIZE % pixels.bpp
        _checks.integer("channels", channels, 1, UNIVERSE_SIZE)
        _checks.integer("offset", offset, 0, channels - 1)
        size = self._frame_size
        # The frame position of each universe's first channel. With an offset, the first position is negative.
        starts = range(-offset, size, channels)
        count = self._universe_count = len(starts)
        if count > _MAX_UNIVERSES:
            raise ValueError("the pixels need %d universes, over %d: raise channels" % (count, _MAX_UNIVERSES))
        self._first_universe = _checks.integer("universe", universe, allowed.start, allowed.stop - count)
        self._universes = range(universe, universe + count)
        # The viper copy checks no bounds, so it is used only if the frame really has the size that the segments assume.
        self._viper = viper("ledchips.net._bytes") if len(pixels.frame) == size else None
        levels = self._AT_FIRST_LEVEL
        self._segments = [
            _Segment(pixels, self._viper, max(at, 0), levels + max(-at, 0), levels + min(channels, size - at))
            for at in starts
        ]
        self._assembler = _FrameAssembler(count, self._NO_SEQUENCE, self._ticks_ms())

    @property
    def universes(self) -> range:
        """The numbers of the universes that the pixels take."""
        return self._universes

    def update(self) -> None:
        """Run the time-outs, and send an incomplete frame to the LEDs once it has waited long enough.

        A ``Listener`` calls this; without one, call it between packets.
        """
        Receiver.update(self)
        if self._assembler.received and self._assembler.is_due(self._ticks_ms()):
            self._show()

    def _is_rounded_up(self, index: int, end: int, size: int) -> bool:
        """Return whether a packet is one byte short only because its sender rounded the length up to an even number.

        If the levels stop inside one of our pixels, the packet was truncated instead.
        """
        if (end - self._AT_FIRST_LEVEL) % 2 or size != end - 1:
            return False
        if not 0 <= index < self._universe_count:
            return True
        segment = self._segments[index]
        return not segment.start < size < segment.stop or (segment.at + size - segment.start) % self._pixels.bpp == 0

    def _add_to_frame(self, index: int, sequence: int, now: int) -> int:
        """Record that a universe has arrived, and return true if it completes its frame.

        Call this before ``_load``: if the universe starts a new frame, the previous one is shown first.
        """
        flags = self._assembler.add(index, sequence, now)
        if flags & _ENDS_PREVIOUS_FRAME:
            self._show()
        return flags & _COMPLETES_FRAME

    def _load(self, index: int, packet: "bytes | bytearray", end: int, now: int) -> None:
        """Copy a universe's levels into the frame.

        The packet is ignored if it ends before our first channel, or if another receiver holds the frame's lock.
        """
        segment = self._segments[index]
        if end > len(packet):  # ``end`` may belong to a longer packet, if a timer's feed() interrupted this call.
            end = len(packet)
        if segment.start < end and self._lock.acquire(now):
            segment.load(packet, end)
            self._lock.dirty = True
        else:
            self._ignore()

    def _reject(self, index: int, end: int, now: int) -> "Sequence[bytes]":
        """Ignore a packet that the arbiter rejected. If it has levels for our pixels, ``quiet`` stays False."""
        if self._segments[index].start < end:
            self._lock.acquire(now)
        return self._ignore()

    def _show_on_sync(self) -> None:
        """Show the data that was waiting for a synchronisation packet."""
        self._show()
        self._assembler.end_frame()
