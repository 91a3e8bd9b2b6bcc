"""A quick estimate of an ordered protocol, and simulated annealing over it and its tree.

The estimate takes each part's time to be a constant plus an exponential, of the right mean and
variance. `records.py` says what a draft is.
"""

import math
from typing import Any, NamedTuple

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Integers

PART = "the search for repeater protocols"

# Compiled code is kept by this file's text, so every constant that it reads is here.
LINK, PASS, JOIN = range(3)
RATE, MEDIAN, LATE, SLOWEST_SPAN, CROWDING, REPEATERS, SITE_COST, COSTS = range(8)
"""The columns of a row of values. Times are negative logarithms, and crowding counts qubits over
the memories. The sums of the links' costs follow, and then the correlations."""
CONSTANT, PRICE, STEP = -3, -2, -1
"""The end of a row of an aim, which starts with a weight for each value. The row's level is its
constant + the weighted values + its price · log of the weighted correlations."""
OVER = ("tree", "branch", "link")
CUTOFFS, ORDER, SITES, ROUTES = 0.1, 0.7, 1.0, 2.0
"""How free an annealing is to change a draft. Each includes those before it."""
NO_SCALE = 1e200
LONGEST = 8.0
"""In mean times of what is waited for: the cut-off from which there is none."""
LEAST_SPREAD = 1e-3


class Work(NamedTuple):
    links: Any
    nodes: Any
    shown: Integers
    """For each set of the terminals but the first, and each word: the Pauli that it shows."""
    parts: Any
    qubits: Any
    words: Any
    """These three are by the row of a draft."""
    scratch: Integers
    values: Floats


@qa.kernel
def _uniform(setup: Any) -> float:
    setup.seed = setup.seed * 6364136223846793005 + 1442695040888963407
    return ((setup.seed >> 11) & 0x1FFFFFFFFFFFFF) / 2.0**53  # type: ignore[no-any-return]


@qa.kernel
def _beyond(lead: float, own: float, other: float) -> tuple[float, float, float]:
    """The first three moments of max(D, 0), for D = lead + Exp(other) − Exp(own)."""
    if lead <= 0:
        tail = math.exp(lead / other) * other / (own + other)
        return tail, tail * other, 2 * tail * other * other
    tail, mean = math.exp(-lead / own) * own / (own + other), lead + other - own
    return 1 - tail, mean + tail * own, mean * mean + other * other + (1 - 2 * tail) * own * own


@qa.kernel
def _waiting(lead: float, own: float, other: float, cutoff: float) -> tuple[float, float, float]:
    """The chance that 0 < D ≤ cutoff, its mean then, and its shape for `_fading`."""
    chance, first, second = _beyond(lead, own, other)
    if cutoff < LONGEST:
        late, more, square = _beyond(lead - cutoff, own, other)
        chance, first = chance - late, first - more - cutoff * late
        second -= square + cutoff * (2 * more + cutoff * late)
    if cutoff < 1e-3 * other or min(chance, first) <= 0:  # Rounding has spoilt those.
        return max(chance, 1e-100), cutoff / 2, 1 / 3
    mean = min(first / chance, cutoff)
    return chance, mean, min(max(1 - second / (2 * first * mean), 0.0), 0.5)


@qa.kernel
def _fading(exposure: float, shape: float) -> float:
    """The mean of exp(−decay · wait), to second order; exactly, for an exponential wait."""
    return 1 / (1 + exposure * (1 + shape * exposure))


@qa.kernel
def _cutoff(head: Any, worth: float, lost: float, tail: float) -> float:
    """Near the wait at which it pays to give up a round that took `lost` before it."""
    head.top_scale = max(head.top_scale, LONGEST * (1 + tail / lost) / worth)
    worth = min(worth * head.scale, 1e100)
    short = 4 * worth / (1 + math.sqrt(1 + 8 * worth / lost))
    long = worth * lost / (tail + lost)
    return math.sqrt(short * short + long * long)


@qa.kernel
def _retry(
    part: Any, unit: float, met: float, chance: float, rounds: tuple[float, float, float, float]
) -> None:
    """`rounds` has the mean and variance of one that meets its cut-off, and of one that misses."""
    time, variance, late, late_variance = rounds
    wins, fails, misses = max(met * chance, 1e-100), met * (1 - chance), max(1 - met, 0.0)
    lost = (fails * time + misses * late) / wins
    spread = (fails * (variance + time * time) + misses * (late_variance + late * late)) / wins
    part.mean = min(unit * (time + lost), 1e140)
    deviation = math.sqrt(max(variance + spread + lost * lost, 0.0)) / (time + lost)
    part.deviation = part.mean * min(max(deviation, LEAST_SPREAD), 1.0)


