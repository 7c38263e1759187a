"""What every chip model offers to views, tests and fault injection."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Literal, NamedTuple

from ledchips_tools.sim.circuit import Circuit

Scope = Literal["channel", "chip", "bus"]


class Output(NamedTuple):
    """What flows through one LED: the current while the LED is on, and its duty cycle from 0 to 1."""

    milliamps: float
    duty: float

    @property
    def mean_milliamps(self) -> float:
        return self.milliamps * self.duty


class Model(ABC):
    """All the chips of one kind on one bus. Their channels are numbered in the driver's order."""

    NAME: ClassVar[str]
    CHANNELS: ClassVar[int]  # The number of channels on one chip.
    FAULTS: ClassVar[Mapping[str, Scope]]  # For each fault, whether it is injected on a channel, a chip or the bus.

    def __init__(self, circuit: Circuit, count: int) -> None:
        self.circuit = circuit
        self.count = count

    @property
    def settling_seconds(self) -> float:
        """The longest delay from the end of a transfer until its levels show, with the chips' present settings."""
        return 0.0

    def inject(self, fault: str, target: int = 0) -> None:
        """Start a fault on a channel, a chip or the bus, as ``FAULTS`` says."""
        self.check_fault(fault, target)
        self.circuit.catch_up()
        self._set_fault(fault, target, True)

    def heal(self, fault: str, target: int = 0) -> None:
        """End a fault. What the chip latched stays latched."""
        self.check_fault(fault, target)
        self.circuit.catch_up()
        self._set_fault(fault, target, False)

    def check_fault(self, fault: str, target: int) -> None:
        """Raise ``ValueError`` unless this model has that fault and that target."""
        if fault not in self.FAULTS:
            raise ValueError(f"the {self.NAME} has no fault {fault!r}; it has {', '.join(self.FAULTS)}")
        scope = self.FAULTS[fault]
        limit = {"channel": self.count * self.CHANNELS, "chip": self.count, "bus": 1}[scope]
        if not 0 <= target < limit:
            raise ValueError(f"{fault} takes a {self.NAME} {scope} from 0 to {limit - 1}, not {target}")

    def prohibit(self, message: str) -> None:
        """Report an access that the datasheet forbids."""
        self.circuit.report(self.NAME, "access", message)

    @abstractmethod
    def _set_fault(self, fault: str, target: int, present: bool) -> None:
        """Start or end a fault. The caller has already checked its name and its target."""


class LedModel(Model):
    """Chips that sink LED current."""

    @abstractmethod
    def levels(self) -> list[int]:
        """Return each channel's level in effect, on the driver's scale. Faults of the LEDs do not change it."""

    @abstractmethod
    def outputs(self) -> list[Output]:
        """Return what flows through each LED now, with faults, enables and dimming taken into account."""
