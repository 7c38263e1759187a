"""The simulator's fast path gives the same results as running the library's own loops edge by edge."""

import random
import subprocess
import sys
from array import array

import pytest

from ledchips_tools.sim import Simulator
from ledchips_tools.sim.circuit import Circuit
from ledchips_tools.sim.fastpath import bitbang, bursts
from ledchips_tools.sim.runtime.board import Board
from ledchips_tools.sim.runtime.peripherals import pio_cores
from tests_host.rigs import LED_CHIPS, driver_class, model_class, rig

# For each case: the MCU, the runtime, and the script's code that makes the bus.
BUSES = {
    "viper": ("rp2040", "micropython", "BitBang(2, 3, LATCH, SDO, baudrate=RATE)"),
    "viper on an ESP32": ("esp32s3", "micropython", "BitBang(2, 3, LATCH, SDO, baudrate=RATE)"),
    "viper on an RP2350": ("rp2350", "micropython", "BitBang(2, 3, LATCH, SDO, baudrate=RATE)"),
    "pio": ("rp2350", "micropython", "Pio(2, 3, LATCH, SDO, baudrate=RATE)"),
    "spi": ("rp2040", "micropython", "Spi(machine.SPI(0, sck=2, mosi=3, miso=4), LATCH, baudrate=RATE, readback=True)"),
    "digitalio": ("rp2040", "circuitpython", "BitBang(2, 3, LATCH, SDO, baudrate=RATE)"),
    "bitbangio": ("rp2040", "circuitpython", "BitBang(2, 3, LATCH, baudrate=RATE)"),
    "rp2pio": ("rp2040", "circuitpython", "Pio(2, 3, LATCH, SDO, baudrate=RATE)"),
    "busio": ("rp2040", "circuitpython", "Spi(busio.SPI(board.GP2, board.GP3, board.GP4), LATCH, readback=True)"),
}
PAIRS = [(chip, bus) for chip in LED_CHIPS for bus in BUSES if chip != "STP1612PW05" or "Spi" not in BUSES[bus][2]]
SCRIPT = """
import random, time
import {modules}
from ledchips.{module} import {chip}
from ledchips.bus.bitbang import BitBang
from ledchips.bus.pio import Pio
from ledchips.bus.spi import Spi
from ledchips.pixels import Pixels
LATCH, SDO, RATE = {latch}, 4, {rate}
bus = {bus}
leds = {chip}(bus, {arguments})
pixels = Pixels(leds, auto_write=False)
for frame in range(3):
    for n in range(0, len(pixels), 1 + 4 * frame):
        pixels[n] = [random.choice((0, 254, 255, random.getrandbits(8))) for _ in "rgb"]
    pixels.show()
    print(time.monotonic_ns(), bus.busy)
    if frame == 1 and bus.readable:
        try:
            print(leds.check(), leds.faults(1))
        except OSError as error:
            print(error)
    elif frame:
        time.sleep(0.0003)
bus.wait()
print(time.monotonic_ns())
"""
# The driver's keyword, the wiring file's setting, and the GPIO.
DIMMING_PIN = {"BD2808": ("oe", "OE", 6), "BD18377": ("pwm", "PWM", 6), "BD18378": ("pwm", "PWM", (6,))}
DIMMING_PIN["STP1612PW05"] = ("pwclk", "PWCLK", 6)


def wiring_text(chip, **changes):
    size = {"ADDRESSES": (0, 63, 5)} if chip == "BD2808" else {"LATCH": 5, "COUNT": 3}
    settings = {"CLOCK": 2, "DATA": 3, "SDO": 4, DIMMING_PIN[chip][1]: DIMMING_PIN[chip][2]} | size | changes
    return "".join(f"{chip}_{name} = {value}\n" for name, value in settings.items())


def snapshot(sim):
    """Return the state of the wires and the models, including the private state that a burst must update."""
    found = [sim.circuit.now, [sim.circuit.wire(gpio).level for gpio in range(10)]]
    for model in sim.models.values():
        found += [model.levels(), model.outputs(), [repr(vars(chip)) for chip in model.chips]]
        timing = getattr(model, "_timing", None)
        found += [
            getattr(model, "_shift_register", None),
            timing and (timing.rose, timing.fell, timing._data_changed_at, timing._bit_count),
        ]
    return found