@qa.kernel
def _join(work: Work, head: Any, table: Any, row: int) -> None:
    step, part = table[row], work.parts[row]
    a, b, node = work.parts[part.first], work.parts[part.second], work.nodes[step.item]
    qubits, of_a, of_b = work.qubits[row], work.qubits[part.first], work.qubits[part.second]
    at_a = at_b = count = 0
    while of_a[at_a].node != step.item:
        at_a += 1
    while of_b[at_b].node != step.item:
        at_b += 1
    one, other = of_a[at_a], of_b[at_b]
    for place in range(a.qubits + b.qubits):
        qubit, near, far = of_a[at_a], one.reach, other.reach
        if place < a.qubits:
            qubit = of_a[place]
        else:
            qubit, near, far = of_b[place - a.qubits], far, near
        if qubit.node != step.item:
            qubits[count] = qubit
            qubits[count].reach = max(qubit.reach, min(qubit.reach, near) + far)
            count += 1
    own, delay = qubits[count], max(one.reach, other.reach)
    own.node, own.outside = step.item, one.outside + other.outside - node.degree
    own.beyond, own.held, own.reach = one.beyond ^ other.beyond, one.held + other.held, delay
    work.values[CROWDING] += max(own.held - node.memories, 0.0)
    part.qubits = count + (node.bit + own.outside > 0)
    part.nesting, part.grain = max(a.nesting, b.nesting), min(a.grain, b.grain)

    unit = max(a.mean, b.mean)
    mean_a, mean_b = a.mean / unit, b.mean / unit
    early, late = a.deviation / unit, b.deviation / unit
    lead, both = (mean_b - late) - (mean_a - early), early * late / (early + late)
    decay = (a.decay * mean_b + b.decay * mean_a) / (mean_a + mean_b)
    cutoff = _cutoff(head, step.share / (decay * unit), both, max(early, late))
    cutoff = min(max(max(cutoff, part.grain / 2 / unit), 1e-13), LONGEST)
    part.join_cutoff = cutoff * unit / (cutoff < LONGEST)
    a_waits, wait_a, shape_a = _waiting(lead, early, late, cutoff)
    b_waits, wait_b, shape_b = _waiting(-lead, late, early, cutoff)
    met = a_waits + b_waits
    a_waits, b_waits = a_waits / met, b_waits / met
    wait = a_waits * wait_a + b_waits * wait_b
    square = a_waits * wait_a * wait_a * (1 - shape_a) + b_waits * wait_b * wait_b * (1 - shape_b)
    of_a_time = mean_a * mean_a / (mean_a * mean_a + mean_b * mean_b)
    tight_a, tight_b = (
        (1 - met) * mean_a / (mean_a + cutoff),
        (1 - met) * mean_b / (mean_b + cutoff),
    )
    table[part.first].elasticity = of_a_time * (1 - tight_a) + tight_a
    table[part.second].elasticity = (1 - of_a_time) * (1 - tight_b) + tight_b

    start, apart = min(mean_a - early, mean_b - late), mean_a - mean_b
    if lead < 0:
        lead, early, late = -lead, late, early
    overlap = math.exp(-lead / early) * (early - both)
    sooner, later = early - overlap, late + overlap
    of_sooner = 2 * (early * early - overlap * (early + both + lead)) - sooner * sooner
    of_later = 2 * (late * late + overlap * (early + both)) - later * later
    gap = lead + later - sooner
    kept = (2 * square - wait * wait) / (apart * apart + early * early + late * late - gap * gap)
    variance = of_sooner + (of_later - of_sooner) * min(max(kept, 0.0), 1.0)
    sooner += start + delay / unit
    chance = node.merge if node.bit or node.degree > 2 else node.swap
    _retry(part, unit, met, chance, (sooner + wait, variance, sooner + cutoff, of_sooner))

    _decays(work, row)
    for column in range(work.shown.shape[1]):
        word, u, v = (
            work.words[row, column],
            work.words[part.first, column],
            work.words[part.second, column],
        )
        kept = a_waits * _fading(u.decay * wait_a * unit, shape_a)
        kept += b_waits * _fading(v.decay * wait_b * unit, shape_b)
        if work.shown[one.beyond, column] | work.shown[other.beyond, column]:
            kept *= node.gate
        word.correlation = u.correlation * v.correlation * kept * _fading(word.decay * delay, 0.5)


