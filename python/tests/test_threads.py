"""Threads, the GIL and Ctrl-C. A search that is not stopped as it should be ends by its time limit."""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from scasp import Program, Unknown

DIGITS = [f"D{place}" for place in range(14)]
ENDLESS = Program(
    "".join(f"digit({digit}). " for digit in range(10))
    + f"spin :- write(started), nl, {', '.join(f'digit({d})' for d in DIGITS)}, {' + '.join(DIGITS)} < 0."
)


def test_threads_share_a_program_but_not_their_facts():
    program = Program(":- dynamic given/1. twice(Y) :- given(X), Y is 2 * X.")

    def ask(number):
        return [answer["Y"] for answer in program.query("twice(Y)", facts=[("given", number)])]

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(ask, range(500))) == [[2 * number] for number in range(500)]


def test_python_runs_during_a_search_and_can_cancel_it():
    started = threading.Event()
    answers = ENDLESS.query("spin", timeout=60, write=lambda text: started.set())
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(next, answers)
        assert started.wait(60)
        for _ in range(20):
            time.sleep(0.001)  # Each gives the GIL up, and needs it back.
        with pytest.raises(RuntimeError, match="already running"):
            next(answers)
        answers.cancel()
        assert search.exception().kind == "cancelled"


def test_ctrl_c_stops_a_search():
    timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])
    answers = ENDLESS.query("spin", timeout=60, write=lambda text: timer.start())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            next(answers)
    finally:
        signal.signal(signal.SIGINT, handler)
    with pytest.raises(Unknown) as raised:
        next(answers)
    assert raised.value.kind == "cancelled"
    assert ENDLESS.holds("digit(3)")
