"""The only module that imports HiGHS. It runs as a process of its own where one can start.

Requests and replies are then pickled dictionaries on standard input and output.
"""

import os
import pickle
import queue
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

Message = dict[str, Any]
ROUNDS_PER_NODE_CALL = 0.3  # a call from the tree follows less work than one from the root


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that HiGHS prints may reach the replies
    # This script imports nothing of ours. See `detached_input` for why it leaves descriptor 0.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(pipe))
        finally:
            os._exit(0)  # the caller has gone, perhaps killed in the middle of a solve

    def send(reply: Message) -> None:
        pickle.dump(reply, replies)
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    send({"ready": True})
    basis = None
    while True:
        basis = solve(requests.get(), basis, send, lambda: False)


def solve(
    request: Message, basis: Any, send: Callable[[Message], None], is_unwanted: Callable[[], bool]
) -> Any:
    """Returns the basis, from which the next request may resume."""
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
    watch = _Watch(send, is_unwanted, request["rounds"])
    if integer.any():
        if request["start"] is not None:
            given = np.flatnonzero(integer).astype(np.int32)
            highs.setSolution(len(given), given, request["start"][given])
        highs.cbMipImprovingSolution.subscribe(
            lambda event: send({"point": np.array(event.data_out.mip_solution)})
        )
        highs.cbMipInterrupt.subscribe(watch)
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
            "rounds": watch.rounds,
        }
    )
    return highs.getBasis()


class _Watch:
    """Passes on the bound as it rises, since HiGHS may have to be killed before it answers.

    It also counts rounds of work. HiGHS's own limit, on nodes, lets the root run for any time.
    """

    def __init__(
        self, send: Callable[[Message], None], is_unwanted: Callable[[], bool], most: float
    ) -> None:
        self.send, self.is_unwanted, self.most = send, is_unwanted, most
        self.due = self.rounds = 0.0

    def __call__(self, event: Any) -> None:
        state = event.data_out
        self.rounds += ROUNDS_PER_NODE_CALL if state.mip_node_count else 1
        if self.rounds > self.most or self.is_unwanted():
            event.data_in.user_interrupt = True
        if state.running_time >= self.due:
            self.due = state.running_time + 0.05
            self.send({"bound": state.mip_dual_bound})


if __name__ == "__main__":
    serve()
