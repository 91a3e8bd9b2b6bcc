"""What qalgebra raises and warns. Each message names the cause and the cure."""

import difflib
import warnings
from collections.abc import Iterable, Mapping
from typing import Any


class QalgebraError(Exception):
    """Base of every error that is the caller's to fix.

    Examples
    --------
    >>> try:
    ...     qa.route(qa.generate("grid", 4, seed=1), [0, 3], min_fidelity=2)
    ... except qa.QalgebraError as error:
    ...     print(error)
    min_fidelity= must be a fidelity from 0 to 1, not 2.
    """


class InputError(QalgebraError):
    """A file, a name or an option is wrong.

    Examples
    --------
    >>> try:
    ...     qa.load("missing.csv")
    ... except qa.InputError as error:
    ...     print("missing.csv" in str(error))
    True
    """


class NotApplicable(InputError):
    """The scheme cannot answer this question, though another may."""


class PluginError(QalgebraError):
    """A plugin broke its side of the interface.

    Examples
    --------
    >>> class Empty(qa.PathAlgebra):
    ...     name, better = "empty", "lower"
    >>> try:
    ...     qa.validate(Empty)
    ... except qa.PluginError as error:
    ...     print("must define start()" in str(error))
    True
    """


class LawError(QalgebraError):
    """An algebra breaks a law that the search needs, and no repair exists.

    Parameters
    ----------
    message : str
        The counterexample, in words.
    report : mapping, optional
        The verdicts, as `qalgebra validate --json` prints them.

    Examples
    --------
    >>> class Longest(qa.PathAlgebra):
    ...     name, better = "longest", "higher"
    ...     def start(self, node): return 0.0
    ...     def extend(self, links, step): return links + 1
    >>> try:
    ...     qa.paths(qa.generate("grid", 4, seed=1), 0, metric="longest", plugin=Longest)
    ... except qa.LawError as error:
    ...     print(error.report["algebras"][0]["laws"]["monotone"]["verdict"])
    refuted
    """

    def __init__(self, message: str, report: Mapping[str, Any] | None = None) -> None:
        super().__init__(message)
        self.report = dict(report or {})


class LimitError(QalgebraError):
    """A request is out of reach within a stated limit.

    Examples
    --------
    >>> try:
    ...     qa.route(qa.generate("grid", 25, seed=1), range(20), scheme="tree")
    ... except qa.LimitError as error:
    ...     print(str(error).split(":")[0])
    Exact trees for 20 terminals are out of reach
    """


class QalgebraWarning(UserWarning):
    """Something that the user should know, though the work goes on.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=qa.QalgebraWarning):
    ...     qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    <Network of 50 nodes, 68 links>
    """


def warn(message: str) -> None:
    warnings.warn(message, QalgebraWarning, stacklevel=2)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers near names; empty if there are none."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(name.casefold(), by_folded, n=3)
    return f" Did you mean {' or '.join(repr(by_folded[n]) for n in near)}?" if near else ""


def unknown_name(what: str, name: str, known: Iterable[str]) -> InputError:
    names = sorted(set(known))
    return InputError(
        f"Unknown {what} {name!r}.{did_you_mean(name, names)} Known: {', '.join(names) or 'none'}."
    )
