"""Where HiGHS runs: in a child process, which can be killed, or failing that on a thread."""

import contextlib
import pickle
import queue
import subprocess
import threading
from pathlib import Path
from typing import Any

from subcover._base.child_processes import start_python, stop

Message = dict[str, Any]
Replies = queue.SimpleQueue[Message]  # an empty message is the last
SCRIPT = Path(__file__).with_name("highs_process.py")


class Child:
    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process, self.replies = process, Replies()
        threading.Thread(target=self._listen, daemon=True).start()

    @classmethod
    def started(cls) -> "Child | None":
        process = start_python([str(SCRIPT)], subprocess.PIPE)
        return cls(process) if process else None

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def submit(self, request: Message) -> None:
        threading.Thread(target=self._send, args=(request,), daemon=True).start()

    def close(self) -> None:
        stop(self.process)

    def _send(self, request: Message) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with contextlib.suppress(Exception), self.process.stdout:
            while True:
                self.replies.put(pickle.load(self.process.stdout))
        self.replies.put({})


class InProcess:
    """HiGHS can only be asked to stop here, so the caller moves on and the thread ends later."""

    def __init__(self) -> None:
        self.replies, self.is_alive, self._basis = Replies(), True, None

    def submit(self, request: Message) -> None:
        # No daemon: Python must not shut down under a running solver.
        threading.Thread(target=self._solve, args=(request,)).start()

    def close(self) -> None:
        self.is_alive = False

    def _solve(self, request: Message) -> None:
        try:
            from .highs_process import solve

            self._basis = solve(request, self._basis, self.replies.put, lambda: not self.is_alive)
        except Exception as error:
            self.replies.put({"error": f"{type(error).__name__}: {error}"})
            self.replies.put({})
