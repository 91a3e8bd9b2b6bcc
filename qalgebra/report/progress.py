"""One line on the terminal that says what a long search is doing."""

import shutil
import sys
import time

QUIET_SECONDS = 1.0
REFRESH_SECONDS = 0.2
BAR = 20
CLEAR_LINE = "\r\x1b[K"


class Progress:
    """Shows nothing for a quick search, or where standard error is no terminal.

    One that is entered within another gives the outer one, so that they share the line.
    """

    _outermost: "Progress | None" = None

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._next = self._began + QUIET_SECONDS
        self._shown, self._bar = False, ""

    def __call__(self, stage: str) -> None:
        now = time.monotonic()
        if now >= self._next:
            self._next = now + REFRESH_SECONDS
            if sys.stderr and sys.stderr.isatty():
                self._shown = True
                line = f"{now - self._began:.0f} s: {self._bar}{stage}"
                width = shutil.get_terminal_size().columns - 1
                print(CLEAR_LINE + line[:width], end="", file=sys.stderr, flush=True)

    def step(self, done: int, total: int, what: str) -> None:
        """Show a bar from now on, for work that is several searches."""
        self._bar = f"[{'#' * (BAR * done // total):-<{BAR}}] {done}/{total} {what}  "
        self("")

    def __enter__(self) -> "Progress":
        Progress._outermost = Progress._outermost or self
        return Progress._outermost

    def __exit__(self, *_: object) -> None:
        if Progress._outermost is self:
            Progress._outermost = None
        if self._shown:
            print(CLEAR_LINE, end="", file=sys.stderr, flush=True)
