"""The shift registers of a chain of STP1612PW05s."""

from collections.abc import Callable, Sequence

from ledchips_tools.sim.chips._stp1612pw05_chip import STP1612PW05Chip
from ledchips_tools.sim.fastpath.bursts import Burst


class ShiftChain:
    """Holds the whole chain in one integer, so that each clock edge is one shift.

    The chip nearest the controller has the lowest bits.
    """

    def __init__(self, chips: Sequence[STP1612PW05Chip]) -> None:
        self._chips = chips
        self._bits = self._powered_mask = self._length_in_bits = 0
        self._byte_slices: list[slice] = []  # Where each chip's register lies among the chain's bytes.
        self.load([0] * len(chips))

    @property
    def last_bit(self) -> int:
        """The bit that the last chip of the chain puts on SDO."""
        return self._bits >> (self._length_in_bits - 1)

    def shift(self, bit: int) -> None:
        self._bits = (self._bits << 1 | bit) & self._powered_mask

    def shift_burst(self, burst: Burst) -> Callable[[int], int]:
        """Shift a burst in. Return a function that gives ``last_bit`` as it was after bit ``n`` of the burst."""
        before, powered, top = self._bits, self._powered_mask, self._length_in_bits - 1
        self._bits = burst.shifted(before, powered, len(burst.bits))
        return lambda number: burst.shifted(before, powered, number + 1) >> top

    def registers(self) -> list[int]:
        """Return what each chip's shift register holds."""
        raw = self._bits.to_bytes(self._length_in_bits // 8, "little")
        return [int.from_bytes(raw[span], "little") for span in self._byte_slices]

    def load(self, registers: Sequence[int]) -> None:
        """Load each chip's shift register, which is 16 or 256 bits long as that chip is configured.

        A chip without power holds and passes on only zeros.
        """
        self._bits = self._powered_mask = self._length_in_bits = 0
        self._byte_slices = []
        for chip, register in zip(self._chips, registers, strict=True):
            start = self._length_in_bits
            self._length_in_bits += chip.length
            self._byte_slices.append(slice(start // 8, self._length_in_bits // 8))
            if chip.powered:
                mask = (1 << chip.length) - 1
                self._powered_mask |= mask << start
                self._bits |= (register & mask) << start
