"""A progress bar for long work."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_QUIET_SECONDS = 1.0
_LAYOUT = "{percentage:3.0f}% |{bar:30}| {desc}"


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None] | None]:
    """A callback that takes a stage's name and the part done, or None where no terminal would show it."""
    shown_from = time.monotonic() + _QUIET_SECONDS  # the tqdm of Ubuntu 22.04 has no `delay`
    bar = None

    def report(stage: str, done: float) -> None:
        nonlocal bar
        if bar is not None:
            bar.set_description_str(stage, refresh=False)
            bar.update(done - bar.n)
        elif time.monotonic() >= shown_from:
            from tqdm import tqdm

            bar = tqdm(desc=stage, initial=done, total=1.0, bar_format=_LAYOUT, miniters=0, leave=False)
            cleanup.callback(bar.close)

    with ExitStack() as cleanup:
        yield report if sys.stderr.isatty() else None
