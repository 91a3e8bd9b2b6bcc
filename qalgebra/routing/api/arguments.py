"""What the public calls do with the arguments that they share."""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, ParamSpec, TypeVar

import attrs

import qalgebra
from qalgebra.errors import did_you_mean
from qalgebra.files import name_of
from qalgebra.network.graph import Network
from qalgebra.network.loading import load
from qalgebra.option_spelling import quoted
from qalgebra.plans import jsonable
from qalgebra.registry.catalogue import Catalogue, catalogue
from qalgebra.results import Front
from qalgebra.results.base import Result
from qalgebra.results.provenance import MadeFrom, flags_of, is_set, record_of
from qalgebra.routing import options
from qalgebra.search.budget import Effort

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T", bound=Result)


class Call(NamedTuple):
    network: Network
    catalogue: Catalogue
    rules: options.Rules
    effort: Effort


def read_call(arguments: Mapping[str, Any]) -> Call:
    """`arguments` are the `locals()` of a public call, which may lack any option."""
    effort = options.effort(**those_of(options.effort, arguments))
    rules = options.Rules(**those_of(options.Rules, arguments))
    found = catalogue(arguments["plugin"])
    network = load(arguments["network"], **those_of(load, {**arguments, "plugin": found}))
    return Call(network, found, rules, effort)


def recorded(result: T, call: Call, command: str, *files: Any, **own: Any) -> T:
    """The result, with what it was made from. `files` and `own` are the command's own arguments."""
    network, rules, effort = record_of(call.network), call.rules, call.effort
    if isinstance(result, Front):
        # With the defaults filled in, so that one question has one record.
        objective = None if result.objectives == ("rate", "fidelity") else result.objectives
        rules = dataclasses.replace(
            rules, scheme=result.scheme, state=result.state, objective=objective
        )
    asked = {key: _listed(key, value) for key, value in own.items() if is_set(value)}
    for field in dataclasses.fields(options.Rules):
        value = getattr(rules, field.name)
        is_usual = type(value) is type(field.default) and value == field.default
        if is_set(value) and not is_usual:
            asked[field.name] = _listed(field.name, value)
    spent = {"epsilon": effort.epsilon, "time_limit": effort.time_limit}
    asked = jsonable(asked | {key: value for key, value in spent.items() if value})
    usual: dict[str, Any] = {"seed": rules.seed}
    if command != "paths" and "fidelity" not in (rules.at_least or ()):
        usual |= dict.fromkeys(("min_fidelity", "min_path_fidelity"), options.DEFAULT_FLOOR)
    entries = call.catalogue.entries.values()
    plugins = {entry.plugin: entry.origin for entry in entries if entry.origin != "built in"}
    given = [name for name, origin in plugins.items() if origin == "given"]
    names = (network["network"] or "NETWORK", *map(name_of, files))
    flags = flags_of({**asked, **network["loading"], "plugin": given})
    made_from: MadeFrom = {
        "version": qalgebra.__version__,
        "command": " ".join(["qalgebra", command, *map(quoted, names), *flags]),
        **network,
        "options": asked | jsonable({k: x for k, x in usual.items() if k not in asked}),
        "plugins": [*plugins],
    }
    return attrs.evolve(result, made_from=made_from)


def _listed(name: str, value: Any) -> Any:
    """As the command line gives it, where a repeatable option is always a list."""
    if name == "state":
        return name_of(value) if os.path.isabs(value) else value
    if name not in ("terminals", "objective", "metric", "avoid", "avoid_links"):
        return value
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else [*value]


@functools.cache
def _options_of(source: Callable[..., Any]) -> frozenset[str]:
    parameters = inspect.signature(source).parameters.values()
    return frozenset(p.name for p in parameters if p.default is not p.empty)


def those_of(source: Callable[..., Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that `source` takes."""
    return {name: value for name, value in keywords.items() if name in _options_of(source)}


def forgiving(function: Callable[P, R]) -> Callable[P, R]:
    """A repeatable option may be spelt in the plural, and a misspelt one gets a suggestion."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> R:
        for name in keywords.keys() - known.keys():
            singular = name[:-1] if name in ("objectives", "metrics", "plugins") else None
            if singular not in known or singular in keywords:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}."
                    f"{did_you_mean(name, known)}"
                )
            keywords[name[:-1]] = keywords.pop(name)
        return function(*args, **keywords)

    return call
