import json
import math

import networkx as nx
import pytest

import qalgebra as qa
from qalgebra.search.tree import reach
from qalgebra_schemes import Star

TERMINALS = ["-t", "A", "-t", "B", "-t", "C", "-t", "D"]


def links(*rows):
    graph = nx.Graph()
    for ends, fidelity, probability, time in rows:
        graph.add_edge(*ends, fidelity=fidelity, probability=probability, time=time)
    return graph


@pytest.fixture
def noisy_shortcut():
    return links(("AB", 0.99, 1, 1), ("BC", 0.3, 1, 1), ("BX", 0.99, 0.5, 1), ("XC", 0.99, 0.5, 1))


def test_ratios_are_to_the_best_of_all(cli, data):
    network = data / "cases" / "trap-tree-shares.json"
    outcome = cli("compare", network, *TERMINALS, "--json")
    rows = {row["scheme"]: row for row in json.loads(outcome.out)["schemes"]}
    assert outcome.code == 0
    assert list(rows) == ["star", "tree", "capacity-star", "shortest-star"]
    assert rows["tree"]["ratios"] == {"rate": 1, "fidelity": 1}
    star, tree = (qa.route(network, list("ABCD"), scheme=name) for name in ("star", "tree"))
    assert rows["star"]["front"] == star.to_dict()
    assert rows["star"]["ratios"] == {
        "rate": star[0].values["rate"] / tree[0].values["rate"],
        "fidelity": star[-1].values["fidelity"] / tree[-1].values["fidelity"],
    }


def test_an_infeasible_baseline_has_values_but_no_ratios(noisy_shortcut):
    standing = qa.compare(noisy_shortcut, list("ABC")).schemes["shortest-star"]
    assert not standing.front and standing.ratios == {"rate": None, "fidelity": None}
    assert standing.best["fidelity"] < 0.5


def test_the_table(cli, noisy_shortcut, tmp_path):
    file = tmp_path / "network.json"
    file.write_text(json.dumps(nx.node_link_data(noisy_shortcut, edges="edges")))
    outcome = cli("compare", file, *TERMINALS[:6])
    last_words = {line.split()[0]: line.split()[-1] for line in outcome.out.splitlines() if line}
    assert outcome.code == 0
    assert [last_words[name] for name in ("star", "capacity-star", "shortest-star")] == [
        "exact",
        "baseline",
        "infeasible",
    ]
    assert cli("compare", file, *TERMINALS[:6], "--min-fidelity", 1).code == 1
    assert "no node 'D'" in cli("compare", file, *TERMINALS).err


def test_an_infinite_rate():
    graph = links(("AB", 1, 1, 0), ("BC", 1, 1, 1), ("BX", 1, 1, 0), ("XC", 1, 1, 0))
    comparison = qa.compare(graph, list("ABC"))
    assert comparison.schemes["star"].best["rate"] == math.inf
    assert comparison.schemes["star"].ratios["rate"] == 1
    assert comparison.schemes["shortest-star"].ratios["rate"] == 0
    assert '"inf"' in json.dumps(comparison.to_dict(), allow_nan=False)


def test_only_schemes_that_make_the_state_take_part(noisy_shortcut):
    comparison = qa.compare(noisy_shortcut, list("ABC"), state="w")
    assert "tree" not in comparison.schemes and not comparison.skipped
    assert {"path", "star"} <= set(qa.compare(noisy_shortcut, list("AC")).schemes)
    with pytest.raises(qa.InputError, match="No scheme can make the state bell"):
        qa.compare(noisy_shortcut, list("ABC"), state="bell")


def test_a_scheme_out_of_reach_or_broken_is_skipped(monkeypatch):
    class Broken(Star):
        name = "broken"

        def propose(self, network, terminals):
            raise ValueError("no")

    monkeypatch.setattr(reach, "MOST_TERMINALS", 3)
    graph = links(*(("X" + leaf, 0.999, 0.9, 1) for leaf in "ABCD"))
    comparison = qa.compare(graph, list("ABCD"), plugin=Broken)
    assert "--time-limit" in comparison.skipped["tree"]
    assert "ValueError" in comparison.skipped["broken"]
    assert comparison.schemes["star"].ratios == {"rate": 1, "fidelity": 1}


@pytest.fixture
def two_fibres():
    graph = nx.Graph([("A", "R", {"length": 30}), ("R", "B", {"length": 20})])
    graph.nodes["R"]["bypass_loss"] = 3
    return qa.load(graph, hardware={"base": "fibre", "modes": 4})


def test_the_direct_fibre_and_its_bound(two_fibres):
    comparison = qa.compare(two_fibres, ["A", "B"], repeaters=True, objective="key-rate")
    eta, attempt = 10 ** (-(0.2 * 50 + 3) / 10), 2 * 50 / 2e5
    direct = comparison.schemes["direct-fibre"]
    assert direct.best["rate"] == pytest.approx((1 - (1 - eta / 2) ** 4) / attempt, rel=1e-3)
    assert direct.front[0].protocol in ({"span": [0, 1]}, {"span": [1, 0]})
    assert comparison.bounds == {"plob-bound": pytest.approx(-4 * math.log2(1 - eta) / attempt)}
    best = max(standing.best["key-rate"] for standing in comparison.schemes.values())
    assert direct.ratios["key-rate"] == direct.best["key-rate"] / best
    rows = {line.split()[0]: line for line in str(comparison).splitlines() if line}
    assert "best key-rate" in rows["scheme"] and "upper bound" in rows["plob-bound"]
    assert comparison.to_dict()["schemes"][-1]["scheme"] == "direct-fibre"
    beyond = qa.compare(two_fibres, ["A", "B"], repeaters=True, min_fidelity=0.999)
    assert not beyond and beyond.bounds == comparison.bounds


def test_an_objective_that_is_better_lower():
    graph = links(("AB", 0.9, 0.01, 1), ("AX", 0.99, 1, 1), ("XB", 0.99, 1, 1))
    standings = qa.compare(graph, list("AB"), objective="total-hops").schemes
    assert standings["star"].best["total-hops"] == 1 and standings["star"].ratios["total-hops"] == 1
    assert standings["capacity-star"].ratios["total-hops"] == 1 / 2
    with pytest.raises(qa.InputError, match="Add repeaters=True"):
        qa.compare(graph, list("AB"), bypass=True)
