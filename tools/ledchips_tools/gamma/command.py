"""The command's options, and what it prints and writes."""

import argparse
import importlib.util
import shlex
import sys
from pathlib import Path

from ledchips_tools.errors import UserError
from ledchips_tools.files import write_all
from ledchips_tools.gamma import codes, tables
from ledchips_tools.options import number

_EXTRA = ("scipy", "matplotlib", "intelhex")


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
    parser.add_argument("--decimal", choices=(".", ","), help="the files' decimal mark, where they do not show it")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a .png, .svg or .pdf")
    parser.add_argument("--python", type=Path, metavar="FILE", help="write the codes as a module for the board")
    parser.add_argument(
        "--image", type=Path, metavar="FILE", help="write an EEPROM image: Intel HEX if .hex, else binary"
    )
    parser.add_argument("--kbit", type=int, choices=(1, 2, 4), default=2, help="the EEPROM's size (default 2)")
    for pin in ("a1", "a2"):
        parser.add_argument(f"--{pin}", type=int, choices=(0, 1), default=0, help=f"the level on {pin.upper()}")


def _check(args: argparse.Namespace) -> None:
    if not all(map(importlib.util.find_spec, _EXTRA)):
        raise UserError(
            f"gamma needs the design extra: run {shlex.join([sys.executable, '-m', 'pip', 'install', *_EXTRA])}"
        )
    if len(args.gamma) > 2 or len(args.volts or ()) > 2:
        raise UserError("the chip has two banks: give one or two targets")
    if args.table and (args.greys is None or args.vcom is None):
        raise UserError("a panel table needs --greys and --vcom")
    if args.table and (len(set(args.greys)) < 6 or not 0 <= min(args.greys) < max(args.greys) <= args.white):
        raise UserError(f"--greys takes six different levels from 0 to {args.white} (see --white)")
    paths = [path.resolve() for path in (args.plot, args.python, args.image) if path]
    inputs = {path.resolve() for path in (args.table, args.read, *(args.volts or ())) if path}
    if len(set(paths)) < len(paths) or inputs & set(paths):
        raise UserError("each output needs a file of its own, which is not one of the inputs")


def _module(banks: list[list[int]], v_refin: float) -> bytes:
    lines = [f'"""BD81849 codes for OUT0 to OUT11, with {v_refin:g} V on REFIN."""', ""]
    lines += [f"BANK_{bank} = {tuple(banks[-bank])}" for bank in (0, 1)]
    return "\n".join([*lines, ""]).encode()


def run(args: argparse.Namespace) -> int:
    _check(args)
    from ledchips_tools.gamma import images, plot
    from ledchips_tools.gamma.panel import Panel

    offset, panel = images.offset_for(args.kbit, args.a1, args.a2), None
    if args.table:
        panel = Panel(str(args.table), tables.read_panel(args.table, args.decimal))
        targets = [panel.taps([(grey / args.white) ** gamma for grey in args.greys], args.vcom) for gamma in args.gamma]
    elif args.volts:
        targets = [tables.read_voltages(path, args.decimal) for path in args.volts]
    else:
        targets = [[codes.to_volts(code, args.v_refin) for code in bank] for bank in images.read(args.read, offset)]
    banks = [codes.to_codes(target, args.v_refin) for target in targets]
    volts = [[codes.to_volts(code, args.v_refin) for code in bank] for bank in banks]
    names = [f"bank {n}" + (f", gamma {args.gamma[n]:g}" if panel else "") for n in range(len(banks))]
    outputs = {}
    if args.plot:
        kind = args.plot.suffix.lower().lstrip(".")
        if kind not in plot.FORMATS:
            raise UserError(f"--plot writes {', '.join(plot.FORMATS)}, not {args.plot.name}")
        outputs[args.plot] = plot.draw(list(zip(names, volts, strict=True)), panel, args.vcom, kind)
    if args.python:
        outputs[args.python] = _module(banks, args.v_refin)
    if args.image:
        outputs[args.image] = images.build(args.image, banks, offset)
    write_all(outputs)
    for name, bank, target, actual in zip(names, banks, targets, volts, strict=True):
        print(f"{name}\n  output  target V  code  actual V  error mV")
        for n, code in enumerate(bank):
            print(f"  OUT{n:<3} {target[n]:9.3f} {code:5} {actual[n]:9.3f} {1000 * (actual[n] - target[n]):+9.1f}")
        for warning in codes.out_of_reach(bank, args.v_refin, args.vcc):
            print(f"warning: {name}: {warning}", file=sys.stderr)
    return 0
