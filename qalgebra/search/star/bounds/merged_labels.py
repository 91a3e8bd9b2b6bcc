"""Rounds of label setting in which labels that are close become their meet.

It needs little of an algebra. But a merged label drifts further ahead of its paths with each link,
so the bound is weak for dozens of them.
"""

from qalgebra.search.budget import Effort
from qalgebra.search.sensitivity import Tolerances
from qalgebra.search.star.centres import Centres
from qalgebra.search.threads import in_threads


def refine_by_merged_labels(centres: Centres, unit: Tolerances, effort: Effort) -> None:
    """Until every terminal's branches are exact."""
    tuning = effort.tuning
    loss, is_first = tuning.first_loss, True
    while centres.inexact_terminals():
        centres.begin_round()
        both_ways = not is_first and len(centres) <= tuning.few_centres
        (_search_both_ways if both_ways else _search_forward)(centres, unit, loss, effort)
        tolerances = unit.times(tuning.of_feasible * loss)
        feasible = [search.feasible(tolerances.branches) for search in centres.searches]
        centres.offer(feasible, tolerances.partials)
        centres.tighten(unit.times(tuning.of_complements * loss))
        loss, is_first = loss / (tuning.fast_loss_step if both_ways else tuning.loss_step), False


def _search_forward(centres: Centres, unit: Tolerances, loss: float, effort: Effort) -> None:
    is_coarse = loss * effort.tuning.loss_step > effort.tuning.exact_loss
    within = unit.times(loss).labels if is_coarse else None

    def refine(terminal: int) -> None:
        centres.searches[terminal].refine(centres.nodes, merge_within=within)

    in_threads(refine, centres.inexact_terminals(), effort.workers, centres.budget)


def _search_both_ways(centres: Centres, unit: Tolerances, loss: float, effort: Effort) -> None:
    tuning = effort.tuning
    within = unit.times(tuning.of_prefixes * loss).labels if loss > tuning.exact_loss else None

    def refine(terminal: int) -> None:
        search, test = centres.searches[terminal], centres.pruning_test(terminal)
        of_suffixes = unit.times(tuning.of_suffixes * loss).labels
        completion = search.completion_bounds(test, centres.nodes, of_suffixes)
        search.refine(centres.nodes, completion, within)

    waiting = centres.inexact_terminals()
    while len(waiting) > 1 and len(centres) > tuning.very_few_centres:
        refine(waiting.pop(0))
        centres.tighten(unit.times(2 * tuning.of_complements * loss))
    if len(centres):
        in_threads(refine, waiting, effort.workers, centres.budget)
