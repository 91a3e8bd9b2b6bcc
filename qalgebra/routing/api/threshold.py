"""How good one hardware value must be."""

import functools
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import attrs

from qalgebra.errors import InputError
from qalgebra.network.attributes.attribute import unit_name
from qalgebra.network.attributes.hardware import hardware_key
from qalgebra.network.attributes.known import BASIC, declaring
from qalgebra.network.graph import Network, filled_by_hardware, varied
from qalgebra.option_spelling import option
from qalgebra.plans import Plan
from qalgebra.results import Front
from qalgebra.results.threshold import Threshold
from qalgebra.routing.advice import attributes_read, readers_of
from qalgebra.routing.api.arguments import forgiving, read_call, recorded
from qalgebra.routing.bisection import KeyRange, worst_enough
from qalgebra.routing.options import DEFAULT_FLOOR, Bounds, Columns, Hardware, Names, PathLike
from qalgebra.routing.request import Request
from qalgebra.routing.resolving import request_for
from qalgebra.routing.solve import answer
from qalgebra.routing.variation import asked_on, still_feasible
from qalgebra.search.budget import Effort

_CARRIED = 6
"""How many of the plans last found are scored again where a search finds none."""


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
    avoid_links: Iterable[Any] | None = None,
    link_variants: str | None = None,
    purify: int = 0,
    bypass: bool = False,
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
        A key of hardware profiles that has a better direction, such as "efficiency".
    scheme, state, links, objective, min_fidelity, min_path_fidelity, at_least, at_most, avoid
        As for `route`.
    avoid_links, link_variants, purify, bypass, seed, unchecked, time_limit, memory, workers
        As for `route`.
    hardware, nodes, default_length, drop_unmeasured, detour, repeater_spacing
        As for `load`.
    columns, sheet, undirected, pos_unit, plugin
        As for `load`.

    Returns
    -------
    Threshold
        With the `value`, to 1%, and the `plan` at that value. It is false, and has a `reason`,
        if no value was enough; it is `exact` only if that is proved.

    Examples
    --------
    >>> needed = qa.threshold(
    ...     "topohub:topozoo/Surfnet", ["Delft", "Nijmegen", "Zwolle"], hardware="fibre",
    ...     vary="coherence_time", min_fidelity=0.9,
    ... )
    >>> round(needed.value, 2), needed.exact
    (0.17, True)
    """
    loaded, found, rules, effort = call = read_call(locals())
    with declaring(loaded._settings.attributes):
        key, (declared, _, filled) = KeyRange.of(str(vary)), hardware_key(str(vary))
    request = request_for(loaded, terminals, found, rules, effort)
    profile = loaded._settings.hardware
    if key.name in ("efficiency", "attenuation") and not profile:
        cure = option("hardware", "fibre")
        raise InputError(f"Varying {key.name} needs a profile for the rest. Add {cure}.")
    given = {**profile.own_link, **profile.own_node, **profile.numbers} if profile else {}
    guess = given.get(key.name)
    whole, key = key, key.narrowed(guess, functools.partial(_is_possible, loaded, key.name))
    trials = _Trials(request, key.name, effort)
    _require_effect(trials, key, filled)
    value = worst_enough(key, guess, trials.is_enough, lambda: trials.may_miss)

    def result(*facts: Any, **more: Any) -> Threshold:
        more["unit"] = unit_name(declared)
        answered = Threshold(key.name, *facts, **more)
        return recorded(answered, call, "threshold", terminals=request.terminal_names, vary=vary)

    if value is None:
        front = answer(trials.request_at(key.perfect), effort)
        if not front:
            best = f"a perfect {key.name}"
            if key.perfect != whole.perfect:
                best = f"the best {key.name} that the other values allow, {key.perfect:g},"
            verdict = "is not enough" if front.exact else "gave no plan, though one may exist"
            return result(None, front.exact, front, f"Even {best} {verdict}. {front.reason}")
        value = key.perfect
    front = trials.front_at(value)
    if value == key.worst:
        least = "this one" if key.worst == whole.worst else "the worst that the other values allow"
        notes = (f"Any {key.name} will do, down to {least}. Add a limit, or raise a floor.",)
        return result(value, True, front, notes=notes)
    if trials.is_enough(key.slightly_worse(value)):
        doubt = f"a slightly worse {key.name} has a plan too, so better is not always better here"
    elif trials.may_miss:
        doubt = f"the search by {front.scheme} was not exact, so a worse {key.name} may do"
    else:
        return result(value, True, front)
    return result(value, False, front, notes=(f"This value is only known to be enough: {doubt}.",))


@attrs.define
class _Trials:
    """The answers at the values that were tried."""

    request: Request
    key: str
    effort: Effort
    may_miss: bool = False
    """Whether some search found no plan, without showing that there is none."""
    _fronts: dict[float, Front] = attrs.Factory(dict)
    _latest: Sequence[Plan] = ()

    def request_at(self, value: float) -> Request:
        return asked_on(varied(self.request.network, self.key, value), self.request)

    def is_enough(self, value: float) -> bool:
        if value not in self._fronts:
            request = self.request_at(value)
            if not request.shape.has_memory:
                # For an exact search, one objective is the quickest way to learn of any plan.
                request = attrs.evolve(request, objectives=("fidelity",))
            # The first value is the profile's own, where `route` must not find more than this.
            is_first = request.shape.has_memory and not self._fronts
            front = answer(request, self.effort, explain=is_first)
            self.may_miss |= request.shape.has_memory or not (front or front.exact)
            if not front and not front.exact and not request.chosen_by:
                known = self._latest[:: math.ceil(len(self._latest) / _CARRIED) or 1]
                plans = still_feasible(request, known, self.effort)
                kept = tuple(sorted(plans, key=lambda plan: -plan.values["rate"]))
                front = attrs.evolve(front, solutions=kept, reason=None) if kept else front
            self._fronts[value], self._latest = front, front.solutions or self._latest
        return bool(self._fronts[value])

    def front_at(self, value: float) -> Front:
        """In the user's objectives."""
        known = self._fronts[value]
        if known and known.objectives == self.request.objectives:
            return known
        return answer(self.request_at(value), self.effort, explain=False) or known


def _is_possible(network: Network, key: str, value: float) -> bool:
    try:
        varied(network, key, value)
    except InputError:
        return False
    return True


def _require_effect(trials: _Trials, key: KeyRange, filled: str) -> None:
    request = trials.request_at(key.perfect)
    if filled not in filled_by_hardware(request.network):
        raise InputError(
            f"Varying {key.name} changes nothing here, since the network's own {filled} wins over "
            "the hardware's. Remove that attribute from the network, or vary another key."
        )
    if filled in BASIC or filled in attributes_read(request):
        return
    if filled not in attributes_read(trials.request_at(key.worst)):
        cures = [option("scheme", name) for name in readers_of(request, [filled])]
        raise InputError(
            f"Varying {key.name} changes nothing, since the scheme {trials.request.scheme.name} "
            f"does not read it. Add {[*cures, 'a limit on a metric that does'][0]}, or vary "
            "another key."
        )
