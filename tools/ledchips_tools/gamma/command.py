"""The command line of ``ledchips gamma``: its options, its report and its output files."""

import argparse
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ledchips_tools.errors import UserError
from ledchips_tools.files import write_all
from ledchips_tools.gamma import codes, extra, reader
from ledchips_tools.gamma.sheet import ReadOptions
from ledchips_tools.gamma.table import ReadSummary
from ledchips_tools.options import number

if TYPE_CHECKING:
    from ledchips_tools.gamma.panel import Panel


def _parse_row_range(text: str) -> range:
    match = re.fullmatch(r"(\d{1,9})(?:[-:](\d{1,9}))?", text)
    rows = range(int(match[1]), int(match[2] or match[1]) + 1) if match else None
    if not rows:
        raise argparse.ArgumentTypeError(f"must be the first and the last row, such as 5-32, not {text}")
    return rows


def _add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where a file leaves it open")
    group.add_argument(
        "--columns",
        nargs="+",
        default=(),
        metavar="COLUMN",
        help="by heading, number or letter: a panel's voltage and luminance, or a list's bank 0 and bank 1",
    )
    group.add_argument("--rows", type=_parse_row_range, metavar="FIRST-LAST", help="the rows that hold the numbers")
    group.add_argument("--sheet", nargs="+", default=(), help="a workbook's sheet by name or number, or one a bank")
    group.add_argument("--hidden", choices=("use", "skip"), help="a workbook's hidden rows and columns")
    group.add_argument("--unit", type=str.lower, choices=("v", "mv"), metavar="{V,mV}", help="of bare voltages")
    group.add_argument("--decimal", choices=(".", ","), help="the decimal mark")


