"""Executors, and a Dask cluster on loopback."""

import os
import signal
import socket
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest

import subcover as sc


class Watched(ThreadPoolExecutor):
    """Keeps what goes out and what comes back, and may tamper with the latter."""

    def __init__(self, tamper=lambda reply: reply):
        super().__init__(2)
        self.orders, self.replies, self.tamper = [], [], tamper

    def submit(self, function, order):
        def play():
            reply = self.tamper(function(order))
            self.replies.append(reply)
            return reply

        self.orders.append(order)
        return super().submit(play)


def until(condition):
    """A progress callback that ends the run once the condition holds."""

    def progress(now):
        if now.cost is not None and condition(now):
            raise KeyboardInterrupt

    return {"progress": progress, "time_limit": 120}


@pytest.mark.parametrize("function", [sc.solve, sc.curve, sc.alternatives])
def test_the_problem_goes_to_each_worker_once(hard, function):
    with Watched() as executor:
        answer = function(hard, executor=executor, **until(lambda _: len(executor.replies) > 2))
    assert sc.check(hard, answer).ok
    assert [order.bulk is not None for order in executor.orders[:4]] == [True, True, False, False]
    assert len({order.number for order in executor.orders}) == len(executor.orders)
    assert not any("failed" in note for note in answer.notes)


def test_workers_improve_the_answer(hard, monkeypatch):
    monkeypatch.setattr(
        "subcover._solver.engine.scheduler.Scheduler.take_turn", lambda self: self.worker.tick()
    )
    greedy = sc.solve(hard, method="greedy").cost
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        result = sc.solve(hard, executor=executor, **until(lambda now: now.cost < greedy))
    assert result.cost < greedy
    assert sc.check(hard, result).ok


@pytest.mark.parametrize("length", [900, 5])
def test_a_wrong_answer_from_a_worker_is_not_believed(hard, length):
    def tamper(reply):
        return replace(reply, selections=[np.arange(length) < 3] * 2)

    with Watched(tamper) as executor:
        result = sc.solve(hard, executor=executor, **until(lambda _: len(executor.replies) > 2))
    assert sc.check(hard, result).ok


def test_a_dead_executor_is_reported_and_the_run_goes_on(hard):
    with ThreadPoolExecutor(1) as executor:
        pass
    result = sc.solve(hard, executor=executor, **until(lambda now: now.lower_bound))
    assert sc.check(hard, result).ok
    assert "after shutdown" in result.notes[0]


def test_a_dask_worker_killed_in_mid_run(hard):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        pids, killed_at = client.run(os.getpid), []

        def kill_a_busy_worker(now):
            if not killed_at and now.seconds > 2 and all(client.processing().values()):
                os.kill(next(iter(pids.values())), getattr(signal, "SIGKILL", signal.SIGTERM))
                killed_at.append(now.seconds)
            return killed_at and now.seconds > killed_at[0] + 2

        result = sc.solve(hard, executor=client, **until(kill_a_busy_worker))
    assert killed_at
    assert sc.check(hard, result).ok


def test_a_local_scheduler_from_the_command(hard, spawn, tmp_path):
    sc.write(hard, tmp_path / "p.json")
    process = spawn("solve", "p.json", "--scheduler", "local", "--time-limit", 2)
    out, err = process.communicate()
    assert (process.returncode, err) == (0, "")
    assert "failed" not in out


def test_an_unreachable_scheduler_is_named(command, write, monkeypatch):
    monkeypatch.setattr("subcover._cli.scheduler.CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        ran = command("solve", write("p.json", {"sets": {"A": ["x"]}}), "--scheduler", address)
    assert ran.code == 2
    assert f"no Dask scheduler answers at '{address}'" in ran.err


def test_a_missing_extra_is_named(command, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = command("curve", write("p.json", {"sets": {"A": ["x"]}}), "--scheduler", "local")
    assert ran.code == 2
    assert "[dask]" in ran.err
