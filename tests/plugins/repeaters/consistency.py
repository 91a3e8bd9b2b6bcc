"""Does the search for repeaters beat itself? `make consistency`, or run this module.

Each seed makes one network and asks it many questions. Every plan that any of them returns is then
held to the terms of each other question, whose own answer should be no worse.
"""

import argparse
import itertools
import math
import random
import time
from typing import NamedTuple

import networkx as nx

import qalgebra as qa

PROFILES = ("fibre", "goodenough-2", "goodenough-3", "goodenough-4")
FAMILIES = ("dense", "sparse", "surfnet", "uneven")


def _graph(family, draw):
    """Sites on a plane. Those of an uneven network differ in hardware, and share one clock."""
    count = draw.choice([8, 14, 25]) if family == "dense" else draw.choice([9, 16, 30])
    side = draw.uniform(20, 50) * count**0.5
    points = [(draw.uniform(0, side), draw.uniform(0, side)) for _ in range(count)]
    graph = nx.complete_graph(count)
    for u, v, values in graph.edges(data=True):
        values["length"] = round(math.dist(points[u], points[v]) + 1, 1)
    if family != "dense":
        kept = nx.minimum_spanning_tree(graph, weight="length")
        short = sorted(graph.edges(data=True), key=lambda e: e[2]["length"] * draw.uniform(1, 3))
        kept.add_edges_from(short[: 3 * count // 2])
        graph = kept
    if family == "uneven":
        for *_, values in graph.edges(data=True):
            values.update(fidelity=draw.uniform(0.97, 1), time=draw.choice([0, 0, 1]))
            values.update(probability=0.6 * math.exp(-values["length"] / 40), efficiency=0.8)
            values.update(preparation_time=1, z_share=draw.choice([1 / 3, 0.8]))
        for values in graph.nodes.values():
            values.update(
                coherence_time=draw.uniform(300, 3000), gate_fidelity=draw.uniform(0.99, 1)
            )
            values.update(
                swap_probability=draw.uniform(0.6, 1), merge_probability=draw.uniform(0.7, 1)
            )
    return graph


def network_for(seed):
    draw, family = random.Random(seed), FAMILIES[seed % len(FAMILIES)]
    source = "topohub:topozoo/Surfnet" if family == "surfnet" else _graph(family, draw)
    network = qa.load(source, hardware=None if family == "uneven" else draw.choice(PROFILES))
    return network, draw.sample(list(network.nodes), draw.choice([2, 2, 3, 3, 4])), draw


class Facts(NamedTuple):
    values: dict
    nodes: set
    passes: bool
    nesting: int


def facts_of(plan, network):
    """Sampled values are taken at two standard errors below their mean."""

    def nesting(step):
        return "of" in step and ("purify" in step) + max(map(nesting, step["of"]))

    links, lengths = list(plan.steps.links), network.link_values("length", qa.Range(0, None), "")
    values = {
        name: plan.values[name] - 2 * plan.errors.get(name, 0) for name in ("rate", "fidelity")
    }
    values |= {"total-hops": len(links), "sum:length": float(lengths[links].sum())}
    values |= {"repeaters": plan.details["repeaters"]}
    nodes = {node for branch in plan.branches for node in branch.nodes}
    return Facts(values, nodes, len(plan.steps.spans) < len(links), nesting(plan.protocol))


def fits(facts, question):
    return (
        facts.values["fidelity"] >= question["min_fidelity"]
        and all(facts.values[name] >= x for name, x in question.get("at_least", {}).items())
        and all(facts.values[name] <= x for name, x in question.get("at_most", {}).items())
        and facts.nodes.isdisjoint(question.get("avoid", ()))
        and facts.passes <= question.get("bypass", False)
        and facts.nesting <= question.get("purify", 0)
    )


def miss(question, front, rival):
    """The share of the rival's rate that the answer lacks; or its excess in infidelity."""
    first, *others = question["objective"]
    costs = [name for name in others if name != "fidelity"]
    within = [p for p in front if all(p.values[c] <= rival.values[c] * (1 + 1e-9) for c in costs)]
    best = max((plan.values[first] for plan in within), default=0)
    return 1 - (
        best / rival.values[first]
        if first == "rate"
        else (1 - rival.values[first]) / (1 - best or 1e-300)
    )


def questions(network, terminals, draw, answers, scheme):
    """Each is drawn near the plans that `answers` holds by then, so that its limits bind."""
    common = {"min_fidelity": 0.3, "objective": ["rate"], "bypass": draw.random() < 0.4}
    yield common | {"objective": ["rate", "fidelity"]}
    known = [facts_of(plan, network) for _, front in answers for plan in front]
    if not known:
        return
    fastest, fidelities = known[0].values, [facts.values["fidelity"] for facts in known]
    floors = [round(draw.uniform(min(fidelities), max(fidelities)), 4) for _ in range(2)]
    kinds = ["avoid", "avoid", "links", "length", "repeaters", "front", "rate", "bypass"]
    kinds += ["purify"] * (scheme == "repeater")
    for floor in floors:
        asked = common | {"min_fidelity": floor}
        yield asked
        best = facts_of(answers[-1][1][0], network) if answers[-1][1] else known[-1]
        yield asked | {"min_fidelity": min(round(floor + draw.uniform(0, 0.004), 4), 1)}
        for kind in draw.sample(kinds, 3):
            values, others = best.values, [v for v in network.nodes if v not in terminals]
            nodes = [v for v in others if (v in best.nodes) == (draw.random() < 0.5)] or others
            cost = draw.choice(["total-hops", "sum:length", "repeaters"])
            yield (
                asked
                | {
                    "avoid": {"avoid": [draw.choice(nodes)]},
                    "links": {
                        "at_most": {"total-hops": values["total-hops"] - draw.choice([0, 1, 2])}
                    },
                    "length": {
                        "at_most": {"sum:length": values["sum:length"] * draw.uniform(0.9, 1.05)}
                    },
                    "repeaters": {
                        "at_most": {
                            "repeaters": max(values["repeaters"] - draw.choice([0, 1, 2]), 0)
                        },
                        "bypass": True,
                    },
                    "front": {"objective": ["rate", cost]},
                    "rate": {
                        "objective": ["fidelity"],
                        "min_fidelity": 0.3,
                        "at_least": {
                            "rate": min(values["rate"], fastest["rate"]) * draw.uniform(0.8, 1)
                        },
                    },
                    "bypass": {"bypass": not common["bypass"]},
                    "purify": {"purify": draw.choice([1, 2])},
                }[kind]
            )


def misses(seed):
    """Each question of that seed with its worst miss, and the question whose answer beat it."""
    network, terminals, draw = network_for(seed)
    scheme, answers = "asap" if seed % 7 == 6 else "repeater", []
    for question in questions(network, terminals, draw, answers, scheme):
        question = question | {
            "terminals": draw.sample(terminals, len(terminals)),
            "scheme": scheme,
        }
        answers.append((question, qa.route(network, **question)))
    rivals = [(facts_of(plan, network), other) for other, front in answers for plan in front]
    for question, front in answers:
        gaps = [(miss(question, front, f), other) for f, other in rivals if fits(f, question)]
        yield question, *max([(0.0, None), *gaps], key=lambda pair: pair[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--searches", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="the first")
    arguments, gaps = parser.parse_args(), []
    for seed in itertools.count(arguments.seed):
        for question, gap, other in misses(seed):
            gaps.append(gap)
            if gap > 0.02:
                print(f"seed {seed}: {question} misses by {gap:.1%} a plan of {other}", flush=True)
        if len(gaps) >= arguments.searches:
            break
    within = sum(gap <= 0.02 for gap in gaps) / len(gaps)
    print(
        f"Seeds {arguments.seed} to {seed}: {len(gaps)} searches in {time.process_time():.0f} CPU s"
        f". {within:.1%} are within 2%, and the worst misses by {max(gaps):.1%}."
    )
    return int(within < 0.99 or max(gaps) > 0.05)


if __name__ == "__main__":
    raise SystemExit(main())
