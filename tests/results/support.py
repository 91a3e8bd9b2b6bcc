import networkx as nx

import qalgebra as qa

LINK = {"fidelity": 0.98, "probability": 0.5, "time": 1e-3}


def chain(names, **link):
    graph = nx.MultiGraph()
    nx.add_path(graph, names, **(LINK | link))
    return graph


def trade_off():
    """From A to B: a fast link and a clean one."""
    graph = chain("AB")
    graph.add_edge("A", "B", **(LINK | {"fidelity": 0.99, "probability": 0.1}))
    return graph


def repeater_front(names="ABCDE", sampled=False):
    """Written out by hand, with its network: A - B - C, where C forks to D and E."""
    a, b, c, d, e = names
    graph = chain([a, b, c, d])
    graph.add_edge(c, e, **LINK)
    purified = {"purify": True, "cutoff": 2.5, "of": [{"link": 3}, {"link": 3}]}
    swapped = {"join": b, "cutoff": 0.0125, "of": [{"link": 1}, {"link": 0}]}
    forked = {"join": c, "cutoff": None, "of": [{"link": 2}, purified]}
    ordered = {"join": c, "cutoff": 4e-4, "of": [swapped, forked]}
    plan = qa.Plan(
        a,
        [
            qa.Branch([a, b, c], [0, 1]),
            qa.Branch([c, d], [2], terminal=d, parent=0),
            qa.Branch([c, e], [3], terminal=e, parent=0),
        ],
        {"rate": 108.2345, "fidelity": 0.861234},
        {"median-wait": 0.007, "95th-percentile-wait": 0.025},
        protocol={"asap": [0, 1, 2, 3], "cutoff": 0.03} if sampled else ordered,
        errors={"rate": 0.912, "fidelity": 0.00123} if sampled else {},
        memories={a: 1, b: 2, c: 4, d: 1, e: 2},
    )
    front = qa.Front("repeater", "ghz", "shared", (a, d, e), ("rate", "fidelity"), (plan,), False)
    return front, qa.load(graph)


def spanning_front():
    """A - B - C - D - E: first with a swap at C alone, and then with one at every node."""
    route = [qa.Branch("ABCDE", [0, 1, 2, 3], terminal="E")]
    passing = qa.Join(qa.Span((0, 1)), qa.Span((3, 2)), 0.5, "C")
    swapping = qa.Asap(tuple(qa.Span((link,)) for link in range(4)), 0.5)
    plans = tuple(
        qa.Plan("A", route, {"rate": rate, "fidelity": fidelity}, protocol=steps.to_dict())
        for steps, rate, fidelity in ((passing, 20.0, 0.8), (swapping, 10.0, 0.9))
    )
    front = qa.Front("repeater", "bell", "shared", ("A", "E"), ("rate", "fidelity"), plans, False)
    return front, qa.load(chain("ABCDE"))
