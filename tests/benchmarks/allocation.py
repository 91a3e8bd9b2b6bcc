"""Sharing a network and placing repeaters: python -m tests.benchmarks.allocation"""

import random

import qalgebra as qa
from tests.allocation.support import check_schedule, network_of, real_case
from tests.benchmarks.jobs import apart, peak_megabytes
from tests.benchmarks.unit import cpu_seconds, shown, unit_seconds

HEADERS = ["Job", "Answer", "In U", "Peak MB"]


def _surfnet():
    case = real_case()
    return case, qa.load(case["network"], hardware=case["hardware"])


def _share_surfnet():
    case, network = _surfnet()
    seconds, schedule = cpu_seconds(lambda: qa.share(network, case["demands"], scheme="repeater"))
    check_schedule(network, schedule)
    assert schedule.value >= case["fair"]
    return seconds, f"value {schedule.value:.4f}; by turns {schedule.by_turns:.4f}"


def _place_surfnet():
    case, network = _surfnet()
    demands = case["demands"][:6]
    seconds, placement = cpu_seconds(lambda: qa.place(network, demands))
    rules = {"scheme": "repeater", "bypass": True, "objective": "rate", "min_fidelity": 0.8}
    most = min(
        qa.route(network, d["terminals"], **rules)[0].values["rate"] / d["wanted"] for d in demands
    )
    last = placement[-1]
    assert last.value >= 0.98 * most
    return seconds, f"{len(placement)} points, to {last.value:.4f} at a cost of {last.cost:g}"


def _share_germany(count):
    """Every fourth demand is for three cities. Each wants 10% to 30% of its best plan's rate."""
    network = qa.load("topohub:sndlib/germany50", hardware="fibre", repeater_spacing=50)
    draw, demands = random.Random(1), []
    while len(demands) < count:
        terminals = draw.sample(network.nodes[:50], 3 if len(demands) % 4 == 3 else 2)
        if front := qa.route(network, terminals):
            wanted = front[0].values["rate"] * draw.uniform(0.1, 0.3)
            demands.append({"terminals": terminals, "wanted": wanted})
    seconds, schedule = cpu_seconds(lambda: qa.share(network, demands))
    check_schedule(network, schedule)
    of_bound, of_turns = schedule.value / schedule.bound, schedule.value / schedule.by_turns
    return seconds, f"{of_bound:.4f} of the bound; {of_turns:.2f} times the value by turns"


def _timed(job, *arguments):
    """The cells of one row, after a warm-up on another network."""
    warm, demands = network_of("AB", "BC", "CD", "DA"), [{"terminals": [*t]} for t in ("AC", "ABD")]
    qa.share(warm, demands)
    qa.place(warm, demands)
    seconds, answer = job(*arguments)
    megabytes = peak_megabytes()
    return answer, shown(seconds / unit_seconds()), f"{megabytes:.0f}"


def rows():
    yield "`share`: Surfnet, 12 demands, `repeater`", *apart(_timed, _share_surfnet)
    yield "`place`: Surfnet, 6 demands", *apart(_timed, _place_surfnet)
    for count in (10, 100):
        title = f"`share`: germany50 cut every 50 km, {count} demands, `path` and `star`"
        yield title, *apart(_timed, _share_germany, count)


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=" | ", flush=True)
