"""Runs jobs on Dask, with a progress bar. Every worker needs the same mavopt wheel."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from distributed import Client, LocalCluster, as_completed
from tqdm import tqdm


def run(jobs: list[Callable[[], Any]], scheduler: str | None) -> list[Any]:
    """The jobs' results, in order. With no scheduler, a cluster runs on this machine for as long as they take."""
    with ExitStack() as scope:
        cluster = scheduler or scope.enter_context(LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0"))
        client = scope.enter_context(Client(cluster))
        futures = [client.submit(job, pure=False) for job in jobs]
        for future in tqdm(as_completed(futures), total=len(jobs), unit="task"):
            # This raises a job's failure at once.
            future.result()
        return [future.result() for future in futures]
