"""How every command reads its flags: those that commands share, and none of them twice."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from qalgebra.errors import InputError
from qalgebra.option_spelling import Option, flag

_STRICTER = {"at_least": max, "at_most": min}


def flags_for(
    options: Iterable[Option], only: Collection[str] | None = None, without: Collection[str] = ()
) -> Any:
    """In `Annotated`, this makes a parameter stand for a flag for each of the options.

    The parameter receives those that were given, as keywords for the Python call.
    """
    chosen = [o for o in options if (only is None or o.name in only) and o.name not in without]
    return typer.Option(parser=str, default_factory=_Group(chosen))


class _Group:
    """Flags that typer makes from a record with a field for each option.

    typer hands a default factory on untouched, which is how `Command` finds the group.
    """

    def __init__(self, options: list[Option]) -> None:
        self._options = options

    def __call__(self) -> Any:
        return self._command

    @functools.cached_property
    def _command(self) -> Any:
        program = typer.Typer(add_completion=False)
        program.command()(dataclasses.make_dataclass("Flags", self._fields()))
        return typer.main.get_command(program)

    def _fields(self) -> Iterator[tuple[str, Any, Any]]:
        for name, (kind, metavar, text), default in self._options:
            kind = list[str] if kind is dict else kind
            described = typer.Option(flag(name), metavar=metavar, help=text)
            yield name, Annotated[kind | None, described], False if kind is bool else default


class Command(TyperCommand):
    def __init__(self, *arguments: Any, params: list[Any], **keywords: Any) -> None:
        self._groups = {p.name: p.default() for p in params if isinstance(p.default, _Group)}
        spread = (self._groups[p.name].params if p.name in self._groups else [p] for p in params)
        super().__init__(*arguments, params=[p for some in spread for p in some], **keywords)

    def parse_args(self, context: Any, args: list[str]) -> list[str]:
        given: list[Any] = self.make_parser(context).parse_args([*args])[2]
        for each, times in Counter(given).items():
            if times > 1 and not (each.multiple or each.is_flag or context.resilient_parsing):
                raise InputError(f"{each.opts[0]} takes one value, and is given {times}. Keep one.")
        return super().parse_args(context, args)

    def invoke(self, context: Any) -> Any:
        for receiver, group in self._groups.items():
            record = group.callback(**{p.name: context.params.pop(p.name) for p in group.params})
            context.params[receiver] = {
                name: _limits(name, value) if name in _STRICTER else value
                for name, value in vars(record).items()
                if context.get_parameter_source(name).name != "DEFAULT"
            }
        return super().invoke(context)


def _limits(side: str, texts: list[str]) -> dict[str, float]:
    limits: dict[str, float] = {}
    for text in texts:
        name, _, number = (part.strip() for part in text.rpartition("="))
        try:
            bound = float(number)
        except ValueError:
            name = ""
        if not name or name[-1] in "<>":
            example = flag(side, "rate=0.5" if side == "at_least" else "hops=4")
            raise InputError(
                f"{flag(side)} takes a name and a plain number, as in {example}; "
                f"not {text!r}. Repeat the flag for each limit."
            )
        limits[name] = _STRICTER[side](bound, limits.get(name, bound))
    return limits
