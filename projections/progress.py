"""Telling how far a long job has come."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from projections.messages import log

QUIET_SECONDS = 2


@contextmanager
def progress(what: str, total: int, done: int = 0) -> Iterator[Callable[..., None]]:
    """Gives a call that counts steps. Once the job has taken a while: a bar on a terminal, or a line for each tenth."""
    started, bar = time.monotonic(), None
    with ExitStack() as stack:

        def advance(steps: int = 1) -> None:
            nonlocal done, bar
            done += steps
            if time.monotonic() - started < QUIET_SECONDS or not log.isEnabledFor(logging.INFO):
                return
            if sys.stderr.isatty():
                from rich.console import Console
                from rich.progress import Progress

                if bar is None:
                    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                    bar.add_task(what.capitalize(), total=total)
                bar.update(bar.task_ids[0], completed=done)
            elif done * 10 // total > (done - steps) * 10 // total:
                log.info("progress: %s of %s %s", f"{done:,}", f"{total:,}", what)

        yield advance