@qa.kernel
def _decays(work: Work, row: int) -> None:
    part = work.parts[row]
    for place in range(part.qubits):
        qubit = work.qubits[row, place]
        node = work.nodes[qubit.node]
        part.decay = part.decay + node.decay if place else node.decay
        for column in range(work.shown.shape[1]):
            word, pauli = work.words[row, column], work.shown[qubit.beyond, column]
            decay = node.relaxation if pauli == 3 else node.decay * (pauli > 0)
            word.decay = word.decay * (place > 0) + decay


@qa.kernel
def _checked(x: float, y: float, z: float, check: int) -> tuple[float, float, float]:
    """With the checked Pauli in the place of Z, or back again; twirled if there is none."""
    if check == 0:
        x = y = z = (x + y + z) / 3
    if check == 1:
        return z, y, x
    if check == 2:
        return x, z, y
    return x, y, z


@qa.kernel
def _purify(work: Work, head: Any, step: Any, row: int, most_nesting: int) -> None:
    """Each time with a copy of the pair so far; or, to pump, with a copy of the first one."""
    part, one, other = work.parts[row], work.qubits[row, 0], work.qubits[row, 1]
    here, there = work.nodes[one.node], work.nodes[other.node]
    gate, along, delay = here.gate * there.gate, here.relaxation + there.relaxation, one.reach
    plain = part.mean, part.deviation, part.x, part.y, part.z
    worth = 2 * step.purify_share / (part.decay * part.mean)
    cutoff = 1 + (part.grain - part.deviation) / part.mean + _cutoff(head, worth, 1.0, 1.0)
    part.purify_cutoff = seconds = cutoff * part.mean / (cutoff < LONGEST)
    rounds, place, step.rounds = step.rounds, 1, 0
    while rounds and part.nesting < most_nesting:
        step.rounds += rounds % 9 * place
        check, (unit, deviation, x, y, z) = (rounds % 9 - 1) % 4, plain
        if place == 1 or rounds % 9 <= 4:
            unit, deviation, x, y, z = part.mean, part.deviation, part.x, part.y, part.z
            one.held, other.held, seconds = one.held + 1, other.held + 1, seconds * min(place, 2)
        spread, cutoff = deviation / unit, min(seconds / unit, LONGEST)
        met, wait, shape = _waiting(1 - spread, 1e-9, spread, cutoff)
        kept, kept_z = _fading(part.decay * wait * unit, shape), _fading(along * wait * unit, shape)
        ux, uy, uz = _checked(part.x * kept, part.y * kept, part.z * kept_z, check)
        vx, vy, vz = _checked(x, y, z, check)
        passes = (1 + gate * uz * vz) / 2
        x, y, z = _checked(ux * vx + uy * vy, ux * vy + uy * vx, uz + vz, check)
        kept = gate / (2 * passes) * _fading(part.decay * delay, 0.5)
        part.x, part.y, part.z = (
            x * kept,
            y * kept,
            z * gate / (2 * passes) * _fading(along * delay, 0.5),
        )
        time, variance = (part.mean + delay) / unit, part.deviation / unit * part.deviation / unit
        waited = variance + wait * wait * (1 - 2 * shape)
        _retry(part, unit, met, passes, (time + wait, waited, time + cutoff, variance))
        part.nesting, head.key = part.nesting + 1, head.key + 1
        rounds, place = rounds // 9, place * 9


@qa.kernel
def _take_two(work: Work, table: Any, row: int) -> None:
    """Of the parts at the row's node: those that come first, in the order that its pick gives."""
    step, part = table[row], work.parts[row]
    end, highest, next_highest, part.first = work.nodes[step.item].links, -1, -1, -1
    while end >= 0:
        top, link = end // 2, work.parts[end // 2]
        rank = (table[top].beyond * step.pick * 40503 + step.pick) ** 2 % 65521
        end = link.next_other if end % 2 else link.next_one
        while table[top].parent >= 0:
            top = table[top].parent
        if rank > highest:
            if top != part.first:
                part.second, next_highest = part.first, highest
            part.first, highest = top, rank
        elif (top != part.first) & (rank > next_highest):
            part.second, next_highest = top, rank
    table[part.first].parent = table[part.second].parent = row