@pytest.fixture
def burst_lengths(monkeypatch):
    """The length of each burst that is delivered."""
    lengths, deliver = [], bursts.deliver
    monkeypatch.setattr(bursts, "deliver", lambda run, *rest: (lengths.append(len(run.bits)), deliver(run, *rest)))
    return lengths


@pytest.fixture
def play(tmp_path, capsys):
    """Runs the script. `prepare(sim, log)` may schedule events, and `cut` stops a first run at that time."""

    def play(chip, bus, *, pin_level, chips=None, rate=None, options="", prepare=None, cut=None):
        mcu, runtime, constructor = BUSES[bus]
        (tmp_path / "rig.py").write_text(f"MCU = {mcu!r}\nRUNTIME = {runtime!r}\n{chips or wiring_text(chip)}")
        keyword, _, pin = DIMMING_PIN[chip]
        text = SCRIPT.format(
            modules="machine" if runtime == "micropython" else "board, busio",
            module=chip.lower(),
            chip=chip,
            latch=None if chip == "BD2808" else 5,
            rate=rate,
            bus=constructor,
            arguments=f"{(0, 63, 5) if chip == 'BD2808' else 3}, {keyword}={pin}, {options}",
        )
        (tmp_path / "main.py").write_text(text)
        log = []
        with Simulator(tmp_path / "rig.py", pin_level=pin_level) as sim:
            if prepare:
                prepare(sim, log)
            for seconds in [cut, None] if cut else [None]:
                try:
                    log.append(sim.run(tmp_path / "main.py", seconds))
                except OSError as error:
                    log.append(repr(error))
                log.append(snapshot(sim))
        return {"log": log, "prints": capsys.readouterr().out, "violations": sim.violations}

    return play


def compare_paths(play, *case, **options):
    """Run a case on the fast path and at pin level, assert that they agree, and return the result."""
    fast = play(*case, pin_level=False, **options)
    assert fast == play(*case, pin_level=True, **options)
    return fast


def log_edges(sim, log):
    for gpio in range(2, 7):
        sim.circuit.wire(gpio).watch(lambda level, gpio=gpio: log.append((sim.circuit.now, gpio, level)))


def clock_rises(result):
    return [entry[0] / 1e9 for entry in result["log"] if isinstance(entry, tuple) and entry[1:] == (2, 1)]


