"""The progress bar of the commands and of the Python API."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console


@contextmanager
def progress_bar(label: str, console: Console, is_shown: bool) -> Iterator[Callable[[int, int], None]]:
    """Shows a bar, if `is_shown`, until the work ends. Yields a callback that takes the work done and the total."""
    if not is_shown:
        yield lambda *_: None
        return
    from rich.progress import Progress  # it is slow to import

    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
