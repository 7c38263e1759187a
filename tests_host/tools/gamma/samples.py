"""Made-up numbers for the tables of the tests."""

DAY = [13.4, 12.25, 11.1, 10.3, 9.35, 7.7, 6.3, 4.65, 3.7, 2.9, 1.75, 0.6]
NIGHT = [13.0, 12.05, 10.9, 10.15, 9.2, 7.55, 6.45, 4.8, 3.85, 3.1, 1.95, 0.9]
OUTS = [f"OUT{n}" for n in range(12)]
POINTS = [(0.5, 0.75), (1.25, 9.5), (2.0, 61.0), (2.75, 148.5), (3.5, 260.25), (4.25, 341.0), (5.0, 372.5)]
DESIGN = ["--vcom", 7, "--greys", 0, 32, 64, 128, 192, 255]


def millivolts(volts):
    return [round(1000 * value) for value in volts]


def side_by_side(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


def transposed(rows):
    return side_by_side(*rows)
