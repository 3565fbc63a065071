"""Show how far the work has come: bars on a terminal, one plain line a stage anywhere else."""

import sys
from collections.abc import Iterable, Iterator
from typing import Any, Self, TypeVar

Item = TypeVar("Item")


class Stages:
    """A context in which stages follow one another. It writes to standard error."""

    def __init__(self) -> None:
        self._bars: Any = None
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

            columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
            self._bars = Progress(*columns, console=Console(stderr=True))

    def __enter__(self) -> Self:
        if self._bars:
            self._bars.start()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._bars:
            if failure is None:
                self._finish()
            self._bars.stop()

    def start(self, name: str, total: int | None = None) -> None:
        """End the running stage and begin another, of ``total`` steps if that is known."""
        if self._bars:
            self._finish()
            self._bars.add_task(name, total=total)
        else:
            print(f"uvtomo: {name}", file=sys.stderr, flush=True)

    def track(self, name: str, items: Iterable[Item], total: int) -> Iterator[Item]:
        """Run a stage that takes one step for each item."""
        self.start(name, total)
        for item in items:
            yield item
            if self._bars:
                self._bars.advance(self._bars.task_ids[-1])

    def _finish(self) -> None:
        for task in self._bars.task_ids[-1:]:
            self._bars.update(task, total=1, completed=1)
