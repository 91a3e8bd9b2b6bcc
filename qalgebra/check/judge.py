"""From scenes to a verdict."""

from collections.abc import Iterable, Sequence

from qalgebra.check.findings import PROVED, REFUTED, TESTED, Finding
from qalgebra.check.prover import Prover
from qalgebra.check.refuter import Trial
from qalgebra.check.replay import Point
from qalgebra.check.scene import Scene
from qalgebra.expression.method import Method

Proof = tuple[str | None, Iterable[Scene]]
"""Scenes that together cover every case of a law, with the scope that this gives it."""

_SOLVED_SCENES = 8


def survives(scenes: Iterable[Scene]) -> bool:
    """Whether sampling finds nothing against the scenes."""
    return all(Trial(scene).fault() is None for scene in scenes)


class Judge:
    def __init__(self, methods: Sequence[Method], scope: str | None = None) -> None:
        self.prover, self._methods, self._scope = Prover(), methods, scope

    def decide(self, real: Iterable[Scene], proofs: Iterable[Proof]) -> Finding:
        """`real` scenes, smallest first, take real steps from the start; only they can refute.

        Samples come before proofs, so that a fault of floats outweighs a proof over the reals.
        """
        trials = []
        for scene in real:
            trials.append(Trial(scene))
            if (point := trials[-1].fault()) is not None:
                return self._refuted(trials[-1], point)
        self.prover.obstacle = ""
        for scope, scenes in proofs:
            if self.prover.proves(scenes):
                return Finding(PROVED, scope)
        for trial in trials[:_SOLVED_SCENES]:
            suspect = self.prover.suspect(trial.scene)
            if suspect is not None and trial.confirms(point := trial.completed(suspect)):
                return self._refuted(trial, point)
        return Finding(TESTED, self._scope, sum(trial.count for trial in trials), self._obstacle())

    def _refuted(self, trial: Trial, point: Point) -> Finding:
        return Finding(REFUTED, self._scope, counterexample=trial.counterexample(point))

    def _obstacle(self) -> str:
        for method in self._methods:
            if method.why_untraced:
                return f"{method.title.rpartition(': ')[2]} cannot be traced: {method.why_untraced}"
        return self.prover.obstacle or "no proof was found that its signature is never NaN"
