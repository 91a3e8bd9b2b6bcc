"""How good one hardware value must be."""

import functools
from collections.abc import Hashable, Iterable
from typing import Any

import attrs

from qalgebra.errors import InputError
from qalgebra.network.attributes.hardware import hardware_key
from qalgebra.network.graph import filled_by_hardware, varied
from qalgebra.option_spelling import option
from qalgebra.results import Front
from qalgebra.results.threshold import Threshold
from qalgebra.routing.advice import unread_attributes
from qalgebra.routing.api.arguments import forgiving, read_call
from qalgebra.routing.bisection import HUGE, TINY, Span, worst_enough
from qalgebra.routing.options import DEFAULT_FLOOR, Bounds, Columns, Hardware, Names, PathLike
from qalgebra.routing.request import Request
from qalgebra.routing.resolving import request_for
from qalgebra.routing.solve import answer

MARGIN = 0.01


@forgiving
def threshold(
    network: Any,
    terminals: Iterable[Hashable],
    *,
    vary: str,
    scheme: str | None = None,
    state: PathLike | None = None,
    links: str = "shared",
    objective: Names = None,
    min_fidelity: float = DEFAULT_FLOOR,
    min_path_fidelity: float = DEFAULT_FLOOR,
    at_least: Bounds = None,
    at_most: Bounds = None,
    avoid: Iterable[Hashable] | None = None,
    link_variants: str | None = None,
    purify: int = 0,
    seed: int = 0,
    unchecked: bool = False,
    time_limit: float | None = None,
    memory: float | None = None,
    workers: int = 1,
    hardware: Hardware = None,
    nodes: Any = None,
    default_length: float | None = None,
    drop_unmeasured: bool = False,
    detour: float | None = None,
    repeater_spacing: float | None = None,
    columns: Columns = None,
    sheet: str | None = None,
    undirected: bool = False,
    pos_unit: str | float | None = None,
    plugin: Any = None,
) -> Threshold:
    """The worst value of one hardware key at which some plan meets the floors and limits.

    The value replaces the hardware profile's; the network's own values still win. Each of about
    fifteen searches gets the whole `time_limit`.

    Parameters
    ----------
    network : Network, path, str or networkx graph
        Anything that `load` takes.
    terminals : list
        Two nodes or more, by id or label.
    vary : str
        A key of hardware profiles, such as "coherence_time" or "efficiency".
    scheme, state, links, objective, min_fidelity, min_path_fidelity, at_least, at_most, avoid
        As for `route`.
    link_variants, purify, seed, unchecked, time_limit, memory, workers
        As for `route`.
    hardware, nodes, default_length, drop_unmeasured, detour, repeater_spacing
        As for `load`.
    columns, sheet, undirected, pos_unit, plugin
        As for `load`.

    Returns
    -------
    Threshold
        With the `value`, to 1%, and the `plan` at that value. It is false, and has a `reason`,
        if even a perfect value is not enough.

    Examples
    --------
    >>> needed = qa.threshold(
    ...     "topohub:topozoo/Surfnet", ["Delft", "Nijmegen", "Zwolle"], hardware="fibre",
    ...     vary="coherence_time", min_fidelity=0.9,
    ... )
    >>> round(needed.value, 2), needed.exact
    (0.17, True)
    """
    loaded, found, rules, effort = read_call(locals())
    key, request = Span.of(str(vary)), request_for(loaded, terminals, found, rules, effort)
    _require_effect(request, key)

    def at(value: float) -> Request:
        return request.moved(varied(loaded, key.name, value), request.terminal_names)

    @functools.cache
    def probe(value: float) -> Front:
        # One objective is the quickest way to learn whether there is a plan at all.
        return answer(attrs.evolve(at(value), objectives=("fidelity",)), effort, explain=False)

    profile = loaded._settings.hardware
    guess = profile.numbers.get(key.name) if profile else None
    value = worst_enough(key, guess, lambda value: bool(probe(value)))
    if value is None:
        front = answer(at(key.perfect), effort)
        if not front:
            return _none_enough(key, front)
        # Only a search that is not exact can find with two objectives what it missed with one.
        value = key.perfect
    front = answer(at(value), effort, explain=False) or probe(value)
    if value == key.worst:
        notes = (f"Any {key.name} will do, down to this one. Add a limit, or raise a floor.",)
        return Threshold(key.name, value, True, front, notes=notes)
    worse = probe(_slightly_worse(key, value))
    exact = worse.exact and not worse
    doubt = f"This value is only known to be enough: {_why_unsure(key, worse)}."
    return Threshold(key.name, value, exact, front, notes=() if exact else (doubt,))


def _require_effect(request: Request, key: Span) -> None:
    network, filled = request.network, hardware_key(key.name).attribute
    if key.name in ("efficiency", "attenuation") and not network._settings.hardware:
        cure = option("hardware", "fibre")
        raise InputError(f"Varying {key.name} needs a profile for the rest. Add {cure}.")
    # A value that is not the default of any attribute, so that an unread one shows.
    changed = varied(network, key.name, key.perfect if key.is_whole else 0.5)
    if filled not in filled_by_hardware(changed):
        raise InputError(
            f"Varying {key.name} changes nothing here, since the network's own {filled} wins over "
            "the hardware's. Remove that attribute from the network, or vary another key."
        )
    if filled in unread_attributes(request.moved(changed, request.terminal_names)):
        raise InputError(
            f"Varying {key.name} changes nothing, since the scheme {request.scheme.name} does not "
            f"read it. Add {option('scheme', 'repeater')}, or vary another key."
        )


def _slightly_worse(key: Span, value: float) -> float:
    if key.perfect < key.worst:
        return max(value * (1 + MARGIN), TINY)
    worse = min(value, HUGE) * (1 - MARGIN)
    return max(key.worst, int(worse) if key.is_whole else worse)


def _why_unsure(key: Span, worse: Front) -> str:
    if worse:
        return f"a slightly worse {key.name} has a plan too, so better is not always better here"
    return f"the search by {worse.scheme} was not exact, so a worse {key.name} may do"


def _none_enough(key: Span, front: Front) -> Threshold:
    verdict = "is not enough" if front.exact else "gave no plan, in a search that is not exact"
    reason = f"Even a perfect {key.name} {verdict}. {front.reason}"
    return Threshold(key.name, None, front.exact, front, reason)
