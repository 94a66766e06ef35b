"""The Dask client behind `--scheduler`."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from subcover._base.errors import InputError, show
from subcover._problem.options import available_cores

CONNECT_SECONDS = 3


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    try:
        import dask
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install subcover with its extra: pip install '.[dask]'"
        ) from None
    with ExitStack() as stack:
        # A round carries the problem by design, so Dask's advice against large tasks is off.
        stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"})
        )
        target: Any = address
        if address == "local":
            target = stack.enter_context(
                LocalCluster(
                    n_workers=available_cores(),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            client = stack.enter_context(Client(target, timeout=CONNECT_SECONDS))
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {show(address)} ({error}). Start one and give its "
                "address, as in tcp://HOST:8786, or use --scheduler local."
            ) from None
        yield client
