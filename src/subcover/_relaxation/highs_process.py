"""The only module that imports HiGHS. It runs as a process of its own, so that it can be killed.

Requests and replies are pickled dictionaries on standard input and output.
"""

import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

Message = dict[str, Any]


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that HiGHS prints may reach the replies
    requests: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the caller has gone, perhaps killed in the middle of a solve

    def send(reply: Message) -> None:
        pickle.dump(reply, replies)
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    basis = None
    while True:
        basis = _solve(requests.get(), basis, send)


def _solve(request: Message, basis: Any, send: Callable[[Message], None]) -> Any:
    highs: Any = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **request["options"]}.items():
        highs.setOptionValue(name, value)
    columns, rows, integer = len(request["cost"]), len(request["floor"]), request["integer"]
    ceiling = np.full(rows, highspy.kHighsInf)
    bounds = (request["lower"], request["upper"], request["floor"], ceiling)
    matrix = (request["starts"], request["indices"], request["values"])
    by_column, minimise = 1, 1
    shape = (columns, rows, len(request["values"]), by_column, minimise)
    highs.passModel(*shape, 0.0, request["cost"], *bounds, *matrix, integer.astype(np.int32))
    if integer.any():
        if request["start"] is not None:
            given = np.flatnonzero(integer).astype(np.int32)
            highs.setSolution(len(given), given, request["start"][given])
        highs.cbMipImprovingSolution.subscribe(
            lambda event: send({"point": np.array(event.data_out.mip_solution)})
        )
        highs.cbMipInterrupt.subscribe(_BoundReporter(send))
    elif request["resume"] and basis is not None and basis.valid:
        status = highspy.HighsBasisStatus
        basis.col_status += [status.kLower] * (columns - len(basis.col_status))
        basis.row_status += [status.kBasic] * (rows - len(basis.row_status))
        highs.setBasis(basis)
    highs.run()
    solution, info, outcome = highs.getSolution(), highs.getInfo(), highs.getModelStatus().name
    has_point = solution.value_valid and (not integer.any() or info.primal_solution_status == 2)
    send(
        {
            "outcome": outcome,
            "point": np.array(solution.col_value) if has_point else None,
            "duals": np.array(solution.row_dual) if solution.dual_valid else None,
            "bound": info.mip_dual_bound,
            "iterations": max(0, info.simplex_iteration_count),
        }
    )
    return highs.getBasis()


class _BoundReporter:
    """Passes on the bound as it rises, since HiGHS may have to be killed before it answers."""

    def __init__(self, send: Callable[[Message], None]) -> None:
        self.send, self.due = send, 0.0

    def __call__(self, event: Any) -> None:
        if event.data_out.running_time >= self.due:
            self.due = event.data_out.running_time + 0.05
            self.send({"bound": event.data_out.mip_dual_bound})


if __name__ == "__main__":
    serve()