def configure(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("table", nargs="?", type=Path, help="the panel's measured voltage and luminance")
    source.add_argument("--volts", nargs="+", type=Path, metavar="FILE", help="twelve voltages, for one bank or each")
    source.add_argument("--read", type=Path, metavar="IMAGE", help="an EEPROM image to turn back into codes and volts")
    parser.add_argument("--v-refin", required=True, type=number(2.1, 4.5, "V"), help="the voltage on REFIN")
    parser.add_argument("--vcc", type=number(10, 18, "V"), default=15.0, help="the amplifiers' supply (default 15)")
    parser.add_argument(
        "--gamma", nargs="+", type=number(0.2, 5), default=[2.2], help="for one bank or each (default 2.2)"
    )
    parser.add_argument("--greys", nargs=6, type=int, metavar="G", help="the grey levels of the six taps")
    parser.add_argument("--white", type=int, default=255, help="the highest grey level (default 255)")
    parser.add_argument("--vcom", type=number(0, 18, "V"), help="the panel's common voltage")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a .png, .svg or .pdf")
    parser.add_argument("--python", type=Path, metavar="FILE", help="write the codes as a module for the board")
    parser.add_argument(
        "--image", type=Path, metavar="FILE", help="write an EEPROM image: Intel HEX if .hex, else binary"
    )
    parser.add_argument("--kbit", type=int, choices=(1, 2, 4), default=2, help="the EEPROM's size (default 2)")
    for pin in ("a1", "a2"):
        parser.add_argument(f"--{pin}", type=int, choices=(0, 1), default=0, help=f"the level on {pin.upper()}")
    _add_read_options(parser)


def _check_arguments(args: argparse.Namespace) -> None:
    extra.require("scipy", "matplotlib", "intelhex")
    if len(args.gamma) > 2 or len(args.volts or ()) > 2:
        raise UserError("the chip has two banks: give one or two targets")
    if args.read and (args.columns or args.rows or args.sheet or args.hidden or args.unit):
        raise UserError("--columns, --rows, --sheet, --hidden and --unit are for tables, not for an image")
    if args.table and (args.greys is None or args.vcom is None):
        raise UserError("a panel table needs --greys and --vcom")
    if args.table and (len(set(args.greys)) < 6 or not 0 <= min(args.greys) < max(args.greys) <= args.white):
        raise UserError(f"--greys takes six different levels from 0 to {args.white} (see --white)")
    paths = [path.resolve() for path in (args.plot, args.python, args.image) if path]
    inputs = {path.resolve() for path in (args.table, args.read, *(args.volts or ())) if path}
    if len(set(paths)) < len(paths) or inputs & set(paths):
        raise UserError("each output needs a file of its own, which is not one of the inputs")


def _codes_as_python_module(banks: list[list[int]], v_refin: float) -> bytes:
    lines = [f'"""BD81849 codes for OUT0 to OUT11, with {v_refin:g} V on REFIN."""', ""]
    lines += [f"BANK_{bank} = {tuple(banks[-bank])}" for bank in (0, 1)]
    return "\n".join([*lines, ""]).encode()


def _read_target_volts(args: argparse.Namespace, offset: int) -> tuple[list[list[float]], ReadSummary, "Panel | None"]:
    """Return each bank's target voltages, a summary of what was read, and the panel if one was measured."""
    from ledchips_tools.gamma import images

    unit = {"v": "V", "mv": "mV"}.get(args.unit)
    options = ReadOptions(args.decimal, args.columns, args.rows, unit, args.sheet, args.hidden)
    if args.table:
        measured = reader.read_measurements(args.table, options)
        from ledchips_tools.gamma.panel import Panel  # SciPy is slow to load, so the file is checked first.

        panel = Panel(measured.name, measured.points, measured.line_word)
        shares = [[(grey / args.white) ** gamma for grey in args.greys] for gamma in args.gamma]
        return [panel.taps(bank_shares, args.vcom) for bank_shares in shares], measured.summary, panel
    if args.volts:
        banks = reader.read_banks(args.volts, options)
        return banks.volts, banks.summary, None
    start, stored_codes = images.read(args.read, offset)
    volts = [[codes.to_volts(code, args.v_refin) for code in bank] for bank in stored_codes]
    return volts, ReadSummary([f"{args.read}: the codes of both banks, from address 0x{start:03X}"]), None


def _write_outputs(args: argparse.Namespace, banks: dict[str, list[int]], panel: "Panel | None", offset: int) -> None:
    from ledchips_tools.gamma import images

    for name, bank in banks.items():
        if codes.is_empty(bank) and (args.python or args.image):
            raise UserError(f"{name} is empty, and SEL may switch the panel to it: give one list to fill both banks")
    outputs = {}
    if args.plot:
        from ledchips_tools.gamma import plot

        kind = args.plot.suffix.lower().lstrip(".")
        if kind not in plot.FORMATS:
            raise UserError(f"--plot writes {', '.join(plot.FORMATS)}, not {args.plot.name}")
        volts = [(name, [codes.to_volts(code, args.v_refin) for code in bank]) for name, bank in banks.items()]
        outputs[args.plot] = plot.draw(volts, panel, args.vcom, kind)
    if args.python:
        outputs[args.python] = _codes_as_python_module(list(banks.values()), args.v_refin)
    if args.image:
        outputs[args.image] = images.build(args.image, list(banks.values()), offset)
    write_all(outputs)


def run(args: argparse.Namespace) -> int:
    _check_arguments(args)
    from ledchips_tools.gamma import images

    offset = images.offset_for(args.kbit, args.a1, args.a2)
    targets, summary, panel = _read_target_volts(args, offset)
    names = [f"bank {n}" + (f", gamma {args.gamma[n]:g}" if panel else "") for n in range(len(targets))]
    try:
        banks = {name: codes.to_codes(target, args.v_refin) for name, target in zip(names, targets, strict=True)}
    except UserError as error:
        # The cause may lie in how the file was read, so the message describes that too.
        raise UserError("\n".join([f"{error}. It was read from", *summary.lines])) from error
    _write_outputs(args, banks, panel, offset)
    print("\n".join(summary.lines))
    warnings = list(summary.warnings)
    for (name, bank), target in zip(banks.items(), targets, strict=True):
        print(f"{name}\n  output  target V  code  actual V  error mV")
        for n, code in enumerate(bank):
            actual = codes.to_volts(code, args.v_refin)
            print(f"  OUT{n:<3} {target[n]:9.3f} {code:5} {actual:9.3f} {1000 * (actual - target[n]):+9.1f}")
        problems = [*codes.order_warnings(target), *codes.headroom_warnings(bank, args.v_refin, args.vcc)]
        if codes.is_empty(bank):
            problems.insert(0, "it is empty, and SEL may switch the panel to it")
        warnings += [f"{name}: {problem}" for problem in problems]
    if len(banks) == 1:
        print("The other bank gets the same codes: write both.")
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return 0
