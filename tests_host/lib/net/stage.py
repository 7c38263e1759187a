"""Simulated lighting desks that send to three receivers. The receivers share a fake Pixels."""

import itertools
from dataclasses import dataclass

from ledchips.net.artnet import ArtNet
from ledchips.net.ddp import Ddp
from ledchips.net.sacn import Sacn
from tests_host.packets import artnet, ddp, sacn

STEP_MILLIS = 25  # The clock's step, in milliseconds.
PARTS = 4  # The number of packets in a frame.
PART_SIZE = 6  # The number of channels in a packet.


@dataclass
class Desk:
    """A sender that fills every channel with one ``letter``, once every ``period``. Times are in ms.

    It sends the parts of a frame in the given ``order``. From ``still_from`` on, it sends only every ``still_period``,
    as desks do with a still picture. With ``terminates`` it ends its sACN stream at ``stop``. Its CID or address is
    ``identity``, or else its letter.
    """

    kind: type
    letter: str
    start: int = 0
    stop: int | None = None
    period: int = STEP_MILLIS
    priority: int = 100
    terminates: bool = False
    identity: str | None = None
    order: tuple = tuple(range(PARTS))
    still_from: int | None = None
    still_period: int = 0
    sent: int = 0

    def packets(self, millis):
        ending = millis == self.stop and self.terminates
        if not ending:
            if millis < self.start or (self.stop is not None and millis >= self.stop):
                return
            still = self.still_from is not None and millis >= self.still_from
            if (millis - self.still_from) % self.still_period if still else (millis - self.start) % self.period:
                return
        data, number = self.letter.encode() * PART_SIZE, self.sent
        self.sent += 1
        for count, part in enumerate(self.order, 1):
            if self.kind is Ddp:
                yield ddp(data, PART_SIZE * part, 0x40 | (count == PARTS))
            elif self.kind is Sacn:
                yield sacn(data, 1 + part, number % 256, self.priority, self.sender.encode(), 0x40 * ending)
            else:
                yield artnet(data, part, 1 + number % 255)

    @property
    def sender(self):
        return self.identity or self.letter


class Stage:
    """Runs desks against the receivers, and blanks the pixels whenever a receiver is quiet.

    ``seen`` lists the time and the picture after each step.
    """

    def __init__(self, screen, clock):
        self.screen, self._clock, self.seen = screen, clock, []
        self.receivers = {
            Ddp: Ddp(screen),
            Sacn: Sacn(screen, channels=PART_SIZE),
            ArtNet: ArtNet(screen, channels=PART_SIZE),
        }
        # Send an empty packet with the push flag, because Ddp shows partial frames until it has seen that flag.
        self.receivers[Ddp].feed(ddp(b""))

    def run(self, duration, *desks):
        for millis in range(0, duration, STEP_MILLIS):
            for desk in desks:
                for packet in desk.packets(millis):
                    self.receivers[desk.kind].feed(packet, desk.sender)
            for receiver in self.receivers.values():
                receiver.update()
                if receiver.quiet:
                    self.screen.frame[:] = bytes(len(self.screen.frame))
                    self.screen.show()
            levels = set(self.screen.shown[-1])
            self.seen.append((millis, chr(levels.pop() or ord("-")) if len(levels) == 1 else "?"))
            self._clock.wait(STEP_MILLIS / 1000)

    def pictures(self):
        """Return the letters in the order in which they were seen: "-" is darkness, and "?" a torn frame."""
        return "".join(picture for picture, _ in itertools.groupby(picture for _, picture in self.seen))

    def first_seen_at(self, letter):
        """Return when a letter was first seen."""
        return next(millis for millis, picture in self.seen if picture == letter)
