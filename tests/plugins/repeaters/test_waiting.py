"""The values of ordered protocols, against closed forms, plain sums and a simulation."""

import math
import random

import networkx as nx
import pytest

import qalgebra as qa
from qalgebra.steps import parse
from qalgebra.verify.timed.measure import measure
from qalgebra.verify.timed.tree import SpanTree
from qalgebra_repeaters.waiting import resolution
from tests.plugins.repeaters.reference import swap_of_two
from tests.plugins.repeaters.support import chain, doubling, join, link, purify, random_case


def scored(graph, protocol, terminals=None):
    return qa.score(graph, terminals or [0, len(graph) - 1], {"protocol": protocol})


def assert_values(plan, rate, fidelity, share=1.0):
    """Within a `share` of the promised accuracy."""
    assert plan.values["rate"] == pytest.approx(rate, rel=0.005 * share, abs=0)
    assert plan.values["fidelity"] == pytest.approx(fidelity, abs=0.001 * share)


@pytest.mark.parametrize("seed", range(60))
def test_two_links_of_unrelated_attempt_times(seed):
    """A grid alone errs by several percent here, where likely waits lie next to the cut-off."""
    draw = random.Random(seed)
    attempts = [draw.uniform(1, 3), draw.uniform(1, 3)]
    if seed % 4 == 0:
        attempts[1] = attempts[0] * draw.uniform(0.99, 1.01)
    chances = [10 ** draw.uniform(-1.6, 0) for _ in attempts]
    cutoff = draw.choice([10 ** draw.uniform(-0.3, 1.5), 1e6])
    coherence = draw.choice([50, 5])
    graph = chain(
        2,
        {"coherence_time": coherence, "swap_probability": 0.7},
        time=0.4,
        preparation_time=[attempt - 0.8 for attempt in attempts],
        probability=chances,
    )
    expected = swap_of_two(attempts, chances, cutoff, delay=0.4, swap=0.7, coherence=coherence)
    assert_values(scored(graph, join(1, 0, 1, cutoff)), *expected, share=0.3)


@pytest.mark.parametrize("chance", [1, 0.999, 0.3, 1e-3, 1e-6, 1e-14])
@pytest.mark.parametrize("cutoff", [0, 3, 1000, 10**7, None])
@pytest.mark.parametrize("swap", [1, 1e-6])
def test_two_equal_links_at_any_scale(chance, cutoff, swap):
    tick, coherence, longest = 1e-4, 200, math.inf if cutoff is None else cutoff

    def waits(decay):
        """Σ exp(−decay · d) P(the wait is d attempts), up to the cut-off."""
        if chance == 1:
            return 1.0
        log = math.log1p(-chance) - decay
        series = math.exp(log) * math.expm1(log * longest) / math.expm1(log)
        return chance / (2 - chance) * (1 + 2 * series)

    first = 1 / (chance * (2 - chance))
    waited = 0 if chance == 1 else -math.expm1(math.log1p(-chance) * longest) / chance
    length = first + 2 * (1 - chance) / (2 - chance) * waited
    node = {"coherence_time": coherence * tick, "swap_probability": swap}
    graph = chain(2, node, probability=chance, preparation_time=tick)
    plan = scored(graph, join(1, 0, 1, cutoff and cutoff * tick))
    gamma = waits(2 / coherence) / waits(0)
    assert_values(plan, swap * waits(0) / (length * tick), (1 + 3 * gamma) / 4, share=0.3)