@qa.kernel
def _estimate(work: Work, setup: Any, head: Any, table: Any, first_word: int) -> None:
    """It fills `work.values`, but for the costs. Its turns are links, passes, spans and joins."""
    values, slowest, last = work.values, 0.0, 0
    values[CROWDING] = values[REPEATERS] = values[SITE_COST] = head.top_scale = 0.0
    head.key, setup.clock = 0, setup.clock + 1
    for turn in range(4):
        for row in range(head.rows):
            step, part = table[row], work.parts[row]
            if turn == 0:
                step.parent, step.elasticity = -1, 1.0
            if turn == 0 and step.kind == LINK:
                work.parts[row] = work.links[step.item]
                one, other = work.nodes[part.one], work.nodes[part.other]
                if one.stamp != setup.clock:
                    one.stamp, one.degree, one.links, one.beyond = setup.clock, 0, -1, 0
                if other.stamp != setup.clock:
                    other.stamp, other.degree, other.links, other.beyond = setup.clock, 0, -1, 0
                part.next_one, one.links, one.degree = one.links, 2 * row, one.degree + 1
                part.next_other, other.links, other.degree = (
                    other.links,
                    2 * row + 1,
                    other.degree + 1,
                )
                head.key += part.key
            elif turn == 1 and step.kind != LINK:
                node = work.nodes[step.item]
                passes = (step.kind == PASS) | (node.memories < 2)
                step.kind = JOIN - (passes & (node.bit == 0) & (node.degree == 2) & setup.bypass)
                if step.kind == PASS:
                    _take_two(work, table, row)
                    a, b = work.parts[part.first], work.parts[part.second]
                    worse = a if a.x + a.y + a.z < b.x + b.y + b.z else b
                    part.x, part.y, part.z, part.time = worse.x, worse.y, worse.z, a.time + b.time
                    part.transmission = a.transmission * b.transmission * node.passing
                    part.efficiency, part.modes = (
                        min(a.efficiency, b.efficiency),
                        min(a.modes, b.modes),
                    )
                    part.preparation = max(a.preparation, b.preparation)
                    part.midpoint, step.beyond = a.midpoint * b.midpoint, table[part.first].beyond
                    part.one, part.other = a.one + a.other - step.item, b.one + b.other - step.item
                elif node.bit + node.beyond == 0:
                    node.beyond, head.key = 1, head.key + node.key
                    values[REPEATERS] += 1
                    values[SITE_COST] += node.cost
            elif turn == 2 + (step.kind == JOIN) and step.parent < 0:
                if turn == 3:
                    _take_two(work, table, row)
                    _join(work, head, table, row)
                else:
                    chance = part.efficiency * part.transmission
                    if part.modes != 1:
                        chance = -math.expm1(part.modes * math.log1p(-chance))
                    part.grain = (2 - part.midpoint) * part.time + part.preparation
                    part.mean, part.qubits, part.nesting = min(part.grain / chance, 1e140), 2, 0
                    part.deviation = part.mean * max(math.sqrt(1 - chance), LEAST_SPREAD)
                    slowest = max(slowest, part.mean)
                    for side in range(2):
                        qubit = work.qubits[row, side]
                        qubit.node = part.other if side else part.one
                        qubit.outside, qubit.held = work.nodes[qubit.node].degree - 1, 1
                        qubit.beyond, qubit.reach = step.beyond, part.time
                    _decays(work, row)
                step.rounds, last = step.rounds * (part.qubits == 2), row
                if turn == 2 or step.rounds:
                    _pair(work, head, step, row, setup.most_nesting)
    part = work.parts[last]
    for place in range(part.qubits):
        qubit = work.qubits[last, place]
        values[CROWDING] += max(qubit.held - work.nodes[qubit.node].memories, 0.0)
    values[RATE], values[SLOWEST_SPAN] = -math.log(part.mean), -math.log(slowest)
    values[MEDIAN] = -math.log(part.mean - 0.307 * part.deviation)
    values[LATE] = -math.log(part.mean + 2 * part.deviation)
    for column in range(work.shown.shape[1]):
        values[first_word + column] = work.words[last, column].correlation