def random_faults(seed, chip, moments):
    """Return a `prepare` that logs the state, and starts and ends faults, on and between rising clock edges."""

    def prepare(sim, log):
        rng, model = random.Random(seed), sim.models[chip]
        for moment in rng.choices(moments, k=12):
            sim.at(moment + rng.choice((0, 0, 3e-8, 4e-7)), lambda: log.append(snapshot(sim)))
        for fault in rng.sample(sorted(model.FAULTS), 3):
            start, end = sorted(rng.sample(moments[len(moments) // 3 :], 2))
            target = rng.randrange({"channel": 36, "chip": 3, "bus": 1}[model.FAULTS[fault]])
            sim.inject(chip, fault, target, at=start, until=rng.choice((end, None)))

    return prepare


def check_with_random_faults(play, chip, bus, seed):
    rng = random.Random(f"{seed} {chip} {bus}")
    choices = {"BD2808": ("", "immediate=True"), "STP1612PW05": ("", "bits=12", "long_format=True")}
    settings = {"rate": rng.choice((None, None, 2_900_000)), "options": rng.choice(choices.get(chip, [""]))}
    moments = clock_rises(play(chip, bus, pin_level=False, prepare=log_edges, **settings))
    cut = rng.choice((None, rng.choice(moments)))
    compare_paths(play, chip, bus, prepare=random_faults(rng.random(), chip, moments), cut=cut, **settings)


@pytest.mark.parametrize(("chip", "bus"), [pair for pair in PAIRS if pair[0] == "BD2808" or " on " not in pair[1]])
def test_bursts_give_what_edges_give_through_faults_and_cuts(play, burst_lengths, chip, bus):
    play(chip, bus, pin_level=False)
    assert sum(burst_lengths) > 500
    check_with_random_faults(play, chip, bus, 0)


@pytest.mark.slow
@pytest.mark.parametrize(("chip", "bus"), PAIRS)
def test_the_same_with_more_seeds(play, chip, bus):
    for seed in (1, 2):
        check_with_random_faults(play, chip, bus, seed)


@pytest.mark.parametrize("bus", ["viper", "pio", "spi", "digitalio"])
@pytest.mark.parametrize("chip", ["BD2808", "BD18378"])
def test_whoever_watches_a_wire_gets_every_edge(play, burst_lengths, chip, bus):
    assert len(clock_rises(compare_paths(play, chip, bus, prepare=log_edges))) > 500
    assert burst_lengths == []


@pytest.mark.parametrize("bus", ["viper", "pio"])
@pytest.mark.parametrize(
    ("chip", "chips", "violates"),
    [
        ("BD2808", wiring_text("BD2808", CLOCK=3, DATA=2), None),
        ("BD2808", wiring_text("BD2808", DATA=9), False),
        ("BD2808", wiring_text("BD2808", ADDRESSES=(5, 1), R_ISET=40_000), True),
        ("STP1612PW05", wiring_text("BD18377", COUNT=1), True),
        ("STP1612PW05", wiring_text("STP1612PW05", COUNT=5), False),
        ("BD18378", wiring_text("BD18377"), True),
    ],
    ids=["swapped", "other data pin", "other addresses", "too fast", "longer", "slow output"],
)
def test_chips_that_the_script_does_not_expect(play, chip, chips, violates, bus):
    violations = compare_paths(play, chip, bus, chips=chips)["violations"]
    assert violates in (None, bool(violations))


@pytest.mark.parametrize("bus", ["viper", "pio", "spi"])
def test_a_chip_that_reacts_to_each_level_does_so_on_time(play, bus):
    def prepare(sim, log):
        for channel in range(3, 72, 7):
            sim.inject("BD2808", "open", channel)
        sim.circuit.wire(7).watch(lambda level: log.append((sim.circuit.now, 7, level)))

    chips = wiring_text("BD2808", XERR=7)
    log = compare_paths(play, "BD2808", bus, chips=chips, options="immediate=True", prepare=prepare)["log"]
    assert log[0][1:] == (7, 0)


@pytest.mark.parametrize("bus", ["viper", "pio", "spi"])
@pytest.mark.parametrize("other", LED_CHIPS)
def test_other_chips_on_the_same_clock_and_data(play, burst_lengths, other, bus):
    def prepare(sim, log):
        wires = [sim.circuit.wire(gpio) for gpio in ((2, 3) if other == "BD2808" else (2, 3, 8))]
        sim.models["other"] = model_class(other)(sim.circuit, *wires, sdo=sim.circuit.wire(9))

    compare_paths(play, "BD18378", bus, prepare=prepare)
    assert bool(burst_lengths)


@pytest.mark.parametrize("chip", LED_CHIPS)
def test_a_test_can_change_the_circuit_while_two_state_machines_send(tmp_path, burst_lengths, chip):
    def log_of(pin_level):
        other = wiring_text("BD2808", CLOCK=10, DATA=11, SDO=None, OE=None) if chip != "BD2808" else ""
        (tmp_path / "rig.py").write_text(f"MCU = 'rp2040'\n{wiring_text(chip)}{other}")
        rng, log = random.Random(chip), []
        with Simulator(tmp_path / "rig.py", pin_level=pin_level) as sim:
            import machine

            from ledchips.bd2808 import BD2808
            from ledchips.bus.pio import Pio

            first = driver_class(chip)(Pio(2, 3, 5), (0, 63, 5) if chip == "BD2808" else 3)
            second = BD2808(Pio(10, 11), (0, 63, 5))
            for action in (
                lambda: sim.inject(chip, "reset", 1),
                lambda: sim.heal(chip, "reset", 1),
                lambda: machine.freq(100_000_000),
                lambda: sim.circuit.wire(3).stick(1),
                lambda: sim.circuit.wire(3).stick(None),
                lambda: log_edges(sim, log),
            ):
                for leds in (second, first):
                    leds.fill(rng.randrange(1, 64))
                    leds.show()
                sim.circuit.advance(rng.uniform(1e3, 2e4))
                action()
                log.append(snapshot(sim))
            sim.sleep(0.01)
            return [*log, snapshot(sim), sim.violations]

    assert log_of(pin_level=False) == log_of(pin_level=True)
    assert max(burst_lengths) > 30


def test_a_loop_whose_edges_cannot_be_predicted_sends_by_itself(play, burst_lengths, monkeypatch):
    from ledchips.bus._pin_link import PinLink

    transmit = PinLink.transmit

    def slower_when_longer(link, packet, rows):
        link.pins.sleep_us(rows * packet.step)
        transmit(link, packet, rows)

    monkeypatch.setattr(PinLink, "transmit", slower_when_longer)
    compare_paths(play, "STP1612PW05", "digitalio")
    assert burst_lengths == []


def test_a_handler_still_runs_inside_a_loop_that_sleeps():
    def log_of(pin_level):
        log = []
        with Simulator("pico", pin_level=pin_level) as sim:
            import machine

            from ledchips.bd18378 import BD18378
            from ledchips.bus.bitbang import BitBang

            sys.modules["ledchips.bus._micropython.paced_viper"] = None
            leds = BD18378(BitBang(10, 11, 13), 2)
            machine.Timer(freq=5000, callback=lambda _: log.append(sim.seconds))
            leds.fill(9)
            leds.show()
        return log

    assert log_of(pin_level=False) == log_of(pin_level=True) != []


def test_the_pin_level_takes_no_short_cut(play, burst_lengths, monkeypatch):
    monkeypatch.delattr(bitbang.BurstSender, "__call__")
    for bus in ("viper", "pio", "spi"):
        play("BD2808", bus, pin_level=True)
    assert burst_lengths == []


# The Pio bus without pioemu


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
@pytest.mark.parametrize("chip", LED_CHIPS)
def test_the_bus_core_matches_pioemu_edge_for_edge(chip, runtime, monkeypatch):
    def log_of(emulated):
        log = []
        with rig(chip, 1, "pio", board={"runtime": runtime}) as r:
            r.board.emulates_pio = emulated
            log_edges(r, log)
            leds = r.start()
            for channel in range(len(leds)):
                leds[channel] = channel * 37 % 64
            leds.show()
            return [*log, r.circuit.now, leds.check(), r.levels(), *log]

    with monkeypatch.context() as patch:
        patch.delattr(pio_cores, "BusCore")
        expected = log_of(emulated=True)
    monkeypatch.delattr(pio_cores, "EmulatedCore")
    assert log_of(emulated=False) == expected


def test_a_pio_script_and_its_trace_need_neither_pioemu_nor_pytest(tmp_path):
    (tmp_path / "main.py").write_text(
        "from ledchips.bd2808 import BD2808\nfrom ledchips.bus.pio import Pio\n"
        "leds = BD2808(Pio(2, 3))\nleds.fill(200)\nleds.show()\n"
    )
    command = "import sys; sys.modules.update(pioemu=None, pytest=None); "
    command += "from ledchips_tools.cli import main; sys.exit(main())"
    arguments = [sys.executable, "-c", command, "sim", "main.py", "--vcd", "pins.vcd"]
    result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=True)
    assert "8 lit" in result.stdout
    assert (tmp_path / "pins.vcd").read_text().count("\n#") > 400


def test_a_program_of_ones_own_runs_on_pioemu_or_names_it(monkeypatch):
    def start():
        import board
        import rp2pio

        program = array("H", [0xA001])  # mov pins, x
        return rp2pio.StateMachine(program, 1_000_000, pull_threshold=16, first_out_pin=board.GP2)

    with Board(Circuit(), runtime="circuitpython") as board:
        board.emulates_pio = False
        start().deinit()
        monkeypatch.setitem(sys.modules, "pioemu", None)
        with pytest.raises(NotImplementedError, match="pip install rp2040-pio-emulator"):
            start()
