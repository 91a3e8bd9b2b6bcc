"""The rate and the correlations of ordered protocols on one tree."""

from collections.abc import Callable

import qalgebra as qa
from qalgebra_repeaters.tree import PERCENTILES, Tree
from qalgebra_repeaters.waiting.operations import joined, purified
from qalgebra_repeaters.waiting.parts import SpanWait, Wait
from qalgebra_repeaters.waiting.resolution import Accuracy, Memory

Step = qa.Span | qa.Join | qa.Purify

KEPT_BYTES = 30e6


class Evaluator:
    """It remembers the parts that it has met, since neighbouring protocols share most of them."""

    def __init__(self, tree: Tree, accuracy: Accuracy, check: Callable[[float], None]) -> None:
        self.tree, self._accuracy, self._memory = tree, accuracy, Memory(check)
        self._known: dict[Step, Wait] = {}

    def wait(self, step: Step) -> Wait:
        if (wait := self._known.get(step)) is None:
            if isinstance(step, qa.Span):
                wait = SpanWait(self.tree, step.links)
            else:
                pair = self.wait(step.first), self.wait(step.second)
                if isinstance(step, qa.Join):
                    wait = joined(self.tree, step, pair, self._accuracy, self._memory)
                else:
                    wait = purified(self.tree, step, pair, self._accuracy, self._memory)
            self._known[step] = wait
        return wait

    def _whole(self, step: Step) -> Wait:
        if self._memory.kept > KEPT_BYTES and step not in self._known:
            self._known, self._memory.kept = {}, 0
        return self.wait(step)

    def correlations(self, step: Step) -> dict[str, float]:
        wait = self._whole(step)
        values = wait.values.clip(0, 1).tolist()
        return {word: values[wait.part.row_of(s)] for word, s in self.tree.words.items()}

    def values(self, step: Step) -> tuple[float, float]:
        """The rate and the fidelity."""
        correlations = self.correlations(step).values()
        return 1 / self.wait(step).mean, (1 + sum(correlations)) / (1 + len(correlations))

    def waits(self, step: Step) -> list[float]:
        """At the `PERCENTILES`."""
        return self._whole(step).percentiles(tuple(PERCENTILES.values()), self._accuracy.points)

    def plan(self, step: Step) -> qa.Plan:
        values = self.values(step)
        return self.tree.plan(step, values, self.correlations(step), self.waits(step), {})
