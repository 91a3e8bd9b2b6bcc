"""The check before use, and what the user is told of it."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

from qalgebra.check.api import certify
from qalgebra.check.certificate import Certificate
from qalgebra.errors import LawError, warn
from qalgebra.network.graph import Network
from qalgebra.registry.resolver import Resolver


class Vetted(NamedTuple):
    certificates: Mapping[str, Certificate]
    lawful: bool
    notes: tuple[str, ...]

    @property
    def laws(self) -> dict[str, dict[str, str]]:
        return {name: dict(facts.verdicts) for name, facts in self.certificates.items()}

    @property
    def holds_for_any_network(self) -> bool:
        """A law that is only tested is tested on each network's own values."""
        return not any("tested" in verdicts.values() for verdicts in self.laws.values())


def vet(resolver: Resolver, unchecked: bool, whole_trees: bool, network: Network) -> Vetted:
    """Check every algebra that the resolver has met. A refuted one raises, unless `unchecked`."""
    notes: list[str] = []
    check = functools.partial(certify, resolver, whole_trees=whole_trees, network=network)
    try:
        certificates = check()
    except LawError:
        if not unchecked:
            raise
        certificates = check(unchecked=True)
        notes.append("A refuted algebra ran unchecked, so better answers may be missing.")
    for methods in resolver.met:
        notes += filter(None, [certificates[methods.name].note, methods.algebra.caveat])
        untraced = next((method for method in methods.all() if method.formula is None), None)
        if untraced:
            warn(f"{untraced.title} runs slowly, as plain Python: {untraced.why_untraced}.")
    lawful = all(facts.is_lawful for facts in certificates.values())
    return Vetted(certificates, lawful, tuple(notes))