@qa.kernel
def _pair(work: Work, head: Any, step: Any, row: int, most_nesting: int) -> None:
    """Give the words of a part of two qubits the correlations of its Paulis, once purified."""
    part, shown = work.parts[row], work.shown[work.qubits[row, 0].beyond]
    for column in range(len(shown) * (step.kind == JOIN)):
        value, pauli = work.words[row, column].correlation, shown[column]
        if pauli == 1:
            part.x = value
        elif pauli == 2:
            part.y = value
        elif pauli == 3:
            part.z = value
    if step.rounds:
        _purify(work, head, step, row, most_nesting)
    for column in range(len(shown)):
        work.words[row, column].correlation = (1.0, part.x, part.y, part.z)[shown[column]]


@qa.kernel
def _tidy(links: Any, nodes: Any, root: int, head: Any, table: Any) -> None:
    """Root the tree, and drop the links that lead to no terminal and the joins to spare."""
    for turn in range(4):
        for end in range(2 * head.rows):
            step = table[end // 2]
            if step.kind != LINK:
                continue
            here = links[step.item].other if end % 2 else links[step.item].one
            node = nodes[here]
            if turn == 0:
                node.degree, node.links, node.beyond = 0, 0, node.bit // 2
            elif turn == 1:
                node.degree, node.links = node.degree + 1, node.links ^ end // 2
            elif turn == 3:
                node.degree += step.beyond > 0
            while (turn == 2) & (node.degree == 1) & (here != root):  # Peel the leaves off.
                row, node.degree = node.links, 0
                up, link = table[row], links[table[row].item]
                up.far_end, up.beyond, here = here, node.beyond, link.one + link.other - here
                node = nodes[here]
                node.degree, node.links = node.degree - 1, node.links ^ row
                node.beyond |= up.beyond
    rows, head.rows = head.rows, 0
    for row in range(rows):
        step, is_kept = table[row], table[row].beyond > 0
        if step.kind != LINK:
            nodes[step.item].degree -= 1
            is_kept = nodes[step.item].degree > 0
        table[head.rows] = step
        head.rows += is_kept


@qa.kernel
def _shift(table: Any, row: int, place: int) -> None:
    """Move one row to that place. The table's last row is scratch."""
    way, table[-1] = 1 - 2 * (place < row), table[row]
    while row != place:
        table[row] = table[row + way]
        row += way
    table[place] = table[-1]


@qa.kernel
def _join_at(head: Any, table: Any, node: int) -> int:
    """The row of the last join at the node, or -1."""
    row: int = head.rows - 1
    while row >= 0 and (table[row].kind == LINK or table[row].item != node):
        row -= 1
    return row


@qa.kernel
def _add(head: Any, table: Any, kind: int, item: int, like: int) -> None:
    """A row next to the one that it is `like`; or, for -1, a plain one at the start."""
    table[head.rows] = table[like]
    step, head.rows = table[head.rows], head.rows + 1
    step.item = item
    if like < 0:
        step.kind, step.pick, step.rounds, step.share, step.purify_share = kind, 1, 0, 0.2, 0.2
    _shift(table, head.rows - 1, like + 1)


@qa.kernel
def _reroute(work: Work, arcs: Integers, setup: Any, head: Any, table: Any, start: int) -> bool:
    """Walk at random from the tree until it is met again, and cut the old path between the two."""
    nodes, links, way = work.nodes, work.links, work.scratch
    setup.clock += 2
    in_tree, walked = setup.clock - 1, setup.clock
    nodes[setup.root].stamp, nodes[setup.root].links, nodes[setup.root].beyond = in_tree, -1, 0
    for row in range(head.rows):
        if table[row].kind == LINK:
            node = nodes[table[row].far_end]
            node.stamp, node.links, node.degree, node.beyond = in_tree, table[row].item, row, 0
    here, steps, tries, node = start, 0, 12.0, nodes[start]
    while not steps or node.stamp == walked:
        if tries < 0 or head.rows + 2 * steps + 4 > len(table):
            return False
        draw = _uniform(setup)
        link = arcs[node.first_arc + int(node.arcs * draw * max(draw, 1.0 * (node.arcs < 8)))]
        there = links[link].one + links[link].other - here
        ahead = nodes[there]
        is_old = (ahead.stamp == in_tree) & (ahead.links == link) | (nodes[start].links == link)
        tries -= 1 if node.arcs != 2 or not steps else 0.01
        if not (is_old | (ahead.stamp == walked) | (there == start)):
            ahead.stamp = in_tree if ahead.stamp == in_tree else walked
            way[2 * steps], way[2 * steps + 1], here, node, steps = (
                link,
                there,
                there,
                ahead,
                steps + 1,
            )
    # Mark the way from the end to the root. Then list the old path's nodes, from the start.
    old, length, top, ends = way[2 * steps :], 0, here, (here, start)
    for turn in range(2):
        top = ends[turn]
        while top != setup.root and not nodes[top].beyond:
            node, old[length] = nodes[top], top
            length += 1
            node.beyond, top = (
                length * (1 - turn),
                links[node.links].one + links[node.links].other - top,
            )
        if not turn:
            nodes[setup.root].beyond = length + 1
    rising, falling = nodes[setup.root].beyond - 1, nodes[top].beyond - 1
    inner = length - rising + falling - 1
    old[length] = top
    for place in range(falling):
        old[length + 1 + place] = old[falling - 1 - place]
    place = rising + int((inner + 1) * _uniform(setup))
    cut = nodes[old[place + (place >= length)]].degree
    table[cut].item = way[0]
    for step in range(1, steps):
        _add(head, table, table[cut].kind, way[2 * step], cut)
    # Each join of the new path takes after the latest of those at its stretch of the old.
    offset, place = _uniform(setup), 0
    for step in range(steps + 1):
        item, kind, like = way[2 * step + 1], JOIN - (_uniform(setup) < 0.7), -1
        if step >= steps - 1:
            item = ends[step % 2]
            like = _join_at(head, table, item)
        while place < inner and (
            step == steps - 2 or (place + offset) * (steps - 1) < (step + 1) * inner
        ):
            place += 1
            row = _join_at(head, table, old[rising + place]) if step < steps - 1 else like
            if like < 0 or (table[row].kind - table[like].kind) * len(table) + row > like:
                like = row
        _add(head, table, kind, item, like)
    return True


@qa.kernel
def _move(links: Any, setup: Any, head: Any, table: Any, row: int, kind: float) -> bool:
    """Change the protocol at random, or else return False."""
    step, size, coin = table[row], _uniform(setup), _uniform(setup)
    above, factor = table[step.parent], math.exp((size - 0.5) * (0.1 + 4 * coin * coin))
    if kind < CUTOFFS * (1 if setup.freedom > CUTOFFS else 0.2):
        top, before = head.top_scale, head.scale
        head.scale = min(before, top / 2) * factor
        if coin < 0.3:
            head.scale = min(top, 10.0) * math.exp(1 - 8 * size)
        head.scale = NO_SCALE if head.scale >= 0.7 * top else max(head.scale, 1e-100)
        return bool(head.scale != before)
    if kind < CUTOFFS:
        if step.rounds and kind < CUTOFFS * 0.6:
            step.purify_share *= factor
            return True
        step.share *= factor
        return bool((step.kind == JOIN) & (head.scale < NO_SCALE))
    if kind < 0.3:
        if step.kind != JOIN or step.parent < 0:
            return False
        if size > 0.7 and _join_at(head, table, step.item) != row:
            step.pick = int(1000 * coin)
            return True
        pick, step.share, above.share = int(1000 * coin), above.share, step.share
        if size < 0.3:
            step.pick = above.pick = pick
        _shift(table, row, step.parent)
    elif kind < 0.5 or ORDER <= kind < 0.88:  # Two joins change places, or a site moves.
        other = int(head.rows * size)
        if step.kind == LINK:
            row, other = (
                _join_at(head, table, links[step.item].one),
                _join_at(head, table, links[step.item].other),
            )
        elif coin < 0.7:
            return False
        step, above = table[row], table[other]
        if min(row, other) < 0 or step.kind * above.kind != (JOIN - (kind >= ORDER)) * JOIN:
            return False
        step.item, above.item = above.item, step.item
    elif kind < ORDER:
        if not setup.most_nesting or (step.parent >= 0 and above.kind == PASS):
            return False
        rounds, place = step.rounds, 1
        while place <= rounds:
            place *= 9
        if size < 0.6 and rounds:
            place //= 9
            rounds %= place
        if size > 0.3 or not step.rounds:
            rounds += min(place, 9**15) * (1 + int(8 * coin))
        step.rounds = rounds
        for other in range(head.rows * (kind < 0.58)):  # For every span, or for its sibling.
            fellow = table[other]
            if (
                (fellow.kind < JOIN) & (step.kind < JOIN)
                if kind < 0.53
                else fellow.parent == step.parent
            ):
                fellow.rounds = rounds
        above.rounds *= not 0.55 < kind < 0.58
    elif setup.bypass and step.kind != LINK:
        step.kind = PASS + JOIN - step.kind
        _shift(table, row, row * (size < 0.5))
    else:
        return False
    return True


@qa.kernel
def _copy(heads: Any, tables: Any, source: int, target: int) -> None:
    heads[target] = heads[source]
    for row in range(heads[source].rows):
        tables[target, row] = tables[source, row]


@qa.kernel
def anneal(
    work: Work,
    setup: Any,
    network: tuple[Integers, Floats, Integers, Floats],
    aim: Floats,
    drafts: tuple[Any, Any, Floats],
) -> None:
    """From the last of the drafts, fill all but two with the best ones that differ in their keys.

    The first row of the `aim` is to be gained; the others should not be negative.
    """
    (heads, tables, estimates), (arcs, costs, over, totals) = drafts, network
    count, values, first_word = len(estimates), work.values, COSTS + len(over)
    head, table, present, done, is_settled = heads[-1], tables[-1], -math.inf, 0.0, True
    _tidy(work.links, work.nodes, setup.root, head, table)
    while done <= setup.moves:
        if not is_settled:  # Move each share halfway to what the last estimate showed.
            for row in range(head.rows):
                step, share = table[row], 1.0
                while step.parent >= 0:
                    share *= step.elasticity * (1 + 0.5 * (step.rounds > 0))
                    step = table[step.parent]
                step = table[row]
                step.purify_share = step.share = math.sqrt(step.share * max(share, 1e-4))
        elif done:
            row, kind = int(head.rows * _uniform(setup)), setup.freedom * _uniform(setup)
            step, done = table[row], done + 0.05
            if kind < SITES:
                if not _move(work.links, setup, head, table, row, kind):
                    continue
            else:
                start = step.far_end if kind < 1.9 else setup.root
                if step.kind != LINK or not _reroute(work, arcs, setup, head, table, start):
                    continue
                _tidy(work.links, work.nodes, setup.root, head, table)
        _estimate(work, setup, head, table, first_word)
        for cost in range(len(over)):
            worst = 0.0
            for slot in range(len(totals)):
                totals[slot] = 0.0
            for row in range(head.rows):
                step = table[row]
                if step.kind == LINK:
                    slot = step.beyond * (over[cost] == 1)
                    totals[slot] = totals[slot] * (over[cost] < 2) + costs[step.item, cost]
                    worst = max(worst, totals[slot])
            values[COSTS + cost] = worst
        score = 0.0
        for row in range(len(aim)):
            weights, level, quality = aim[row], 0.0, 1e-300
            for column in range(len(values)):
                if column < first_word:
                    level += weights[column] * values[column]
                else:
                    quality += weights[column] * values[column]
            level += weights[CONSTANT] + weights[PRICE] * math.log(quality)
            if not row:
                score = level
            elif level < 0:
                score -= setup.stiffness * setup.stiffness * (weights[STEP] + level * level)
        head.score, place, done = score if score > -1e300 else -1e300, 0, done + 1
        for other in range(count):
            if heads[other].key == head.key:
                place = other
                break
            if heads[other].score < heads[place].score:
                place = other
        if head.score > heads[place].score:
            _copy(heads, tables, count + 1, place)
            for column in range(len(values)):
                estimates[place, column] = values[column]
        cooled = 1 - done / (setup.moves + 1)
        bar = present + setup.heat * cooled * cooled * math.log(_uniform(setup))
        has_shares = (setup.freedom > CUTOFFS) & (head.scale < NO_SCALE)
        # A move that narrowly fails is tried once more, with the shares that suit it.
        is_near = is_settled & (bar > head.score > bar - 0.5)
        is_settled = not (has_shares & (is_near | (done < 3)))
        if is_settled:
            is_taken = head.score >= bar
            present = head.score if is_taken else present
            _copy(heads, tables, count + is_taken, count + 1 - is_taken)
