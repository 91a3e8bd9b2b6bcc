"""One seed: a random plugin, and questions about it on a few networks."""

import itertools
import random
import sys
import warnings
from collections import Counter
from types import ModuleType

import numpy as np

import qalgebra as qa
from tests.fuzz.enumeration import Enumeration, random_network, worse
from tests.fuzz.plugins import random_plugin

NETWORKS = 4
FUZZED = ("fuzzed", "contracted", "starred")


class Trial:
    """`faults` lists false proofs and false exact fronts; `tally` counts what was compared."""

    make_plugin = staticmethod(random_plugin)

    def __init__(self, seed):
        self.rng, self.faults, self.tally = random.Random(seed), [], Counter()
        self.plugin = self.make_plugin(self.rng)
        self.module = sys.modules[f"fuzzed_{seed}"] = ModuleType(f"fuzzed_{seed}")
        try:
            exec(compile(self.plugin.source, f"<seed {seed}>", "exec"), vars(self.module))
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                self._run()
        finally:
            del sys.modules[self.module.__name__]

    def _run(self):
        try:
            report = qa.validate(FUZZED, terminals=3, plugin=self.module).to_dict()
        except qa.PluginError:
            self.tally["plugins that raise"] += 1
            return
        verdicts = {
            (algebra["name"], law): found["verdict"]
            for algebra in report["algebras"]
            for law, found in algebra["laws"].items()
        }
        self.tally.update(f"laws {verdict}" for verdict in verdicts.values())
        self.tally[f"plugins written with {self.plugin.style}"] += 1
        questions = [self._to_all, self._to_one, self._route, self._star]
        # Untraced Python is sampled again for every question, which takes seconds.
        for _ in range(1 if self.plugin.style == "untraced" else NETWORKS):
            self.truth = Enumeration(self.module, random_network(self.rng, self.plugin.scale))
            for name, law in set(self.truth.broken_laws(self.rng)):
                # The other laws are claimed only for values within the declared ranges.
                if verdicts.get((name, "inputs")) != "refuted" and (name, law) in verdicts:
                    self.tally[f"broken laws that were {verdicts[name, law]}"] += 1
                    if verdicts[name, law] == "proved":
                        self.faults.append(f"false proof of {name}'s {law}")
            for ask in questions:
                try:
                    ask(*self.rng.sample(list(self.truth.graph), 4))
                except qa.LawError as refusal:
                    self.tally["questions refused"] += 1
                    if "fuzzed breaks" in str(refusal):
                        questions.clear()

    def _sign(self, name):
        return self.truth.sign if name in FUZZED else -1

    def _limits(self, names, candidates, spare):
        """Keywords for some limits, and a test of whether values meet them."""
        avoid = [spare] if self.rng.random() < 0.25 else []
        keywords, name = {"plugin": self.module, "avoid": avoid}, self.rng.choice(names)
        seen = sorted({float(values[name]) for values in candidates(avoid)})
        gaps = [(a + b) / 2 for a, b in itertools.pairwise(seen) if worse(a, b, 1)]
        gaps = list(filter(np.isfinite, gaps))
        if not gaps or self.rng.random() < 0.5:
            return keywords, lambda values: True
        sign, limit = self._sign(name), self.rng.choice(gaps)
        keywords["at_least" if sign > 0 else "at_most"] = {name: limit}
        return keywords, lambda values: sign * values[name] >= sign * limit

    def _compare(self, question, result, found, candidates, names):
        def covers(a, b):
            return not any(worse(a[name], b[name], self._sign(name)) for name in names)

        if not result.exact:
            self.tally["answers not exact"] += 1
            return
        tested = any("tested" in laws.values() for laws in result.laws.values())
        missed = [c for c in candidates if not any(covers(f, c) for f in found)]
        invented = [f for f in found if not any(covers(f, c) and covers(c, f) for c in candidates)]
        beaten = [f for f in found if any(self._far_ahead(c, f, names) for c in candidates)]
        wrong = missed or invented or beaten
        self.tally[f"{question[0]}: exact{' if tested laws hold' * tested}"] += 1
        if wrong:
            self.faults.append(
                f"false exact front{' on tested laws' * tested}: {question} {wrong[0]}"
            )

    def _far_ahead(self, a, b, names):
        no_worse = all(self._sign(name) * (a[name] - b[name]) >= 0 for name in names)
        return no_worse and any(worse(b[name], a[name], self._sign(name)) for name in names)

    def _metrics(self, *first):
        return [self.rng.choice(first), *self.rng.choice([[], [], ["hops"], ["sum:a"]])]

    def _paths(self, kind, source, target, spare, ends):
        names = self._metrics("fuzzed")
        keywords, meets = self._limits(
            ["fuzzed", "hops", "sum:a"],
            lambda avoid: self.truth.between(source, ends[-1], avoid),
            spare,
        )
        result = qa.paths(self.truth.graph, source, target, metric=names, **keywords)
        for end in ends:
            found = [path.values for path in result if path.nodes[-1] == end]
            candidates = list(filter(meets, self.truth.between(source, end, keywords["avoid"])))
            self._compare((kind, source, end, names, keywords), result, found, candidates, names)

    def _to_all(self, source, _, __, spare):
        self._paths("paths to all", source, None, spare, list(self.truth.graph))

    def _to_one(self, source, target, _, spare):
        self._paths("paths to one", source, target, spare, [target])

    def _plans(self, kind, terminals, spare, names, candidates):
        keywords, meets = self._limits([*names, "hops", "sum:a"], candidates, spare)
        front = qa.route(self.truth.graph, terminals, objective=names, **keywords)
        feasible = list(filter(meets, candidates(keywords["avoid"])))
        found = [plan.values for plan in front]
        self._compare((kind, terminals, names, keywords), front, found, feasible, names)

    def _route(self, a, b, _, spare):
        names = self._metrics("fuzzed", "contracted")
        self._plans("routes", [a, b], spare, names, lambda avoid: self.truth.between(a, b, avoid))

    def _star(self, a, b, c, spare):
        names, terminals = self._metrics("starred", *FUZZED), [a, b, c]
        self._plans(
            "stars", terminals, spare, names, lambda avoid: self.truth.stars(terminals, avoid)
        )
