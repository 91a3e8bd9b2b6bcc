"""The tree of a plan, and which noise counts in each of its parts.

A set of the tree's links is an int, with one bit for each link's place in `Tree.links`.

Each even subset S of the terminals has two stabilisers, its Z word and its X word. The Z word is
named by its odd links, which part S into two odd halves, and the X word by the bitwise negation
of that. The Z word of the empty set is always 1, so it follows plain probability.
"""

import enum
import functools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Hardware

ALL_X = ~0
PERCENTILES = {"median-wait": 0.5, "95th-percentile-wait": 0.95}


class Bias(enum.IntEnum):
    """Which Paulis the noise tells apart. Stabilisers that it cannot tell apart share a row."""

    NONE = 0
    Z = 1
    ALL = 2


class Part(NamedTuple):
    """A connected set of the tree's links."""

    links: int
    nodes: tuple[int, ...]
    qubits: tuple[int, ...]
    """The nodes at which it holds one."""
    bias: Bias
    rows: dict[int, int]
    """The row of each distinct stabiliser in its arrays. Row 0 is probability."""
    decay: Floats
    """For each row, the rate at which it decays while the part is held."""

    def row_of(self, stabiliser: int) -> int:
        return self.rows[_within(stabiliser, self.links, len(self.qubits), self.bias)]

    @property
    def pauli_rows(self) -> list[int]:
        """Of a pair: the rows of II, XX, YY and ZZ."""
        return [self.row_of(stabiliser) for stabiliser in (0, ALL_X, ~self.links, self.links)]


def _within(stabiliser: int, links: int, qubits: int, bias: Bias) -> int:
    if stabiliser >= 0:
        return stabiliser & links
    if bias == Bias.ALL:
        return ~(~stabiliser & links)
    return links if qubits == 2 and bias == Bias.NONE else ALL_X


