"""The one thread that reads and searches. New work stops the work in hand."""

import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from subcover._base.host import listening, stopping_on


class Job:
    def __init__(self, key: str, is_search: bool = False) -> None:
        self.key, self.stop = key, threading.Event()
        self.is_superseded = self.is_done = False
        self.is_search = is_search
        self.doing = self.progress = ""


class Worker:
    def __init__(self, on_failure: Callable[[str], None]) -> None:
        self.on_failure, self.job = on_failure, Job("")
        self.job.is_done = True
        self._thread = ThreadPoolExecutor(1)

    @property
    def is_busy(self) -> bool:
        return not self.job.is_done

    def submit(self, key: str, work: Callable[[Job], object], is_search: bool = False) -> None:
        """Work with the key of what is in hand is that work, as after a double click."""
        if self.is_busy and self.job.key == key and not self.job.stop.is_set():
            return
        self.job.is_superseded = not self.job.stop.is_set()
        self.job.stop.set()
        self.job = Job(key, is_search)
        self._thread.submit(self._run, work, self.job)

    def wait(self) -> None:
        self._thread.submit(lambda: None).result()

    def close(self) -> None:
        self.job.stop.set()
        self._thread.shutdown()

    def _run(self, work: Callable[[Job], object], job: Job) -> None:
        try:
            with stopping_on(job.stop), listening(lambda what, _: setattr(job, "doing", what)):
                if not job.is_superseded:
                    work(job)
        except KeyboardInterrupt:
            pass
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            self.on_failure(f"{type(error).__name__} in {place.name}, line {place.lineno}")
        finally:
            job.is_done = True
