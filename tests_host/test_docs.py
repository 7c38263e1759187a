"""Every code block of the manual is run, or checked as far as it can be, and every link leads somewhere."""

import contextlib
import json
import re
import shlex
from xml.etree import ElementTree

import pytest

from ledchips_tools import cli, examples, library
from ledchips_tools.errors import UserError
from ledchips_tools.sim import Simulator
from ledchips_tools.wiring import load_wiring
from tests_host.manual import commands, scripts, signatures
from tests_host.manual.pages import BLOCKS, PAGES, ROOT

# The blocks that have a test of their own. Each key is a page and the block's first words.
TESTED_ELSEWHERE = {
    ("internals/architecture.md", "from ledchips."): "run by tests_host/lib/test_layers.py",
    ("bd81849.md", "from curves"): "run by tests_host/manual/test_panel.py, on a rig with an EEPROM",
    ("boards.md", "ledchips: wiring.py"): "output, compared by test_the_mistakes_shown_are_real_messages",
    ("first-project.md", "BD2808\n"): "output, compared by test_the_first_project",
    ("simulator.md", "6 x BD2808"): "output, compared by test_the_summary_shown_is_a_real_one",
    ("simulator-inputs.md", "main.py:4"): "output, compared by test_the_disagreement_shown_is_a_real_one",
}
# The milliamps or volts that each chip's first example must give, by channel.
FIRST_EXAMPLE_OUTPUTS = {
    "bd2808.md": {0: 15.1, 1: 1.54},
    "bd18377.md": {0: 2.5},
    "bd18378.md": {3: 19.8},
    "stp1612pw05.md": {0: 9.7},
    "bd81849.md": dict(enumerate([13.2, 11.9, 10.9, 10.1, 9.2, 7.6, 6.4, 4.8, 3.9, 3.1, 2.1, 0.8])),
}
# The first lines of the scripts that produce the simulator's sample reports.
BD2808S = """
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
leds = BD2808(BitBang(clock=10, data=3), range(6))
"""


def kind(block):
    if any(str(block.page) == page and block.text.startswith(start) for page, start in TESTED_ELSEWHERE):
        return "elsewhere"
    if block.language != "python":
        return {"sh": "commands", "bat": "commands", "console": "transcript", "json": "json"}.get(block.language)
    if re.search("^MCU = ", block.text, re.M):
        return "wiring"
    return "tests" if "\ndef test_" in block.text else "script"


def for_each_block(wanted):
    return pytest.mark.parametrize("block", [block for block in BLOCKS if kind(block) == wanted], ids=str)


for_each_page = pytest.mark.parametrize("page", PAGES.values(), ids=str)


@pytest.fixture
def open_terminal(tmp_path, monkeypatch, capsys):
    return lambda page: commands.Terminal(page, tmp_path / "project", monkeypatch, capsys)


def test_no_block_is_left_out():
    assert [str(block) for block in BLOCKS if not kind(block)] == []
    assert sum(kind(block) == "elsewhere" for block in BLOCKS) == len(TESTED_ELSEWHERE)
    assert sum(page.text.count("```") for page in PAGES.values()) == 2 * len(BLOCKS)


@for_each_block("script")
def test_a_script_lights_something_and_breaks_no_rule(block, tmp_path, monkeypatch, capsys):
    sim = scripts.run(block, tmp_path, monkeypatch)
    assert sim.violations == []
    assert scripts.lit(sim)
    assert (scripts.LAST_LINE in capsys.readouterr().out) != scripts.is_endless(block.text)


@pytest.mark.parametrize("name", FIRST_EXAMPLE_OUTPUTS)
def test_a_chips_example_gives_what_it_says_on_the_pins_of_its_diagram(name, tmp_path, monkeypatch):
    page = PAGES[name]
    sim = scripts.run(page.blocks[0], tmp_path, monkeypatch)
    assert scripts.lit(sim) == pytest.approx(FIRST_EXAMPLE_OUTPUTS[name], abs=0.06)
    (diagram,) = [link for link in page.links if link.endswith(".svg")]
    assert drawn_pins(diagram) == wired_pins(sim)


def drawn_pins(diagram):
    """Each signal is a group that is named as in a wiring file, and whose first text is its GPIO."""
    groups = ElementTree.parse(ROOT / "docs" / diagram).iterfind("{*}g")
    return {group.get("id"): int(group.findtext("{*}text").removeprefix("GP")) for group in groups}


def wired_pins(sim):
    return {name.partition("_")[2].lower().rstrip("0"): gpio for name, gpio in sim.rig.pins().items()}


