"""The page in a real browser."""

import io
import re
import shutil

import pytest
from PIL import Image

playwright = pytest.importorskip("playwright.sync_api", reason="the page's tests need playwright")
expect = playwright.expect

_BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_TIMEOUT_MS = 30_000

if not _BROWSER:
    pytest.skip("the page's tests need chromium on PATH", allow_module_level=True)


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=_TIMEOUT_MS)
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=_BROWSER, args=_FLAGS) as own:
        yield own


@pytest.fixture
def visit(browser):
    """Every visit must pass without a script error, a broken policy or a second request."""
    page = browser.new_page(viewport={"width": 1000, "height": 640})
    problems, requests, runs = [], [], []
    page.on("pageerror", problems.append)
    page.on("console", lambda line: "WebSocket" in line.text or problems.append(line.text))
    page.on("request", lambda request: requests.append(request.url))

    def visit(run):
        runs.append(run)
        page.goto(run.url)
        return page

    yield visit
    page.close()
    runs[0].process.kill()
    assert (problems, requests) == ([], [f"{runs[0].url}/"])


def glow_colour(page, led):
    """The colour on the screen, a little way out from an LED's middle."""
    box = page.locator(".led").nth(led).bounding_box()
    clip = {"x": box["x"] + 0.74 * box["width"], "y": box["y"] + box["height"] / 2, "width": 1, "height": 1}
    return Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB").getpixel((0, 0))


def test_playing_with_the_rig(start, visit):
    page = visit(start())
    current, reading, leds = page.locator("#current"), page.locator(".reading"), page.locator(".led")
    expect(current).to_have_text("22 mA")
    expect(page.locator("#prints")).to_have_text("<script>document.title = 'run'</script>&amp;")
    expect(page.locator(".caption").first).to_have_text("<img src=x>")
    assert (page.title(), leds.count(), page.locator("img").count()) == ("main.py - ledchips", 16, 0)

    page.get_by_role("slider", name="GPIO26").fill("1")
    expect(current).to_have_text("36 mA")
    red, green, blue = glow_colour(page, 0)
    assert red > 200 > 2 * max(green, blue)
    assert glow_colour(page, 1)[1] < 60

    page.get_by_role("button", name="GPIO15").hover()
    page.mouse.down()
    expect(current).to_have_text("54 mA")
    assert glow_colour(page, 1)[1] > 200
    page.mouse.up()
    expect(current).to_have_text("36 mA")
    page.keyboard.down("1")
    expect(current).to_have_text("54 mA")
    page.keyboard.up("1")

    leds.first.click()
    expect(reading).to_contain_text("channel 0: open LED (<img src=x>)")
    expect(current).to_have_text("18 mA")
    leds.first.click()
    expect(current).to_have_text("36 mA")

    chip = page.get_by_role("button", name="Brown out BD2808 chip 1")
    chip.click()
    expect(reading).to_have_text("chip 1: brown-out")
    expect(current).to_have_text("18 mA")
    chip.click()
    expect(reading).to_contain_text("16 RGB LEDs")


def test_violations_an_error_and_the_next_run(start, visit):
    script = "from machine import SPI, Pin\nSPI(0, 30_000_000, sck=Pin(2), mosi=Pin(3)).write(b'U')\n1 / 0"
    run = start(script)
    page = visit(run)
    expect(page.locator("#status")).to_have_text("Failed")
    expect(page.locator("#violation-list")).to_contain_text("BD2808: clock high time is")
    expect(page.locator("#prints")).to_contain_text("ZeroDivisionError")
    run.process.kill()
    expect(page.locator("#status")).to_have_text("Failed and closed")
    start("print('mended')", port=run.port)
    expect(page.locator("#status")).to_have_text("Finished")
    expect(page.locator("#violations")).to_have_text("none")
    expect(page.locator("#prints div").first).to_have_text("mended")


def test_pause_restart_and_saving(start, visit):
    run = start("import time\nwhile True:\n    time.sleep(1)")
    page = visit(run)
    status, clock, prints = page.locator("#status"), page.locator("#clock"), page.locator("#prints div")
    expect(clock).to_have_text(re.compile(r"^[1-9]"))
    expect(page.locator("#console")).to_be_hidden()

    page.get_by_role("button", name="Pause").click()
    expect(status).to_have_text("Paused")
    page.wait_for_timeout(100)
    paused_at = clock.inner_text()
    page.wait_for_timeout(400)
    assert clock.inner_text() == paused_at
    page.get_by_role("button", name="Resume").click()
    expect(clock).not_to_have_text(paused_at)

    (run.folder / "main.py").write_text("print(open('word.txt').read())")
    expect(status).to_have_text("Failed")
    expect(page.get_by_role("button", name="Pause")).to_be_disabled()
    (run.folder / "word.txt").write_text("mended")
    page.get_by_role("button", name="Restart").click()
    expect(status).to_have_text("Finished")
    expect(prints.first).to_have_text("mended")

    (run.folder / "wiring.py").write_text("MCU = 'rp2040'")
    expect(status).to_have_text("Failed")
    expect(page.locator("#prints .error")).to_contain_text("no chip is declared")


def test_a_phone_shows_readable_names_and_folds_the_chips_away(start, visit):
    run = start(wiring="MODE_BUTTON = 15\nBRIGHTNESS_KNOB = 26\n")
    page = visit(run)
    chip = page.get_by_role("button", name="Brown out BD2808 chip 1")
    expect(chip).to_be_visible()
    page.set_viewport_size({"width": 360, "height": 740})
    expect(chip).to_be_hidden()
    assert page.locator(".caption.name").first.bounding_box()["height"] >= 12
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("#buttons").get_by_role("button", name="mode")).to_be_visible()
    page.get_by_role("slider", name="brightness").fill("1")
    expect(page.locator("#current")).to_have_text("36 mA")
    page.get_by_text("Brown out a chip").click()
    chip.click()
    expect(page.locator(".reading")).to_have_text("chip 1: brown-out")


def test_a_phone_shows_the_error_without_scrolling(start, visit):
    script = "import colorsys, copy, enum, itertools, random\nprint('line\\n' * 12)\nrandom.shuffle(None)"
    run = start("1 / 0")
    page = visit(run)
    page.set_viewport_size({"width": 360, "height": 740})
    expect(page.locator("#status")).to_have_text("Failed")
    (run.folder / "main.py").write_text(script)
    expect(page.locator("#prints")).to_contain_text(re.compile("TypeError.*Save main.py"))
    expect(page.locator("#prints .error").last).to_be_in_viewport(ratio=1)


def test_a_rig_without_leds_has_no_led_current(start, visit):
    script = "from ledchips.bd81849 import BD81849\nfrom ledchips.bus.i2c import open_i2c\nBD81849(open_i2c(5, 4))"
    page = visit(start(script, wiring="BD81849_SCL = 5\nBD81849_SDA = 4\n"))
    expect(page.locator(".output")).to_have_count(12)
    expect(page.locator("#led-current")).to_be_hidden()
    expect(page.locator("#hint")).to_be_hidden()
