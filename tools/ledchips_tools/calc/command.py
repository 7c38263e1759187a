"""The command line of ``ledchips calc``, which has a subcommand for each chip."""

import argparse
from collections.abc import Iterator, Mapping

from ledchips_tools.calc import current, divider, heat, outputs
from ledchips_tools.calc.chips import BD81849_BOARDS, LED_CHIPS
from ledchips_tools.calc.resistors import SERIES, warn_if_outside
from ledchips_tools.errors import UserError
from ledchips_tools.options import number

_parse_ohms = number(100, 10e6, "ohms")


def _add_shared_options(parser: argparse.ArgumentParser, boards: Mapping[str, float]) -> None:
    parser.add_argument(
        "--series", type=str.upper, choices=SERIES, default="E24", help="of standard values (default E24)"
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
        given.add_argument("--ohms", type=_parse_ohms, help="the resistor that is fitted, such as 56k")
        if name == "stp1612pw05":
            command.add_argument("--gain", type=number(1 / 8, 509 / 256), help="default 1")
        else:
            command.add_argument("--code", type=int, choices=range(64), metavar="0..63", help="DAC or CAL (default 63)")
        command.add_argument("--v-led", type=number(0, 100, "V"), help="the LED supply")
        command.add_argument("--vf", type=number(0, 100, "V"), help="the voltage across one channel's LEDs")
        command.add_argument("--led-ohms", type=number(0, 1e6, "ohms"), help="a resistor in series with each channel")
        command.add_argument("--vcc", type=number(0, 100, "V"), default=3.3, help="the chip's supply (default 3.3)")
        command.add_argument("--duty", type=number(0, 1), default=1.0, help="0 to 1 (default 1)")
        command.add_argument(
            "--channels", type=number(0, chip.channels), default=chip.channels, help="lit (default all)"
        )
        _add_shared_options(command, chip.boards)
    command = chips.add_parser("bd81849", aliases=["BD81849"])
    command.set_defaults(chip="bd81849")
    given = command.add_mutually_exclusive_group(required=True)
    given.add_argument("--v-refin", type=number(1.25, 10, "V"), help="the voltage wanted from VDAC")
    given.add_argument("--ohms", type=_parse_ohms, nargs=2, metavar=("UP", "DOWN"), help="the divider that is fitted")
    command.add_argument("--vcc", type=number(0, 100, "V"), default=15.0, help="the amplifiers' supply (default 15)")
    command.add_argument("--vcc-milliamps", type=number(0, 1000, "mA"), help="drawn from VCC, the loads included")
    _add_shared_options(command, BD81849_BOARDS)


def _cooling_from_args(args: argparse.Namespace) -> heat.Cooling:
    if args.theta is None and not args.boards:
        raise UserError(
            f"the {args.chip.upper()}'s datasheet gives its thermal resistance only as a graph: give --theta"
        )
    return heat.Cooling(args.theta or args.boards[args.board or next(iter(args.boards))], args.ambient)


def _setting_from_args(args: argparse.Namespace) -> tuple[current.Setting, list[str]]:
    chip = LED_CHIPS[args.chip]
    scale = args.gain if "gain" in args else None if args.code is None else chip.scales[args.code]
    if args.ohms:
        return current.Setting(chip, args.ohms, scale or 1), []
    if scale is None:
        return current.design(chip, args.milliamps, args.series), []
    return current.design_for_scale(chip, args.milliamps, scale, args.series)


def _describe_led_driver(args: argparse.Namespace) -> Iterator[str]:
    if (args.v_led is None) != (args.vf is None) or (args.led_ohms is not None and args.v_led is None):
        raise UserError("the outputs' voltage and the dissipation need both --v-led and --vf")
    setting, warnings = _setting_from_args(args)
    chip = setting.chip
    yield from current.describe(setting, args.series)
    yield from warnings
    yield from outputs.check_logic_levels(chip, args.vcc)
    yield from outputs.check_pulse_width(chip, args.duty)
    yield from warn_if_outside("an ambient", args.ambient, -40, chip.max_ambient, "C")
    if args.v_led is not None:
        channel = outputs.Channel(chip, setting.milliamps, args.v_led, args.vf, args.led_ohms or 0)
        yield from outputs.check_headroom(channel)
        yield from outputs.check_fault_detection(channel)
        load = heat.Load(channel, args.channels * args.duty, args.vcc)
        yield from heat.describe(load, setting.start_up_milliamps, _cooling_from_args(args), args.series)


def _describe_gamma_dac(args: argparse.Namespace) -> Iterator[str]:
    up, down = args.ohms or divider.design(args.v_refin, args.series)
    yield from divider.describe(up, down, args.vcc)
    yield from warn_if_outside("an ambient", args.ambient, -40, 105, "C")
    if args.vcc_milliamps is not None:
        # This power is an upper bound for the chip, because the loads take some of it.
        yield from heat.describe_junction(args.vcc * args.vcc_milliamps / 1000, _cooling_from_args(args))


def run(args: argparse.Namespace) -> int:
    # Lines are printed as they come, so that a BD18377 without --theta still gets everything but its temperature.
    for line in (_describe_gamma_dac if args.chip == "bd81849" else _describe_led_driver)(args):
        print(line)
    return 0