class Tree:
    def __init__(self, hardware: Hardware, links: Sequence[int], terminals: Sequence[int]) -> None:
        self.hardware, self.links, self.terminals = hardware, tuple(links), tuple(terminals)
        self.bit = {link: 1 << place for place, link in enumerate(self.links)}
        self.ends: dict[int, list[int]] = {
            link: hardware.network.ends[link].tolist() for link in self.links
        }
        self.links_at: dict[int, list[int]] = {}
        for link, ends in self.ends.items():
            for node in ends:
                self.links_at.setdefault(node, []).append(link)
        self.bits_at = {v: sum(map(self.bit.__getitem__, at)) for v, at in self.links_at.items()}
        self._times: dict[int, dict[int, float]] = {}
        self._parts: dict[tuple[int, Bias], Part] = {}

    def outwards(self, root: int) -> Iterator[tuple[int, int, int]]:
        """Each link with its near end and its far end, after the link that leads to it."""
        waiting = [(root, -1)]
        for near, arrival in waiting:
            for link in self.links_at[near]:
                if link != arrival:
                    far = sum(self.ends[link]) - near
                    waiting.append((far, link))
                    yield link, near, far

    @functools.cached_property
    def words(self) -> dict[str, int]:
        """The stabiliser of each word but the one that is all I."""
        first, *others = self.terminals
        path_to = {first: 0}
        for link, near, far in self.outwards(first):
            path_to[far] = path_to[near] | self.bit[link]
        odd_links = {"": 0}
        for terminal in others:
            with_it = {rest + "Z": odd ^ path_to[terminal] for rest, odd in odd_links.items()}
            odd_links = {rest + "I": odd for rest, odd in odd_links.items()} | with_it
        z_words = {"IZ"[rest.count("Z") % 2] + rest: odd for rest, odd in odd_links.items()}
        x_words = {z.replace("I", "X").replace("Z", "Y"): ~odd for z, odd in z_words.items()}
        return x_words | {word: odd for word, odd in z_words.items() if odd}

    def spans(self, passed: Collection[int] = ()) -> tuple[qa.Span, ...]:
        """Its spans, if it passes those nodes. Each must have two links, and be no terminal."""
        rows: list[list[int]] = []
        reaching: dict[int, list[int]] = {}
        for link, near, far in self.outwards(self.terminals[0]):
            if near not in passed:
                rows.append([])
            reaching[far] = reaching[near] if near in passed else rows[-1]
            reaching[far].append(link)
        return tuple(qa.Span(tuple(row)) for row in sorted(rows, key=min))

    def _times_from(self, node: int) -> dict[int, float]:
        """The one-way time to each node of the tree."""
        times = {node: 0.0}
        for link, near, far in self.outwards(node):
            times[far] = times[near] + float(self.hardware.time[link])
        return times

    def times_between(self, nodes: Sequence[int], check: Callable[[float], None]) -> Floats:
        """The one-way time between every two nodes. Thousands of them may outlast a time limit."""
        check(8 * len(nodes) ** 2)
        table = np.empty((len(nodes), len(nodes)))
        for row, node in enumerate(nodes):
            check(table.nbytes)
            table[row] = list(map(self._times_from(node).__getitem__, nodes))
        return table

    def delay(self, part: Part, node: int) -> float:
        """How long news from `node` takes to reach all of the part."""
        if node not in self._times:
            self._times[node] = self._times_from(node)
        return max(map(self._times[node].__getitem__, part.nodes))

    def is_swap(self, node: int) -> bool:
        return len(self.links_at[node]) == 2 and node not in self.terminals

    def join_chance(self, node: int) -> float:
        return float((self.hardware.swap if self.is_swap(node) else self.hardware.merge)[node])

    def counts(self, stabiliser: int, links: int, node: int) -> bool:
        """Whether the qubit that a part of these `links` holds at `node` counts."""
        return stabiliser < 0 or (stabiliser & links & self.bits_at[node]).bit_count() % 2 == 1

    def memory_bias(self, nodes: Collection[int]) -> Bias:
        return Bias(any(self.hardware.decay[v] != self.hardware.relaxation[v] for v in nodes))

    def part(self, links: int, bias: Bias) -> Part:
        """`bias` is that of the noise that it was made with. Its memories may add to that."""
        if (key := (links, bias)) not in self._parts:
            nodes = tuple(v for v, bits in self.bits_at.items() if bits & links)
            qubits = tuple(v for v in nodes if v in self.terminals or self.bits_at[v] & ~links)
            bias = max(bias, self.memory_bias(qubits))
            own = (_within(s, links, len(qubits), bias) for s in (0, *self.words.values()))
            rows = {stabiliser: row for row, stabiliser in enumerate(dict.fromkeys(own))}
            of_x = sum(self.hardware.decay.item(v) for v in qubits)
            of_z = {v: self.hardware.relaxation.item(v) for v in qubits}
            decay = [
                of_x if s < 0 else sum(of_z[v] for v in qubits if self.counts(s, links, v))
                for s in rows
            ]
            self._parts[key] = Part(links, nodes, qubits, bias, rows, np.array(decay, dtype=float))
        return self._parts[key]

    def require_working(self, spans: Sequence[qa.Span]) -> None:
        """Refuse a protocol on these spans that can never deliver a state, or takes no time."""
        hardware = self.hardware
        values = hardware.spans([span.links for span in spans])
        for span, attempt, chance in zip(spans, values.attempt, values.chance, strict=True):
            if attempt == 0:
                raise hardware.takes_no_time(span.links)
            if chance == 0:
                raise qa.InputError(
                    f"The protocol uses {hardware.describe(span.links)}, whose probability is 0, "
                    "so it never ends. Use another link."
                )
        for node in values.ends.ravel().tolist():
            if len(self.links_at[node]) > 1 and self.join_chance(node) == 0:
                name = "swap_probability" if self.is_swap(node) else "merge_probability"
                raise qa.InputError(
                    f"The protocol joins at {hardware.network.nodes[node]!r}, whose {name} is 0, "
                    "so it never ends. Use another route."
                )

    def plan(
        self,
        step: "qa.Span | qa.Join | qa.Purify | qa.Asap",
        values: tuple[float, float],
        correlations: Mapping[str, float],
        waits: Sequence[float],
        errors: Mapping[str, float],
    ) -> qa.Plan:
        """`values` are the rate and the fidelity; `waits` are at the `PERCENTILES`."""
        ends = self.hardware.spans([span.links for span in step.spans]).ends
        repeaters = len(set(ends.ravel().tolist()).difference(self.terminals))
        return qa.Plan(
            self.hardware.network.nodes[self.terminals[0]],
            (),
            dict(zip(("rate", "fidelity"), values, strict=True)),
            dict(zip(PERCENTILES, waits, strict=True)) | {"repeaters": repeaters},
            protocol=step.to_dict(),
            errors=errors,
            correlations=correlations,
        )
