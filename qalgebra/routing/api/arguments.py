"""What the public calls do with the arguments that they share."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, ParamSpec, TypeVar

from qalgebra.errors import did_you_mean
from qalgebra.network.graph import Network
from qalgebra.network.loading import load
from qalgebra.registry.catalogue import Catalogue, catalogue
from qalgebra.routing import options
from qalgebra.search.budget import Effort

P = ParamSpec("P")
R = TypeVar("R")


class Call(NamedTuple):
    network: Network
    catalogue: Catalogue
    rules: options.Rules
    effort: Effort


def read_call(arguments: Mapping[str, Any]) -> Call:
    """`arguments` are the `locals()` of a public call, which may lack any option."""
    effort = options.effort(**those_of(options.effort, arguments))
    rules = options.Rules(**those_of(options.Rules, arguments))
    network = load(arguments["network"], **those_of(load, arguments))
    return Call(network, catalogue(arguments["plugin"]), rules, effort)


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
