"""What qalgebra does for a scheme that finds and scores its own protocols."""

import json

import pytest

import qalgebra as qa
from tests.plugins.repeaters.support import chain, join, link, purify

WHOLE = join(2, join(1, 0, 1), 2)


@pytest.fixture
def path(tmp_path):
    """The path 0-1-2-3 is links 0 to 2. Link 3 closes a triangle, 4 is a spur, and 5 a loop."""
    rows = [(0, 1), (1, 2), (2, 3), (1, 3), (3, 4), (4, 4)]
    values = {"fidelity": 0.99, "probability": 0.5, "time": 1}
    links = [{"source": u, "target": v, **values} for u, v in rows]
    network = {"nodes": [{"id": node} for node in range(5)], "edges": links}
    (tmp_path / "network.json").write_text(json.dumps(network))
    return tmp_path / "network.json"


def too_deep():
    protocol = link(0)
    for _ in range(2000):
        protocol = purify(protocol, 0)
    return protocol


@pytest.mark.filterwarnings("ignore:.*loop")
@pytest.mark.parametrize(
    ("protocol", "said"),
    [
        ([0, 1], 'protocol must be {"link": 3} or'),
        ({"link": 0, "join": 1}, "protocol must be"),
        (
            join(2, join(1, 0, 9), 2),
            r'protocol\["of"\]\[0\]\["of"\]\[1\] names the link 9.* 0 to 5',
        ),
        (link(-1), "names the link -1"),
        (link(True), "names the link True"),
        (link(5), "link 5.* is a loop"),
        ({"join": 1, "of": [link(0)]}, 'needs two steps in "of"'),
        (WHOLE | {"cut_off": 3}, "unknown key 'cut_off'. Did you mean 'cutoff'"),
        (WHOLE | {"cutoff": -1}, "cut-off -1. Give seconds"),
        (WHOLE | {"cutoff": float("nan")}, "cut-off nan"),
        (WHOLE | {"cutoff": "3 ms"}, "cut-off '3 ms'"),
        (WHOLE | {"join": "Oz"}, "joins at 'Oz', which is no node"),
        (WHOLE | {"join": {}}, "which is no node"),
        (WHOLE | {"join": 1}, "joins at 1, but its parts meet at 2"),
        (join(1, 0, 2), "do not meet"),
        (join(3, WHOLE, 3), "meet at 1 and 3"),
        (join(1, 0, 0), "link 0 .* in both of its parts"),
        (join(1, 0, 1), "does not reach the terminal 3"),
        (join(3, WHOLE, 4), "ends at 4, which is no terminal"),
        (purify(WHOLE, join(1, 0, 3)), r"over the links \[0, 1, 2\] with one over \[0, 3\]"),
        (purify(WHOLE, WHOLE) | {"purify": 2}, "Write true"),
        (join(1, 0, {"asap": [3]}), "can only be a whole protocol"),
        ({"asap": []}, "needs a list of link numbers"),
        ({"asap": [0, 3, 3]}, "link 3 twice"),
        ({"asap": [0, 2]}, "not connected"),
        ({"asap": [0, 1, 2, 3]}, "form a cycle"),
        (too_deep, "nests more than 100 steps"),
    ],
)
def test_a_malformed_protocol_is_refused(path, protocol, said):
    with pytest.raises(qa.InputError, match=said):
        qa.score(path, [0, 3], {"protocol": protocol() if callable(protocol) else protocol})


@pytest.mark.parametrize(
    ("terminals", "plan", "rules", "said"),
    [
        ([0, 1, 3], {"protocol": purify(WHOLE, WHOLE)}, {}, "Only a part of two qubits"),
        ([0, 3], WHOLE, {"scheme": "repeater"}, 'scores a protocol. Give {"protocol"'),
        ([0, 3], {"protocol": WHOLE}, {"scheme": "asap"}, "the scheme asap does not take"),
        ([0, 1, 3], {"protocol": WHOLE}, {"state": "w"}, "cannot make the state w"),
        ([0, 1, 3], {"protocol": WHOLE}, {"state": "bell"}, "cannot make the state bell"),
        ([0, 3], {"protocol": WHOLE}, {"link_variants": "purify:1"}, "takes no link_variants"),
    ],
)
def test_a_question_that_does_not_suit_is_refused(terminals, plan, rules, said):
    with pytest.raises(qa.InputError, match=said):
        qa.score(chain(3), terminals, plan, **rules)


def test_more_terminals_than_the_scheme_serves_are_refused():
    with pytest.raises(qa.InputError, match="up to 8 terminals, not 9"):
        qa.route(chain(8), range(9), scheme="repeater")


def test_a_scored_protocol_has_its_branches_its_metrics_and_its_faults():
    rules = {"at_most": {"total-hops": 2}, "at_least": {"rate": 1}, "avoid": [1]}
    plan = qa.score(chain(3), [3, 0, 2], {"protocol": WHOLE | {"join": "2"}}, **rules)
    assert plan.protocol == WHOLE and plan.coordinator == 3 and plan.values["total-hops"] == 3
    assert [(b.nodes, b.links, b.terminal, b.parent) for b in plan.branches] == [
        ((3, 2), (2,), 2, None),
        ((2, 1, 0), (1, 0), 0, 0),
    ]
    assert len(plan.faults) == 3 and all(w in str(plan.faults) for w in ("rate", "hops", "avoid"))


class Listed(qa.ProtocolScheme):
    """A stranger's scheme, which offers what it is given."""

    name = "listed"

    def __init__(self, *offers):
        self.offers = offers

    def search(self, task):
        for offer in self.offers:
            if isinstance(offer, BaseException):
                raise offer
            yield offer(task) if callable(offer) else offer

    def score(self, task, protocol):
        return offered(1, 1, protocol)


def offered(rate, fidelity, protocol=WHOLE):
    return qa.Plan(None, [], {"rate": rate, "fidelity": fidelity}, protocol=protocol)


def listed(*offers, **rules):
    return qa.route(chain(3), [0, 3], scheme="listed", plugin=Listed(*offers), **rules)


def test_a_strangers_plans_are_held_to_the_floor_and_to_each_other():
    front = listed(offered(1, 0.9), offered(9, 0.4), offered(2, 0.7), offered(1.5, 0.6))
    assert [plan.values["rate"] for plan in front] == [2, 1]
    assert not front.exact and "may be missing" in front.notes[0]


def test_plans_offered_before_the_budget_runs_out_are_kept():
    front = listed(offered(1, 0.9), lambda task: task.check(1e15), offered(2, 0.9))
    assert [plan.values["rate"] for plan in front] == [1] and "memory budget" in front.notes[-1]


def test_an_interrupt_passes_through():
    with pytest.raises(KeyboardInterrupt):
        listed(KeyboardInterrupt())


@pytest.mark.parametrize(
    ("offer", "said"),
    [
        (ValueError("oops"), r"listed.search\(\) raised ValueError: oops"),
        (WHOLE, "must give a qa.Plan"),
        (offered(float("nan"), 1), "must give a qa.Plan"),
        (offered(1, 1, link(0)), "gave a malformed plan. The protocol does not reach"),
    ],
)
def test_a_strangers_mistake_is_named(offer, said):
    with pytest.raises(qa.PluginError, match=said):
        listed(offer)


@pytest.mark.parametrize("rules", [{"bypass": True}, {"objective": "median-wait"}])
def test_what_needs_memory_points_to_the_scheme_that_orders_its_joins(rules):
    with pytest.raises(qa.InputError, match='scheme="repeater"'):
        qa.route(chain(3), [0, 3], **rules)
