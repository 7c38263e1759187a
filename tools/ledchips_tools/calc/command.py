"""The command's options, a set for each chip."""

import argparse
from collections.abc import Iterator, Mapping

from ledchips_tools.calc import answers
from ledchips_tools.calc.chips import BD81849_BOARDS, LED_CHIPS
from ledchips_tools.errors import UserError
from ledchips_tools.options import number

_OHMS = number(100, 10e6, "ohms")


def _add_shared(parser: argparse.ArgumentParser, boards: Mapping[str, float]) -> None:
    parser.add_argument(
        "--series", type=str.upper, choices=answers.SERIES, default="E24", help="of standard values (default E24)"
    )
    parser.add_argument("--ambient", type=number(-100, 200, "C"), default=25.0, help="in C (default 25)")
    cooling = parser.add_mutually_exclusive_group()
    cooling.add_argument("--theta", type=number(1, 1000, "C/W"), help="from junction to ambient, in C/W")
    if boards:
        cooling.add_argument("--board", choices=boards, help=f"the datasheet's board (default {next(iter(boards))})")
    parser.set_defaults(board=None, boards=boards)


def configure(parser: argparse.ArgumentParser) -> None:
    chips = parser.add_subparsers(required=True, dest="chip")
    for name, chip in LED_CHIPS.items():
        command = chips.add_parser(name, aliases=[name.upper()])
        command.set_defaults(chip=name)
        given = command.add_mutually_exclusive_group(required=True)
        given.add_argument("--milliamps", type=number(0.1, 1000, "mA"), help="the current wanted in each channel")
        given.add_argument("--ohms", type=_OHMS, help="the resistor that is fitted, such as 56k")
        if name == "stp1612pw05":
            command.add_argument("--gain", type=number(1 / 8, 509 / 256), default=1.0, help="default 1")
        else:
            command.add_argument("--code", type=int, choices=range(64), metavar="0..63", help="DAC or CAL (default 63)")
        command.add_argument("--v-led", type=number(0, 100, "V"), help="the LED supply")
        command.add_argument("--vf", type=number(0, 100, "V"), help="the voltage across one channel's LEDs")
        command.add_argument("--vcc", type=number(0, 100, "V"), default=3.3, help="the chip's supply (default 3.3)")
        command.add_argument("--duty", type=number(0, 1), default=1.0, help="0 to 1 (default 1)")
        command.add_argument(
            "--channels", type=number(0, chip.channels), default=chip.channels, help="lit (default all)"
        )
        _add_shared(command, chip.boards)
    command = chips.add_parser("bd81849", aliases=["BD81849"])
    command.set_defaults(chip="bd81849")
    given = command.add_mutually_exclusive_group(required=True)
    given.add_argument("--v-refin", type=number(1.25, 10, "V"), help="the voltage wanted from VDAC")
    given.add_argument("--ohms", type=_OHMS, nargs=2, metavar=("UP", "DOWN"), help="the divider that is fitted")
    command.add_argument("--vcc", type=number(0, 100, "V"), default=15.0, help="the amplifiers' supply (default 15)")
    command.add_argument("--vcc-milliamps", type=number(0, 1000, "mA"), help="drawn from VCC, the loads included")
    _add_shared(command, BD81849_BOARDS)


def _theta(args: argparse.Namespace) -> float:
    if args.theta is None and not args.boards:
        raise UserError(
            f"the {args.chip.upper()}'s datasheet gives its thermal resistance only as a graph: give --theta"
        )
    return float(args.theta or args.boards[args.board or next(iter(args.boards))])


def _leds(args: argparse.Namespace) -> Iterator[str]:
    if (args.v_led is None) != (args.vf is None):
        raise UserError("dissipation needs both --v-led and --vf")
    chip, code = LED_CHIPS[args.chip], getattr(args, "code", None)
    if code is None:
        code = answers.highest_code(chip, args.milliamps) if args.chip == "bd2808" and args.milliamps else 63
    scale = args.gain if "gain" in args else (code + 1) / 64
    ohms = args.ohms or answers.resistor_for(chip, args.milliamps, scale, args.series)
    yield from answers.current(chip, ohms, scale)
    if args.chip == "bd2808":
        yield from answers.bd2808_start(chip, ohms, code)
    if args.v_led is not None:
        milliamps, load = answers.milliamps_for(chip, ohms, scale), args.channels * args.duty
        yield from answers.heat(
            chip, milliamps, load, args.v_led, args.vf, args.vcc, _theta(args), args.ambient, args.series
        )


def _gamma_dac(args: argparse.Namespace) -> Iterator[str]:
    yield from answers.divider(*(args.ohms or answers.divider_for(args.v_refin, args.series)))
    yield from answers.outside("a VCC", args.vcc, 10, 18, "V")
    yield from answers.outside("an ambient", args.ambient, -40, 105, "C")
    if args.vcc_milliamps is not None:  # an upper bound: the loads take some of this power
        yield from answers.junction(args.vcc * args.vcc_milliamps / 1000, _theta(args), args.ambient)


def run(args: argparse.Namespace) -> int:
    print("\n".join((_gamma_dac if args.chip == "bd81849" else _leds)(args)))
    return 0
