"""Whether a tree algebra can be proved once for every number of terminals."""

from itertools import groupby
from operator import attrgetter

from qalgebra.errors import PluginError
from qalgebra.expression.methods import TreeMethods
from qalgebra.expression.nodes import const, substitute

ANY_NUMBER = "any number of terminals"


def scope_of(methods: TreeMethods) -> str:
    return ANY_NUMBER if methods.terminals is None else f"{methods.terminals} terminals"


def opened(fixed: TreeMethods) -> TreeMethods | None:
    """The algebra with its number of terminals open, if `fixed` is an instance of that trace."""
    general, total = fixed.with_terminals(None), const(fixed.terminals or 0)
    try:
        if general.start.formula is None or general.width != fixed.width:
            return None
        by_title = {method.title: method for method in general.all()}
        for title, each_terminal in groupby(fixed.all(), attrgetter("title")):
            for terminal, instance in enumerate(each_terminal):
                formula = by_title[title].formula
                values = {"terminals": total, "terminal": const(terminal)}
                if formula is None or substitute(formula, values) != instance.formula:
                    return None
    except PluginError:
        return None
    return general
