"""Running members on a Dask cluster."""

import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker
from distributed.client import ClosedClientError

from discflux.ensemble.job import Job, Outcome
from discflux.model.errors import InputError

# A batch is long enough to repay the scheduler's work, and short enough to lose.
BATCH_SECONDS = 0.25
CONNECT_SECONDS = 10


class Delivery(WorkerPlugin):
    """Brings the job once to each worker, including those that join or restart later."""

    def __init__(self, job: Job) -> None:
        self.job = job


def on_cluster(
    job: Job, members: Sequence[int], cluster: Any
) -> Generator[list[Outcome], None, None]:
    """Yield the outcomes of `members` from a client, or from the scheduler at an address."""
    with _connected(cluster) as client, _delivered(job, client) as name:
        lost: list[int] = []
        try:
            yield from _in_batches(client, name, deque(members), lost)
            # A member that brings its worker down takes others along, so each is tried alone.
            yield from (_alone(client, name, member) for member in lost)
        except (CancelledError, ClosedClientError, OSError) as error:
            raise ConnectionError(
                "the connection to the cluster was lost; a sweep with an output resumes from it"
            ) from error


def _alone(client: Any, name: str, member: int) -> list[Outcome]:
    try:
        return list(client.submit(_run_batch, name, [member], pure=False).result()[0])
    except KilledWorker:
        return [Outcome(member, failure="every worker that ran it died")]


def _in_batches(
    client: Any, name: str, waiting: deque[int], lost: list[int]
) -> Iterator[list[Outcome]]:
    running: dict[Any, list[int]] = {}
    ended: Any = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]
    size = 1
    try:
        while waiting or running:
            slots = 2 * max(sum(client.nthreads().values()), 1)
            while waiting and len(running) < slots:
                batch = [waiting.popleft() for _ in range(min(size, len(waiting) // slots) or 1)]
                future = client.submit(_run_batch, name, batch, pure=False)
                running[future] = batch
                ended.add(future)
            for future in ended.next_batch():
                batch = running.pop(future)
                try:
                    outcomes, seconds = future.result()
                except KilledWorker:
                    lost += batch
                    continue
                size = min(int(BATCH_SECONDS * len(batch) / max(seconds, 1e-6)), 4 * size) or 1
                yield outcomes
    finally:
        for future in running:
            future.release()


def _run_batch(name: str, members: list[int]) -> tuple[list[Outcome], float]:
    delivery: Any = get_worker().plugins[name]
    start = time.perf_counter()
    return [delivery.job(member) for member in members], time.perf_counter() - start


@contextmanager
def _connected(cluster: Any) -> Iterator[Any]:
    if isinstance(cluster, Client):
        yield cluster
        return
    if not isinstance(cluster, str) or not cluster:
        raise InputError(f"cluster is {cluster!r:.80}; give a Dask Client or a scheduler's address")
    connect: Any = Client
    try:
        client = connect(cluster, set_as_default=False, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"there is no Dask scheduler at {cluster}: {error}") from None
    with client:
        yield client


@contextmanager
def _delivered(job: Job, client: Any) -> Iterator[str]:
    name = f"discflux-sweep-{uuid4().hex}"
    try:
        try:
            client.register_plugin(Delivery(job), name=name)
        except Exception as error:  # anything that packing or unpacking the job may raise
            raise InputError(
                f"the sweep could not be sent to the cluster ({error!r:.200}); the scheduler and "
                "the workers need this version of discflux and the modules of your functions"
            ) from error
        yield name
    finally:
        with suppress(Exception):  # the cluster may be gone, and the results matter more
            client.unregister_worker_plugin(name)
