"""One line of progress, in a terminal or a notebook."""

import sys
import time


class Progress:
    """It appears once a call has taken a second, and is wiped at the end."""

    WIDTH = 24

    def __init__(self, is_wanted: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._is_wanted = is_watched if is_wanted is None else is_wanted
        self._next_time = time.monotonic() + 1
        self._length = 0

    def show(
        self, runs: int, ended: int, share_done: float, steps: int, error: float | None, reading: str | None
    ) -> None:
        if not self._is_wanted or time.monotonic() < self._next_time:
            return
        self._next_time = time.monotonic() + 0.25
        filled = round(self.WIDTH * min(1, max(0, ended + share_done) / max(runs, 1)))
        line = f"{ended}/{runs} runs [{'#' * filled:.<{self.WIDTH}}] step {steps}" if steps else "preparing the runs"
        self._write(reading or (line if error is None else f"{line}, error {error:.1e}"))

    def wipe(self) -> None:
        if self._length:
            self._write("")

    def _write(self, line: str) -> None:
        print(f"\r{line:{self._length}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._length = len(line)