def test_only_the_scale_changes_as_the_probability_falls():
    def values(chance):
        node = {"coherence_time": 80 / chance, "swap_probability": 0.5}
        cutoffs = [1.7 / chance, 3.2 / chance, 5.5 / chance]
        plan = scored(chain(8, node, probability=chance, fidelity=0.985), doubling(8, cutoffs))
        return plan.values["rate"] / chance, plan.values["fidelity"]

    # Li et al.'s program gives these at a probability of 0.001.
    for chance in (1e-6, 1e-20):
        assert values(chance) == pytest.approx((0.01998, 0.7784), rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_exact_times_agree_with_a_lattice_fine_enough_to_be_exact(seed, monkeypatch):
    draw, unit = random.Random(seed), 1 / 211
    graph = chain(
        4,
        {"coherence_time": 200, "swap_probability": 0.9},
        time=[draw.randint(100, 300) * unit for _ in range(4)],
        preparation_time=0,
        probability=[draw.uniform(0.2, 0.7) for _ in range(4)],
    )
    low, middle, high = (draw.randint(200, 600) * level * unit for level in (1, 2, 3))
    left = join(1, purify(0, 0, high) if seed % 2 else 0, 1, middle)
    protocol = join(2, left, join(3, 2, 3, low), high)
    plan = scored(graph, protocol)
    monkeypatch.setattr(resolution, "FINAL", resolution.Accuracy(2048, 1 << 18))
    assert_values(plan, *scored(graph, protocol).values.values(), share=0.3)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 80))]
)
def test_random_protocols_agree_with_a_timed_simulation(seed):
    pytest.importorskip("stim")
    graph, terminals, protocol = random_case(random.Random(seed), most_links=5)
    network = qa.load(graph)
    plan = scored(network, protocol, terminals)
    steps = parse(protocol)
    tree = SpanTree(network, [network.index_of(t) for t in terminals], steps)
    found = measure(tree, steps, 40_000, (seed, 0), thrifty=True)
    assert (
        abs(plan.values["rate"] - found.rate.value)
        <= 4.5 * found.rate.error + 1e-4 * found.rate.value
    )
    assert abs(plan.values["fidelity"] - found.fidelity.value) <= 4.5 * found.fidelity.error + 1e-4


def test_eight_terminals_that_never_wait():
    graph = nx.star_graph(8)
    nx.set_edge_attributes(graph, 0.97, "fidelity")
    for name, value in {"probability": 1, "time": 0, "preparation_time": 2}.items():
        nx.set_edge_attributes(graph, value, name)
    protocol = link(0)
    for number in range(1, 8):
        protocol = join(0, protocol, number)
    plan = scored(graph, protocol, list(range(1, 9)))
    agree, differ = (1 + 2 * 0.97) / 3, 2 * 0.03 / 3
    assert_values(plan, 0.5, (agree**8 + differ**8 + (agree - differ) ** 8) / 2, share=1e-6)
    assert plan.memories == {0: 8} | dict.fromkeys(range(1, 9), 1)


def test_a_purification_needs_a_second_memory_and_improves_the_pair():
    graph = chain(2, fidelity=0.9, probability=1)
    once = scored(graph.subgraph([0, 1]), purify(0, 0))
    assert_values(once, 0.8755555556 / 2, 0.9263959391, share=1e-2)
    assert once.memories == {0: 2, 1: 2}
    swapped = join(1, purify(0, 0), 1)
    assert scored(graph, purify(swapped, swapped)).memories == {0: 3, 1: 3, 2: 2}


@pytest.mark.parametrize("chance", [1, 0.5, 0.2, 1e-9])
def test_the_percentiles_of_the_wait(chance):
    def attempts(share):
        return math.ceil(math.log1p(-share) / math.log1p(-chance) - 1e-9) if chance < 1 else 1

    one = scored(chain(1, probability=chance), link(0)).details
    assert list(one.values()) == pytest.approx([attempts(0.5), attempts(0.95), 0], rel=1e-8)
    both = scored(chain(2, probability=chance), join(1, 0, 1)).details
    assert both == pytest.approx(
        {
            "median-wait": attempts(0.5**0.5),
            "95th-percentile-wait": attempts(0.95**0.5),
            "repeaters": 1,
        },
        rel=1e-3,
    )


@pytest.mark.parametrize(
    ("graph", "protocol", "error", "said"),
    [
        (chain(1, preparation_time=0), link(0), qa.InputError, "link 0.*takes no time"),
        (chain(1, probability=0), link(0), qa.InputError, "link 0.*probability is 0"),
        (chain(2, {"swap_probability": 0}), join(1, 0, 1), qa.InputError, "swap_probability is 0"),
        (chain(1, probability=1e-200), link(0), qa.LimitError, "too slow.*link 0"),
        (chain(1), purify(0, 0, 0.5), qa.LimitError, "too slow.*purification between 0 and 1"),
        (
            chain(2, probability=1, preparation_time=[1, 2.2345678]),
            join(1, 0, 1, 1.2345),
            qa.LimitError,
            "too slow.*join at 1.*Lengthen its cut-off",
        ),
    ],
)
def test_a_protocol_that_cannot_be_evaluated_says_why(graph, protocol, error, said):
    with pytest.raises(error, match=said):
        scored(graph, protocol)
