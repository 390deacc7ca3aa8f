"""A progress bar on standard error, for those who ask for one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str, total: float) -> Iterator[Callable[..., None]]:
    """Yield the function that moves the bar to a given amount done, and may label it anew."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True)) as bar:
        task = bar.add_task(label, total=total)

        def move(done: float, label: str | None = None) -> None:
            if label and not bar.console.is_terminal:  # a log shows no bar, so it gets each label
                bar.console.print(label, highlight=False)
                bar.update(task, visible=False)
            bar.update(task, completed=done, description=label)

        yield move
        bar.update(task, completed=total)
