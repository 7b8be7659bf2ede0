"""Threads that run attempts. What is tried and what is kept never depends on how many there are."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from ..watch import Watch
from .attempts import Attempt

Answer = TypeVar("Answer")


class Crew:
    def __init__(self, threads: int, watch: Watch) -> None:
        self.pool, self.watch, self.work = ThreadPoolExecutor(threads), watch, 0

    def __enter__(self) -> "Crew":
        return self

    def __exit__(self, *_: object) -> None:
        self.watch.halt[0] = True
        self.pool.shutdown(cancel_futures=True)

    def each(self, jobs: Iterable[Callable[[], Answer]]) -> list[Answer]:
        futures = [self.pool.submit(job) for job in jobs]
        while wait(futures, timeout=0.05).not_done:
            self.watch.over()
        return [future.result() for future in futures]

    def run(self, attempts: list[Attempt]) -> None:
        largest_first = sorted(attempts, key=lambda a: -sum(len(a.draft.held[farmer]) for farmer in a.farmers))
        self.each(lambda attempt=attempt: attempt.run(self.watch.halt) for attempt in largest_first)
        self.work += sum(attempt.work for attempt in attempts)


def adopt(attempts: Iterable[Attempt], good: Callable[[Attempt], bool]) -> None:
    """Adopt the good attempts in this order, but none that an adopted one has outdated."""
    changed: set[tuple[int, int]] = set()
    for attempt in attempts:
        touched = {(id(attempt.draft), farmer) for farmer in attempt.farmers}
        if touched.isdisjoint(changed) and (attempt.labels != attempt.group.labels).any() and good(attempt):
            attempt.draft.adopt(attempt.group, attempt.labels, attempt.scores)
            changed |= touched
