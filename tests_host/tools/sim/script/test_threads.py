"""`_thread`, whose threads take turns on the virtual clock."""

import threading

import pytest

LEDS = """
import _thread, machine, time
from ledchips.bd2808 import BD2808
from ledchips.bus.bitbang import BitBang
leds = BD2808(BitBang(2, 3))
"""


def test_each_thread_sleeps_for_itself(run_script):
    text = """
    import _thread, time
    def count(name, millis):
        for _ in range(3):
            time.sleep_ms(millis)
            print(name, time.ticks_ms(), _thread.get_ident())
    _thread.start_new_thread(count, ("b",), {"millis": 70})
    count("a", 50)
    """
    sim = run_script(text, 1)
    assert (sim.finished, sim.lines) == (True, ["a 50 1", "b 70 2", "a 100 1", "b 140 2", "a 150 1", "b 210 2"])


@pytest.mark.parametrize("rest", ["time.sleep_ms(10)", "pass"])
def test_a_thread_reads_the_button_and_ends_with_the_run(run_script, rest):
    text = f"""{LEDS}
level = 5
def watch(button):
    global level
    while True:
        try:
            level = level if button.value() else 99
            {rest}
        except:
            print("caught")
_thread.start_new_thread(watch, (machine.Pin(15, machine.Pin.IN, machine.Pin.PULL_UP),))
while True:
    leds[0] = level
    leds.show()
    {rest}
"""
    seen, before = [], set(threading.enumerate())

    def prepare(sim):
        sim.press(15, at=0.1)
        sim.at(0.09, lambda: seen.append(sim.bd2808.levels()[0]))

    sim = run_script(text, 0.25, prepare=prepare)
    assert (seen, sim.bd2808.levels()[0], sim.lines, sim.violations) == ([5], 99, [], [])
    for thread in set(threading.enumerate()) - before:
        thread.join(5)
        assert not thread.is_alive()


def test_a_lock_keeps_the_other_thread_out(run_script):
    text = """
    import _thread, time
    lock = _thread.allocate_lock()
    def other():
        print(lock.acquire(0))
        with lock:
            print("other", time.ticks_ms())
    with lock:
        _thread.start_new_thread(other, ())
        time.sleep_ms(30)
    """
    assert run_script(text, 1).lines == ["False", "other 30"]


def test_only_an_esp32_has_a_third_thread(run_script):
    text = "import _thread, time\nfor _ in 1, 2: _thread.start_new_thread(time.sleep, (0.1,))"
    assert run_script(text, 1, "esp32").seconds < 0.21
    with pytest.raises(OSError, match="core1 in use"):
        run_script(text, 1, "pico")


def test_a_threads_exception_is_printed_and_fails_the_run(run_script, capsys):
    with pytest.raises(ZeroDivisionError):
        run_script("import _thread, time\n_thread.start_new_thread(lambda: 1 / 0, ())\ntime.sleep(1)\nprint('on')")
    assert capsys.readouterr().out.endswith("ZeroDivisionError: division by zero\non\n")


def test_a_thread_can_reset_the_board(run_script):
    sim = run_script(
        LEDS + "print('up')\n_thread.start_new_thread(machine.reset, ())\ntime.sleep(1)\nprint('late')", 0.4
    )
    assert sim.lines == ["up", "up"]


def test_a_threads_socket_is_the_boards(run_script):
    text = """
    import _thread, socket
    _thread.start_new_thread(lambda: socket.socket(socket.AF_INET, socket.SOCK_DGRAM).bind(("127.0.0.1", 0)), ())
    """
    bound = []
    run_script(text, 0.05, prepare=lambda sim: sim.on_listen(bound.append))
    assert len(bound) == 1