@pytest.mark.parametrize("runtime", ["micropython", "circuitpython"])
def test_the_first_project(runtime, tmp_path, capsys):
    page = PAGES["first-project.md"]
    page.save_files(tmp_path)
    with (tmp_path / "wiring.py").open("a") as wiring:
        wiring.write(f'RUNTIME = "{runtime}"\n')
    with Simulator() as sim:
        sim.run(tmp_path / "main.py", 0.2)
        milliamps = scripts.lit(sim)
        (tmp_path / "self_test.py").write_text(scripts.SELF_TEST)
        sim.run(tmp_path / "self_test.py")
    assert {channel // 3 for channel in milliamps} == set(range(8))
    assert 100 < sum(milliamps.values()) <= 150
    assert sim.violations == []
    assert drawn_pins("images/bd2808.svg") == wired_pins(sim)
    assert capsys.readouterr().out.endswith(page.block_with("Result:").text)


def test_the_readmes_script_lights_the_first_projects_circuit(tmp_path):
    PAGES["first-project.md"].save_files(tmp_path)
    PAGES["README.md"].save_files(tmp_path)  # This replaces main.py, and leaves wiring.py.
    assert "wiring" not in (tmp_path / "main.py").read_text()
    with Simulator(tmp_path / "wiring.py") as sim:
        sim.run(tmp_path / "main.py")
        assert set(scripts.lit(sim)) == {0, 1}
    assert sim.violations == []


@for_each_block("wiring")
def test_a_wiring_file_runs_its_chips_example(block, tmp_path):
    (tmp_path / "wiring.py").write_text(block.text, encoding="utf-8")
    with Simulator(tmp_path / "wiring.py") as sim:
        sim.run(examples.for_first_led_chip(sim.wiring), 0.1)
    assert sim.violations == []
    assert any(any(model.levels()) for model in sim.models.values())


@for_each_block("tests")
def test_the_tests_that_a_page_shows_pass(block, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(block.text, names)
    tests = [test for name, test in names.items() if name.startswith("test_")]
    assert len(tests) == block.text.count("def test_")
    for test in tests:
        test(*[tmp_path] * test.__code__.co_argcount)


@for_each_block("json")
def test_json_parses(block):
    assert json.loads(block.text)


@for_each_block("commands")
def test_commands_run_in_order(block, open_terminal):
    terminal = open_terminal(block.page)
    for line in filter(None, block.text.splitlines()):
        terminal.type(line)


@for_each_block("transcript")
def test_a_transcript_is_what_the_command_prints(block, open_terminal):
    terminal = open_terminal(block.page)
    assert block.text.startswith("$ ")
    for exchange in re.split(r"^\$ ", block.text, flags=re.M)[1:]:
        line, _, shown = exchange.partition("\n")
        assert terminal.type(line) == shown


def test_the_summary_shown_is_a_real_one(open_terminal, tmp_path):
    page = PAGES["simulator.md"]
    terminal = open_terminal(page)
    (tmp_path / "project" / "main.py").write_text(f"{BD2808S}leds[0] = 255\nleds.show()\nimport time\ntime.sleep(99)\n")
    printed = terminal.type("ledchips sim main.py --fault open:4")
    assert set(page.block_with("6 x BD2808").text.splitlines()) <= set(printed.splitlines())


def test_the_disagreement_shown_is_a_real_one(tmp_path):
    (tmp_path / "main.py").write_text(f"{BD2808S}leds.fill(255)\nleds.show()\n")
    with Simulator("pico") as sim:
        sim.run(tmp_path / "main.py")
    assert set(PAGES["simulator-inputs.md"].block_with("main.py:4").text.splitlines()) <= set(sim.notes())


def test_the_mistakes_shown_are_real_messages(tmp_path, monkeypatch):
    page = PAGES["boards.md"]
    sound = page.block_with("FRAMES_PER_SECOND").text
    monkeypatch.chdir(tmp_path)
    messages = []
    for right, wrong in (("SDO = 13", "SDO = 11"), ("BD18378_LATCH = 10", ""), ("COUNT", "CONT")):
        (tmp_path / "wiring.py").write_text(sound.replace(right, wrong))
        with pytest.raises(UserError) as refusal:
            load_wiring("wiring.py")
        messages.append(f"ledchips: {refusal.value}")
    assert messages == page.block_with("ledchips: wiring.py").text.splitlines()


def test_a_wrong_call_in_the_text_would_be_noticed():
    assert signatures.could_be_called("leds.set_currents(1, 2, 3, chip=0)")
    assert not signatures.could_be_called("leds.set_currents(1, 2, 3, 0)")
    assert not signatures.could_be_called("BD2808(bus, address=1)")


@for_each_page
def test_calls_in_the_text_have_the_real_parameters(page):
    assert [code for code in page.code if not signatures.could_be_called(code)] == []


@for_each_page
def test_commands_in_the_text_have_real_targets_and_options(page, capsys):
    for code in page.code:
        if code.startswith("make "):
            commands.check_make(code.split()[1:])
        elif code.startswith("py -m pip "):
            commands.check_pip(shlex.split(code)[3:])
        elif re.match("ledchips [a-z]", code):
            _, command, *words = shlex.split(code)
            with contextlib.suppress(SystemExit):
                cli.main([command, "--help"])
            options = re.findall(r"--[\w-]+", capsys.readouterr().out)
            assert {"--help", *(word for word in words if word.startswith("--"))} <= set(options), code


@for_each_page
def test_links_lead_somewhere(page):
    anchors = {each.path: each.anchors for each in PAGES.values()}
    broken = []
    for link in page.links:
        name, _, anchor = link.partition("#")
        target = (page.path.parent / name).resolve() if name else page.path
        if "://" not in link and not (target.exists() and (not anchor or anchor in anchors[target])):
            broken.append(link)
    assert broken == []


def test_the_readme_links_every_page_and_every_picture_is_used():
    linked = {link.partition("#")[0].removeprefix("docs/") for link in PAGES["README.md"].links}
    assert {name for name in PAGES if "/" not in name} - linked == {"README.md", "index.md"}
    used = {link.rpartition("/")[2] for page in PAGES.values() for link in page.links}
    assert {path.name for path in (ROOT / "docs" / "images").iterdir()} <= used


def test_the_api_reference_covers_every_public_module():
    shown = re.findall(r"^::: (\S+)", "".join(page.text for page in PAGES.values()), re.M)
    modules = [path.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for path in library.sources()]
    public = [module for module in modules if "._" not in module]
    assert "ledchips.bus.pio" in public
    assert [module for module in public if not any(f"{name}.".startswith(f"{module}.") for name in shown)] == []
