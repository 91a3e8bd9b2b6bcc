"""What the plugins supply, as `qalgebra list` shows it."""

from collections.abc import Mapping
from typing import Any

from qalgebra.algebra.components import LinkVariants, Scheme, State
from qalgebra.algebra.interfaces import Algebra, Component, SteinerAlgebra
from qalgebra.errors import QalgebraError
from qalgebra.network.attributes import known
from qalgebra.network.attributes.attribute import Attribute, unit_name
from qalgebra.network.io.base import Format
from qalgebra.network.io.choice import BUILT_IN
from qalgebra.plans import jsonable
from qalgebra.registry.catalogue import Catalogue
from qalgebra.registry.resolver import Resolver, terminals_served
from qalgebra.report.tables import figure, printable, table_lines

Row = dict[str, Any]

_TRACED_FOR_TERMINALS = 3
_COLUMNS = {
    "algebras": ("kind", "plugin", "better", "compiles", "inputs"),
    "schemes": ("shape", "plugin", "summary"),
    "states": ("plugin", "summary"),
    "link_variants": ("plugin", "summary"),
    "formats": ("plugin", "suffixes"),
    "attributes": ("on", "plugin", "unit", "range", "default", "better", "spellings"),
}


def _row(found: Catalogue, component: Component, **more: Any) -> Row:
    summary = (type(component).__doc__ or "").strip().partition("\n")[0]
    return {
        "name": component.name,
        "plugin": found.plugin_of(component),
        "summary": summary,
        **more,
    }


def _inputs(component: Component) -> list[str]:
    owners = ("link", "node", "path", "branch")
    return [f"{owner}.{name}" for owner in owners for name in getattr(component, owner, {})]


def _why_not_compiled(found: Catalogue, algebra: Algebra) -> str | None:
    try:
        example = found.example(algebra)
        (terminals,) = terminals_served(example, [_TRACED_FOR_TERMINALS])
        for method in Resolver(found, None, terminals).methods(example).all():
            if method.why_untraced:
                return f"{method.title} cannot be traced: {method.why_untraced}."
    except QalgebraError as error:
        return str(error)
    return None


def _algebra(found: Catalogue, algebra: Algebra) -> Row:
    why_not = _why_not_compiled(found, algebra)
    return _row(
        found,
        algebra,
        kind=algebra.kind,
        steiner=isinstance(algebra, SteinerAlgebra),
        better=algebra.better,
        inputs=_inputs(algebra),
        example_argument=algebra.example_argument,
        compiles=why_not is None,
        why_not=why_not,
    )


def _attribute(attribute: Attribute, plugin: str) -> Row:
    return {
        "name": attribute.name,
        "plugin": plugin,
        "on": attribute.on,
        "unit": unit_name(attribute),
        "range": str(attribute.allowed),
        "default": jsonable(attribute.allowed.default),
        "better": attribute.better,
        "spellings": attribute.spellings.split(),
    }


def inventory(found: Catalogue) -> dict[str, list[Row]]:
    """What `qalgebra list --json` prints."""
    return {
        "algebras": [_algebra(found, algebra) for algebra in found.all(Algebra)],
        "schemes": [
            _row(found, s, shape=s.shape, states=jsonable(s.states)) for s in found.all(Scheme)
        ],
        "states": [_row(found, state, suffix=state.suffix) for state in found.all(State)],
        "link_variants": [_row(found, v, inputs=_inputs(v)) for v in found.all(LinkVariants)],
        "formats": [
            *(_row(found, f, suffixes=jsonable(f.suffixes), plugin="qalgebra") for f in BUILT_IN),
            *(_row(found, f, suffixes=jsonable(f.suffixes)) for f in found.all(Format)),
        ],
        "attributes": [
            *(_attribute(a, "qalgebra") for a in known.BUILT_IN),
            *(_attribute(a, found.plugin_of(a)) for a in found.all(Attribute)),
        ],
        "problems": [{"plugin": p.plugin, "message": p.message} for p in found.problems],
    }


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return figure(value)
    return printable(", ".join(map(str, value)) if isinstance(value, list | tuple) else value)


def _name(row: Row) -> str:
    return _cell(row["name"] + (":ARGUMENT" if row.get("example_argument") else ""))


def print_inventory(listed: Mapping[str, list[Row]]) -> None:
    for group, columns in _COLUMNS.items():
        if rows := listed[group]:
            heading = group.removesuffix("s").replace("_", " ")
            cells = ([_name(row), *(_cell(row[column]) for column in columns)] for row in rows)
            print(*table_lines([heading, *columns], cells), sep="\n")
            for why_not in filter(None, (row.get("why_not") for row in rows)):
                print(printable(why_not))
            print()
    for problem in listed["problems"]:
        print(printable(f"Plugin {problem['plugin']!r}: {problem['message']}"))
