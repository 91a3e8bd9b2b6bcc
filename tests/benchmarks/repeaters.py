"""Scoring and planning repeaters with memory: python -m tests.benchmarks.repeaters"""

import functools

import qalgebra as qa
from tests.benchmarks.jobs import apart, peak_megabytes
from tests.benchmarks.networks import network_file
from tests.benchmarks.unit import cpu_seconds, shown, unit_seconds
from tests.plugins.repeaters.support import cases, chain, doubling, real_network

HEADERS = ["Job", "Answer", "In U", "Peak MB"]
SCORINGS = 15


def _scoring(chance, has_cutoffs):
    """The chain of Li et al., with its times in proportion to 1 / `chance`."""
    node = {"coherence_time": 80 / chance, "swap_probability": 0.5}
    network = qa.load(chain(8, node, probability=chance, fidelity=0.985))
    cutoffs = [round(c / chance) if has_cutoffs else None for c in (1.7, 3.2, 5.5)]
    score = functools.partial(qa.score, network, [0, 8], {"protocol": doubling(8, cutoffs)})
    seconds, plan = min((cpu_seconds(score) for _ in range(SCORINGS)), key=lambda run: run[0])
    return seconds, f"fidelity {plan.values['fidelity']:.4f}"


def _front(network, terminals, **rules):
    seconds, front = cpu_seconds(lambda: qa.route(network, terminals, **rules))
    return seconds, f"{len(front)} plans, up to {front[0].values['rate']:.3g}/s"


def _real(case, scheme):
    rules = {"scheme": scheme, "min_fidelity": case["min_fidelity"]}
    return _front(real_network(case), case["terminals"], purify=case.get("purify", 0), **rules)


def _passing(case):
    network, floor = qa.load(case["network"], hardware=case["hardware"]), case["min_fidelity"]
    return _front(network, case["terminals"], scheme="repeater", bypass=True, min_fidelity=floor)


def _geometric(name):
    network = qa.load(network_file(name))
    return _front(network, network.attributes["terminals"][:3], scheme="repeater")


def _timed(job, *arguments):
    """The cells of one row, after a warm-up on another network."""
    warm = chain(3, {"coherence_time": 30}, preparation_time=[1, 1.234567, 1.7654321])
    qa.route(warm, [0, 3], scheme="repeater", purify=1)
    qa.route(warm, [0, 3], scheme="asap")
    seconds, answer = job(*arguments)
    megabytes = peak_megabytes()
    return answer, shown(seconds / unit_seconds()), f"{megabytes:.0f}"


def _title(case):
    changes = case["hardware"] | {key: case.get(key) for key in ("repeater_spacing", "purify")}
    words = [case["network"].rpartition("/")[2], f"T = {len(case['terminals'])}"]
    words += [f"F ≥ {case['min_fidelity']}", *(f"`{k}` {v}" for k, v in changes.items() if v)]
    return ", ".join(words)


def rows():
    for has_cutoffs in (True, False):
        for chance in (1e-3, 1e-6):
            title = f"Score 8 links, p = {chance:g}, {'with' if has_cutoffs else 'no'} cut-offs"
            yield title, *apart(_timed, _scoring, chance, has_cutoffs)
    for case in cases("real"):
        yield f"`repeater`: {_title(case)}", *apart(_timed, _real, case, "repeater")
    for case in (case for case in cases("../planning/real") if case["job"] == "route"):
        title = f"{case['hardware']}, T = {len(case['terminals'])}, F ≥ {case['min_fidelity']}"
        yield f"`repeater --bypass`: Surfnet, {title}", *apart(_timed, _passing, case)
    apart(network_file, "rgg-5000-1")
    yield "`repeater`: rgg-5000-1, T = 3", *apart(_timed, _geometric, "rgg-5000-1")
    for case in cases("real")[1:4:2]:
        yield f"`asap`: {_title(case)}", *apart(_timed, _real, case, "asap")


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=" | ", flush=True)
