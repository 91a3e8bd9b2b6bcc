"""The expected values, and checks of a result's JSON that use nothing of `allocation`."""

import json
from collections import Counter
from pathlib import Path

import pytest

DATA = Path(__file__).parents[1] / "data" / "planning"


def cases(name):
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()]


def real_case():
    return next(case for case in cases("real") if case["job"] == "share")


def usage(plan):
    """Of links by number, and of nodes by ("node", name)."""
    used = Counter(link for branch in plan["branches"] for link in branch["links"])
    ends = [n for b in plan["branches"] for n in (*b["nodes"][:-1], *b["nodes"][1:])]
    held = plan.get("memories") or Counter(ends)
    return used + Counter({("node", str(node)): count for node, count in held.items()})


def capacity(network):
    memories = zip(network.nodes, network.node_values("memories"), strict=True)
    return dict(enumerate(network.link_values("channels"))) | {
        ("node", str(node)): count for node, count in memories
    }


def check_schedule(network, schedule):
    """Every slot fits, and the demands get what the result says."""
    result, most = json.loads(json.dumps(schedule.to_dict())), capacity(network)
    demands, gets = result["demands"], Counter()
    assert sum(slot["share"] for slot in result["slots"]) <= 1 + 1e-12
    for slot in result["slots"]:
        plans = [result["plans"][index] for index in slot["plans"]]
        assert slot["share"] > 0
        assert all(count <= most[key] for key, count in sum(map(usage, plans), Counter()).items())
        for plan in plans:
            demand = demands[plan["demand"]]
            assert plan["values"]["fidelity"] >= demand["min_fidelity"] - 1e-9
            gets[plan["demand"]] += slot["share"] * plan["values"][demand["metric"]]
    assert [d["gets"] for d in demands] == pytest.approx(
        [gets[n] for n in range(len(demands))], rel=1e-9, abs=0
    )
    parts = [demand["gets"] / demand["wanted"] for demand in demands]
    value = min(parts) if result["goal"] == "fair" else gets.total()
    assert result["value"] == pytest.approx(value, rel=1e-9, abs=0)


def network_of(*links, nodes=(), **shared):
    """Each link is two letters, or those and its own values."""
    usual = {"fidelity": 0.99, "probability": 0.5, "time": 0.5, **shared}
    pairs = [(link, {}) if isinstance(link, str) else link for link in links]
    names = sorted({name for ends, _ in pairs for name in ends})
    return {
        "nodes": [{"id": name, **dict(nodes).get(name, {})} for name in names],
        "edges": [{"source": a, "target": b, **usual, **own} for (a, b), own in pairs],
        "multigraph": True,
    }
