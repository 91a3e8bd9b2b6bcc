"""A quick estimate of an ordered protocol, and simulated annealing over it and its tree.

The estimate takes each part's time to be a constant plus an exponential. A draft is a table with
a header, a row for each link of a tree, and at each node one row fewer than it has links. Those
rows pass the node, or join there in the order of the table. So every order of the rows is a
protocol, and a change of the tree leaves the rest of the protocol as it was.
"""

import math
from typing import NamedTuple

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Integers

PART = "the search for repeater protocols"

LINK, PASS, JOIN = 0.0, 1.0, 2.0
# A row of a draft. ITEM is a link or a node; PICK chooses two of the parts that meet at a fork.
# A cut-off is SCALE · CUTOFF · the part's spans / its decay, which is near the best at any price.
# ROUNDS has a digit in base 9 for each purification: 1 + its check, + 4 if it pumps.
KIND, ITEM, PICK, CUTOFF, ROUNDS, PURIFY_CUTOFF = range(6)
# What follows: a link's far end and the terminals beyond it, and each cut-off over the longest.
FAR_END, BEYOND, PARENT, SLACK, PURIFY_SLACK, COLUMNS = range(6, 12)
# The header. KEY is the same for drafts with the same links, sites and number of purifications.
ROWS, SCALE, LEAST_SLACK, KEY, SCORE = range(5)
# A row of `Graph.links`, and the start of one of `Work.parts`. Each cost of the link follows.
TRANSMISSION, TIME, PREPARATION, GRAIN, EFFICIENCY, MODES, MIDPOINT, GAMMA = range(8)
PAULIS, LINK_KEY, LINK_COSTS = 8, 12, 13
# The rest of a row of `Work.parts`. Its correlations follow, and then the decay of each.
MEAN, DEVIATION, QUBITS, SPANS, NESTING, FIRST, SECOND = range(13, 20)
JOIN_SECONDS, PURIFY_SECONDS, CORRELATIONS = range(20, 23)
# A qubit of a part: its node's links outside the part, its memories, and its time to the far end.
NODE, OUTSIDE, MASK, HELD, REACH = range(5)
# A row of `Graph.nodes`. It starts with the decay of each Pauli. BIT is 0 but for terminals.
SWAP, MERGE, GATE, PASSING, MEMORIES, COST, NODE_KEY, BIT = range(4, 12)
# The estimate. Times are negative logarithms. The costs follow, and then the correlations.
RATE, MEDIAN, LATE, SLOWEST_SPAN, CROWDING, REPEATERS, SITE_COST, COSTS = range(8)
# The end of a row of an aim, after a weight for each value of the estimate.
CONSTANT, PRICE, STEP = -3, -2, -1
OVER_TREE, OVER_BRANCH, OVER_LINK = range(3)
# What the annealing may change. Each includes those before it.
CUTOFFS, ORDER, SITES, ROUTES = 0.3, 0.8, 1.0, 2.0

LONGEST = 8.0
"""In mean times of what is waited for: the cut-off from which there is none."""
NO_SCALE = 1e200
CERTAIN = 0.999
"""The estimate needs every time to have some spread."""


class Graph(NamedTuple):
    links: Floats
    nodes: Floats
    ends: Integers
    offsets: Integers
    arcs: Integers
    """The usable links at each node, quickest first."""
    shown: Integers
    """For each set of the terminals but the first, and each word: the Pauli that it shows."""
    over: Integers
    """How each cost adds up."""
    root: int
    most_nesting: int
    bypass: bool


class Work(NamedTuple):
    parts: Floats
    qubits: Floats
    marks: Integers
    """Three for each node, which are all 0 between calls."""
    lists: Integers
    seed: Integers


@qa.kernel
def _uniform(seed: Integers) -> float:
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return float((seed[0] >> 11) & 0x1FFFFFFFFFFFFF) / 2.0**53


@qa.kernel
def _beyond(lead: float, own: float, other: float, time: float) -> tuple[float, float, float]:
    """The first three moments of max(D − time, 0), for D = lead + Exp(other) − Exp(own)."""
    if time >= lead:
        tail = math.exp((lead - time) / other) * other / (own + other)
        return tail, tail * other, 2 * tail * other * other
    tail, mean = math.exp((time - lead) / own) * own / (own + other), lead - time + other - own
    return 1 - tail, mean + tail * own, mean * mean + other * other + (1 - 2 * tail) * own * own


@qa.kernel
def _waiting(lead: float, own: float, other: float, cutoff: float) -> tuple[float, float, float]:
    """The chance that 0 < D ≤ cutoff; its mean then; and k, for a fading of 1/(1 + x + kx²)."""
    chance, first, second = _beyond(lead, own, other, 0.0)
    if cutoff < LONGEST:
        late, more, square = _beyond(lead, own, other, cutoff)
        chance, first = chance - late, first - more - cutoff * late
        second -= square + cutoff * (2 * more + cutoff * late)
    if cutoff < 1e-3 * other or not (chance > 0 and first > 0):  # Rounding has spoilt those.
        return max(chance, 1e-100), cutoff / 2, 1 / 3
    mean = min(first / chance, cutoff)
    return chance, mean, min(max(1 - second / (2 * first * mean), 0.0), 0.5)


@qa.kernel
def _fading(exposure: float, shape: float) -> float:
    """The mean of exp(−decay · wait). It is exact for an exponential wait, whose shape is 0."""
    return 1 / (1 + exposure * (1 + shape * exposure))


@qa.kernel
def _retry(
    part: Floats, unit: float, met: float, chance: float, rounds: tuple[float, float, float, float]
) -> None:
    """`rounds` has the mean and variance of one that meets its cut-off, and of one that misses."""
    time, variance, late, late_variance = rounds
    wins, fails, misses = max(met * chance, 1e-100), met * (1 - chance), max(1 - met, 0.0)
    lost = (fails * time + misses * late) / wins
    spread = (fails * (variance + time * time) + misses * (late_variance + late * late)) / wins
    part[MEAN] = min(unit * (time + lost), 1e140)
    deviation = math.sqrt(max(variance + spread + lost * lost, 0.0)) / (time + lost)
    part[DEVIATION] = part[MEAN] * min(max(deviation, 1 - CERTAIN), 1.0)


@qa.kernel
def _join(graph: Graph, work: Work, table: Floats, row: int, a: int, b: int) -> None:
    parts, qubits, words = work.parts, work.qubits, graph.shown.shape[1]
    node, decays = int(table[row, ITEM]), CORRELATIONS + words
    degree, is_terminal = work.marks[node, 0], graph.nodes[node, BIT] > 0
    at_a = at_b = count = 0
    while qubits[a, at_a, NODE] != node:
        at_a += 1
    while qubits[b, at_b, NODE] != node:
        at_b += 1
    reach_a, reach_b = qubits[a, at_a, REACH], qubits[b, at_b, REACH]
    mask_a, mask_b = int(qubits[a, at_a, MASK]), int(qubits[b, at_b, MASK])
    for part, near, far in ((a, reach_a, reach_b), (b, reach_b, reach_a)):
        for qubit in range(int(parts[part, QUBITS])):
            if qubits[part, qubit, NODE] != node:
                for column in range(REACH):
                    qubits[row, count, column] = qubits[part, qubit, column]
                reach = qubits[part, qubit, REACH]
                qubits[row, count, REACH] = max(reach, min(reach, near) + far)
                count += 1
    outside = qubits[a, at_a, OUTSIDE] + qubits[b, at_b, OUTSIDE] - degree
    held, delay = qubits[a, at_a, HELD] + qubits[b, at_b, HELD], max(reach_a, reach_b)
    qubits[row, count, NODE], qubits[row, count, OUTSIDE] = node, outside
    qubits[row, count, MASK], qubits[row, count, HELD] = mask_a ^ mask_b, held
    qubits[row, count, REACH] = delay
    parts[0, CROWDING] += max(held - graph.nodes[node, MEMORIES], 0.0) * (outside == 0)
    parts[row, QUBITS] = count + (is_terminal or outside > 0)
    parts[row, SPANS] = parts[a, SPANS] + parts[b, SPANS]
    parts[row, NESTING] = max(parts[a, NESTING], parts[b, NESTING])
    parts[row, GRAIN] = min(parts[a, GRAIN], parts[b, GRAIN])

    unit = max(parts[a, MEAN], parts[b, MEAN])
    decay = (parts[a, decays] + parts[b, decays]) / 2
    cutoff = table[0, SCALE] * table[row, CUTOFF] * parts[row, SPANS] / (decay * unit)
    table[row, SLACK] = cutoff / LONGEST
    cutoff = min(max(cutoff, parts[row, GRAIN] / 2 / unit, 1e-13), LONGEST)
    parts[row, JOIN_SECONDS] = cutoff * unit if cutoff < LONGEST else math.inf
    mean_a, mean_b = parts[a, MEAN] / unit, parts[b, MEAN] / unit
    own, other = parts[a, DEVIATION] / unit, parts[b, DEVIATION] / unit
    lead = (mean_b - other) - (mean_a - own)
    a_waits, wait_a, shape_a = _waiting(lead, own, other, cutoff)
    b_waits, wait_b, shape_b = _waiting(-lead, other, own, cutoff)
    met = a_waits + b_waits
    a_waits, b_waits = a_waits / met, b_waits / met
    wait = a_waits * wait_a + b_waits * wait_b
    square = 2 * (a_waits * wait_a * wait_a * (1 - shape_a))
    square += 2 * (b_waits * wait_b * wait_b * (1 - shape_b))

    start = min(mean_a - own, mean_b - other)
    if lead < 0:
        lead, own, other = -lead, other, own
    overlap, both = math.exp(-lead / own), own * other / (own + other)
    sooner, later = own - overlap * (own - both), other + overlap * (own - both)
    of_sooner = 2 * (own * own - overlap * (own - both) * (own + both + lead)) - sooner * sooner
    of_later = 2 * (other * other + overlap * (own * own - both * both)) - later * later
    gap, apart = lead + later - sooner, mean_a - mean_b
    share = (square - wait * wait) / (apart * apart + own * own + other * other - gap * gap)
    variance = of_sooner + (of_later - of_sooner) * (min(share, 1.0) if share > 0 else 0.0)
    sooner += start + delay / unit
    chance = graph.nodes[node, MERGE if is_terminal or degree > 2 else SWAP]
    _retry(parts[row], unit, met, chance, (sooner + wait, variance, sooner + cutoff, of_sooner))

    _decays(graph, work, row)
    for word in range(words):
        kept = a_waits * _fading(parts[a, decays + word] * wait_a * unit, shape_a)
        kept += b_waits * _fading(parts[b, decays + word] * wait_b * unit, shape_b)
        kept *= _fading(parts[row, decays + word] * delay, 0.5)
        if graph.shown[mask_a, word] | graph.shown[mask_b, word]:
            kept *= graph.nodes[node, GATE]
        column = CORRELATIONS + word
        parts[row, column] = parts[a, column] * parts[b, column] * kept


@qa.kernel
def _decays(graph: Graph, work: Work, row: int) -> None:
    words = graph.shown.shape[1]
    for word in range(words):
        work.parts[row, CORRELATIONS + words + word] = 0.0
    for qubit in range(int(work.parts[row, QUBITS])):
        node, mask = int(work.qubits[row, qubit, NODE]), int(work.qubits[row, qubit, MASK])
        for word in range(words):
            decay = graph.nodes[node, graph.shown[mask, word]]
            work.parts[row, CORRELATIONS + words + word] += decay


@qa.kernel
def _purify(graph: Graph, work: Work, table: Floats, row: int) -> None:
    """Each time with a copy of the pair so far; or, to pump, with a copy of the first one."""
    part, pair, words = work.parts[row], work.qubits[row], graph.shown.shape[1]
    one, other = graph.nodes[int(pair[0, NODE])], graph.nodes[int(pair[1, NODE])]
    shown, gate, delay = graph.shown[int(pair[0, MASK])], one[GATE] * other[GATE], pair[0, REACH]
    for word in range(words):
        part[PAULIS + shown[word]] = part[CORRELATIONS + word]
    plain = part[MEAN], part[DEVIATION], part[PAULIS + 1], part[PAULIS + 2], part[PAULIS + 3]
    across, along = one[1] + other[1], one[3] + other[3]
    seconds = table[0, SCALE] * table[row, PURIFY_CUTOFF] * part[SPANS] / across
    table[row, PURIFY_SLACK] = seconds / part[MEAN] / LONGEST
    seconds = max(seconds, part[MEAN] - part[DEVIATION] + part[GRAIN])
    part[PURIFY_SECONDS] = seconds = seconds if seconds < LONGEST * part[MEAN] else math.inf
    rounds, place, table[row, ROUNDS] = int(table[row, ROUNDS]), 1, 0
    while rounds and part[NESTING] < graph.most_nesting:
        table[row, ROUNDS] += rounds % 9 * place
        check, pumps = (rounds % 9 - 1) % 4, rounds % 9 > 4 or place == 1
        made = part[MEAN], part[DEVIATION], part[PAULIS + 1], part[PAULIS + 2], part[PAULIS + 3]
        unit, deviation, vx, vy, vz = plain if pumps else made
        seconds *= 1 if pumps else 2
        spread, cutoff = deviation / unit, min(seconds / unit, LONGEST)
        met, wait, shape = _waiting(1 - spread, 1e-9, spread, cutoff)
        faded = _fading(across * wait * unit, shape)
        ux, uy, uz = made[2] * faded, made[3] * faded, made[4] * _fading(along * wait * unit, shape)
        if check == 0:
            ux = uy = uz = (ux + uy + uz) / 3
            vx = vy = vz = (vx + vy + vz) / 3
        elif check == 1:
            ux, uz, vx, vz = uz, ux, vz, vx
        elif check == 2:
            uy, uz, vy, vz = uz, uy, vz, vy
        passes = (1 + gate * uz * vz) / 2
        x, y, z = ux * vx + uy * vy, ux * vy + uy * vx, uz + vz
        if check == 0:
            x = y = z = (x + y + z) / 3
        elif check == 1:
            x, z = z, x
        elif check == 2:
            y, z = z, y
        faded = gate / (2 * passes) * _fading(across * delay, 0.5)
        part[PAULIS + 1], part[PAULIS + 2] = x * faded, y * faded
        part[PAULIS + 3] = z * gate / (2 * passes) * _fading(along * delay, 0.5)
        time, variance = (made[0] + delay) / unit, made[1] / unit * made[1] / unit
        waited = variance + wait * wait * (1 - 2 * shape)
        _retry(part, unit, met, passes, (time + wait, waited, time + cutoff, variance))
        if place == 1 or not pumps:
            pair[0, HELD], pair[1, HELD] = pair[0, HELD] + 1, pair[1, HELD] + 1
        part[NESTING] += 1
        table[0, KEY] += 1
        rounds, place = rounds // 9, place * 9
    for word in range(words):
        part[CORRELATIONS + word] = part[PAULIS + shown[word]]


@qa.kernel
def _two_parts(work: Work, table: Floats, row: int) -> tuple[int, int]:
    """Those that the row puts together. The links at its node are a linked list."""
    lists, count, end = work.lists, 0, work.marks[int(table[row, ITEM]), 1]
    while end:
        part, end = end // 2, lists[end // 2, end % 2]
        while table[part, PARENT]:
            part = int(table[part, PARENT])
        lists[count, 2], place = part, 0
        while lists[place, 2] != part:
            place += 1
        count += place == count
    pick = int(table[row, PICK] * count * (count - 1))
    a, b = lists[pick % count, 2], lists[(pick % count + 1 + pick // count) % count, 2]
    table[a, PARENT] = table[b, PARENT] = row
    work.parts[row, FIRST], work.parts[row, SECOND] = a, b
    return a, b


@qa.kernel
def _estimate(graph: Graph, work: Work, table: Floats) -> None:
    """It fills `work.parts`, whose first row takes the estimate of the whole."""
    parts, qubits, marks, nodes = work.parts, work.qubits, work.marks, graph.nodes
    rows, words, costs = int(table[0, ROWS]), graph.shown.shape[1], len(graph.over)
    for column in range(COSTS + costs):
        parts[0, column] = 0.0
    table[0, KEY], table[0, LEAST_SLACK], last, slowest = 0, math.inf, 0, 0.0
    for row in range(1, rows):
        table[row, PARENT], table[row, SLACK], table[row, PURIFY_SLACK] = 0, math.inf, math.inf
        if table[row, KIND] == LINK:
            link = int(table[row, ITEM])
            table[0, KEY] += graph.links[link, LINK_KEY]
            for column in range(LINK_KEY):
                parts[row, column] = graph.links[link, column]
            for side in range(2):
                node = graph.ends[link, side]
                qubits[row, side, NODE], qubits[row, side, MASK] = node, table[row, BEYOND]
                work.lists[row, side], marks[node, 1] = marks[node, 1], 2 * row + side
                marks[node, 0] += 1
    for row in range(1, rows):
        if table[row, KIND] != LINK:
            node = int(table[row, ITEM])
            passes = table[row, KIND] == PASS or nodes[node, MEMORIES] < 2
            passes &= graph.bypass and marks[node, 0] == 2 and nodes[node, BIT] == 0
            table[row, KIND] = PASS if passes else JOIN
            if passes:
                a, b = _two_parts(work, table, row)
                noisier = a if parts[a, GAMMA] < parts[b, GAMMA] else b
                for column in range(GAMMA, LINK_KEY):
                    parts[row, column] = parts[noisier, column]
                for column in range(EFFICIENCY, GAMMA):
                    parts[row, column] = min(parts[a, column], parts[b, column])
                through = parts[a, TRANSMISSION] * parts[b, TRANSMISSION] * nodes[node, PASSING]
                parts[row, TRANSMISSION], parts[row, TIME] = (
                    through,
                    parts[a, TIME] + parts[b, TIME],
                )
                parts[row, PREPARATION] = max(parts[a, PREPARATION], parts[b, PREPARATION])
                qubits[row, 0, NODE] = qubits[a, 0, NODE] + qubits[a, 1, NODE] - node
                qubits[row, 1, NODE] = qubits[b, 0, NODE] + qubits[b, 1, NODE] - node
                qubits[row, 0, MASK] = qubits[row, 1, MASK] = qubits[a, 0, MASK]
            elif nodes[node, BIT] == 0 and not marks[node, 2]:
                marks[node, 2] = 1
                table[0, KEY] += nodes[node, NODE_KEY]
                parts[0, REPEATERS] += 1
                parts[0, SITE_COST] += nodes[node, COST]
    for turn in range(2 * rows):  # The spans, and then the joins.
        row = turn - rows if turn >= rows else turn
        if row == 0 or (table[row, KIND] == JOIN) != (turn > rows) or table[row, PARENT]:
            continue
        if turn > rows:
            a, b = _two_parts(work, table, row)
            _join(graph, work, table, row, a, b)
        else:
            chance = parts[row, EFFICIENCY] * parts[row, TRANSMISSION]
            if parts[row, MODES] != 1:
                chance = -math.expm1(parts[row, MODES] * math.log1p(-chance))
            attempt = (2 - parts[row, MIDPOINT]) * parts[row, TIME] + parts[row, PREPARATION]
            parts[row, GRAIN], parts[row, MEAN] = attempt, min(attempt / chance, 1e140)
            parts[row, DEVIATION] = parts[row, MEAN] * max(math.sqrt(1 - chance), 1 - CERTAIN)
            parts[row, QUBITS], parts[row, SPANS], parts[row, NESTING] = 2, 1, 0
            slowest = max(slowest, parts[row, MEAN])
            for side in range(2):
                qubits[row, side, OUTSIDE] = marks[int(qubits[row, side, NODE]), 0] - 1
                qubits[row, side, HELD], qubits[row, side, REACH] = 1, parts[row, TIME]
            for word in range(words):
                pauli = graph.shown[int(qubits[row, 0, MASK]), word]
                parts[row, CORRELATIONS + word] = parts[row, PAULIS + pauli]
            _decays(graph, work, row)
        if parts[row, QUBITS] > 2:
            table[row, ROUNDS] = 0
        if table[row, ROUNDS]:
            _purify(graph, work, table, row)
        slack = min(table[row, SLACK], table[row, PURIFY_SLACK])
        table[0, LEAST_SLACK], last = min(table[0, LEAST_SLACK], slack), row

    for qubit in range(int(parts[last, QUBITS])):
        room = nodes[int(qubits[last, qubit, NODE]), MEMORIES]
        parts[0, CROWDING] += max(qubits[last, qubit, HELD] - room, 0.0)
    mean, deviation = parts[last, MEAN], parts[last, DEVIATION]
    parts[0, RATE], parts[0, SLOWEST_SPAN] = -math.log(mean), -math.log(slowest)
    parts[0, MEDIAN] = -math.log(mean - 0.307 * deviation)
    parts[0, LATE] = -math.log(mean + 2 * deviation)
    for word in range(words):
        parts[0, COSTS + costs + word] = parts[last, CORRELATIONS + word]
    for cost in range(costs):
        for first in range(1, rows):
            if table[first, KIND] != LINK:
                continue
            row, node, total = first, int(table[first, FAR_END]), 0.0
            goes_on = graph.over[cost] == OVER_BRANCH and (marks[node, 0] != 2 or nodes[node, BIT])
            while row:
                link = int(table[row, ITEM])
                total += graph.links[link, LINK_COSTS + cost]
                node = graph.ends[link, 0] + graph.ends[link, 1] - node
                end = marks[node, 1]
                row = end // 2 + work.lists[end // 2, end % 2] // 2 - row
                if not goes_on or marks[node, 0] != 2 or nodes[node, BIT]:
                    break
            before = parts[0, COSTS + cost]
            is_sum = graph.over[cost] == OVER_TREE
            parts[0, COSTS + cost] = before + total if is_sum else max(before, total)
    _unmark(graph, marks, table)


@qa.kernel
def _unmark(graph: Graph, marks: Integers, table: Floats) -> None:
    for row in range(1, int(table[0, ROWS])):
        if table[row, KIND] == LINK:
            for side in range(2):
                node = graph.ends[int(table[row, ITEM]), side]
                marks[node, 0] = marks[node, 1] = marks[node, 2] = 0


@qa.kernel
def _tidy(graph: Graph, marks: Integers, table: Floats) -> None:
    """Root the tree, and drop the links that lead to no terminal and the joins to spare."""
    rows, kept = int(table[0, ROWS]), 1
    for turn in range(3):
        for row in range(1, rows):
            for side in range(2 if table[row, KIND] == LINK else 0):
                node = graph.ends[int(table[row, ITEM]), side]
                if turn == 0:
                    marks[node, 0], marks[node, 1] = marks[node, 0] + 1, marks[node, 1] ^ row
                    marks[node, 2] = int(graph.nodes[node, BIT])
                elif turn == 2:
                    marks[node, 0] += table[row, BEYOND] > 0
                    marks[node, 1] = marks[node, 2] = 0
                while turn == 1 and marks[node, 0] == 1 and node != graph.root:
                    up, beyond, marks[node, 0] = marks[node, 1], marks[node, 2], 0
                    table[up, FAR_END], table[up, BEYOND], link = node, beyond, int(table[up, ITEM])
                    node = graph.ends[link, 0] + graph.ends[link, 1] - node
                    marks[node, 0], marks[node, 1] = marks[node, 0] - 1, marks[node, 1] ^ up
                    marks[node, 2] |= beyond
    for row in range(1, rows):
        is_link, node = table[row, KIND] == LINK, int(table[row, ITEM])
        if table[row, BEYOND] > 0 if is_link else marks[node, 0] > 1:
            if not is_link:
                marks[node, 0] -= 1
            for column in range(COLUMNS):
                table[kept, column] = table[row, column]
            kept += 1
    table[0, ROWS] = kept
    _unmark(graph, marks, table)


@qa.kernel
def _shift(table: Floats, row: int, place: int) -> None:
    """Move one row to that place."""
    way = 1 if place > row else -1
    while row != place:
        for column in range(COLUMNS):
            own = table[row, column]
            table[row, column], table[row + way, column] = table[row + way, column], own
        row += way


@qa.kernel
def _join_at(table: Floats, node: int) -> int:
    """The row of the last join at the node, or 0."""
    row = int(table[0, ROWS]) - 1
    while row and (table[row, KIND] == LINK or table[row, ITEM] != node):
        row -= 1
    return row


@qa.kernel
def _add(table: Floats, kind: float, item: int, like: int) -> None:
    """A row next to the one that it is `like`; or, for 0, a plain one at the start."""
    row = int(table[0, ROWS])
    table[0, ROWS] += 1
    for column in range(COLUMNS):
        table[row, column] = table[like, column]
    if not like:
        table[row, KIND], table[row, PICK], table[row, ROUNDS] = kind, 0, 0
        table[row, CUTOFF] = table[row, PURIFY_CUTOFF] = 1
    table[row, ITEM] = item
    _shift(table, row, like + 1)


@qa.kernel
def _reroute(graph: Graph, work: Work, table: Floats, row: int) -> bool:
    """Walk at random from the tree until it is met again, and cut the old path between the two."""
    marks, lists, ends, rows = work.marks, work.lists, graph.ends, int(table[0, ROWS])
    marks[graph.root, 0] = -1
    for other in range(1, rows):
        if table[other, KIND] == LINK:
            marks[int(table[other, FAR_END]), 0] = other
    start = node = ends[int(table[row, ITEM]), int(2 * _uniform(work.seed))]
    steps, tries, marks[start, 1] = 0, 12.0, 1
    while (not steps or not marks[node, 0]) and tries > 0 and rows + 2 * steps + 4 < len(table):
        first, degree = graph.offsets[node], graph.offsets[node + 1] - graph.offsets[node]
        draw = _uniform(work.seed)
        link = graph.arcs[first + int(degree * draw * (draw if degree > 8 else 1))]
        there = ends[link, 0] + ends[link, 1] - node
        is_old = marks[there, 1] > 0
        for end in (node, there):
            is_old |= marks[end, 0] > 0 and table[marks[end, 0], ITEM] == link
        tries -= 1 if degree != 2 else 0.5 * (is_old and not steps) + 0.02 * is_old
        if not is_old:
            node, marks[there, 1], lists[steps, 0], lists[steps, 1] = there, 1, link, there
            steps += 1
    arrived, below, length, top = steps > 0 and marks[node, 0] != 0, 0, 0, 0
    for step in range(steps):
        marks[lists[step, 1], 1] = 0
    for turn in range(3 if arrived else 0):  # Mark the way to the root; then list the old path.
        here = node if turn == 1 else start
        while here != graph.root and (turn == 0 or marks[here, 2] != turn):
            up = marks[here, 0]
            if turn:
                lists[length, 2], length = up, length + 1
            else:
                marks[here, 2] = 1
            here = ends[int(table[up, ITEM]), 0] + ends[int(table[up, ITEM]), 1] - here
        if turn == 1:
            marks[here, 2], below, top = 2, length, here
    _unmark(graph, marks, table)
    if not arrived:
        return False
    cut = lists[int(length * _uniform(work.seed)), 2]
    for place in range(length):
        lists[place, 2] = int(table[lists[place, 2], FAR_END])
    table[cut, ITEM], lists[length, 2] = lists[0, 0], top
    for step in range(1, steps):
        _add(table, LINK, lists[step, 0], cut + step - 1)
    # The new path's joins take after those of the old, in proportion. It is listed from both ends.
    offset, before = _uniform(work.seed), 0
    for step in range(steps - 1):
        old = 1 + int((step + offset) * (length - 1) / (steps - 1))
        model = lists[below + old if below + old <= length else length - old, 2]
        like = _join_at(table, model) if old != before and old < length else 0
        _add(table, PASS if _uniform(work.seed) < 0.7 else JOIN, lists[step, 1], like)
        before = old
    for end in (start, node):
        _add(table, JOIN, end, _join_at(table, end))
    _tidy(graph, marks, table)
    return True


@qa.kernel
def _move(graph: Graph, work: Work, table: Floats, freedom: float) -> bool:
    """Change the draft at random, or else return False."""
    rows, kind = int(table[0, ROWS]), freedom * _uniform(work.seed)
    row, size = 1 + int((rows - 1) * _uniform(work.seed)), _uniform(work.seed)
    coin, parent = _uniform(work.seed), int(table[row, PARENT])
    factor = math.exp((size - 0.5) * (0.1 + 5 * coin * coin))
    if kind < 0.05:
        top = min(table[0, SCALE] / table[0, LEAST_SLACK], NO_SCALE)
        scale = min(table[0, SCALE], top / 2) * factor
        if kind < 0.01:
            scale = min(top, 10.0) * math.exp(1 - 8 * size)
        if top == 0 or (scale > 0.7 * top and table[0, SCALE] == NO_SCALE):
            return False
        table[0, SCALE] = NO_SCALE if scale > 0.7 * top else max(scale, 1e-100)
    elif kind < CUTOFFS:
        is_join = table[row, KIND] == JOIN and (kind < 0.2 or not table[row, ROUNDS])
        column, slack = (CUTOFF, SLACK) if is_join else (PURIFY_CUTOFF, PURIFY_SLACK)
        if table[row, slack] > 1e4:
            return False
        factor /= max(table[row, slack], 1.0)
        table[row, column] = min(max(table[row, column] * factor, 1e-4), 1e4)
    elif kind < 0.45:
        if table[row, KIND] != JOIN or not parent:
            return False
        table[row, PICK], table[parent, PICK] = size, coin
        _shift(table, row, parent)
    elif kind < 0.65 or ORDER <= kind < 0.9:  # Two joins, or a site, change places.
        other = 1 + int((rows - 1) * size)
        if table[row, KIND] == LINK:
            ends = graph.ends[int(table[row, ITEM])]
            row, other = _join_at(table, ends[0]), _join_at(table, ends[1])
        elif coin < 0.7:
            return False
        kinds = table[row, KIND] * table[other, KIND]
        if not row or not other or kinds != (JOIN if kind < ORDER else PASS) * JOIN:
            return False
        table[row, ITEM], table[other, ITEM] = table[other, ITEM], table[row, ITEM]
    elif kind < ORDER:
        if not graph.most_nesting or (parent and table[parent, KIND] == PASS):
            return False
        rounds, place = int(table[row, ROUNDS]), 1
        while place <= rounds:
            place *= 9
        if size < 0.6 and rounds:
            place //= 9
            rounds %= place
        if size > 0.3 or not table[row, ROUNDS]:
            rounds += min(place, 9**15) * (1 + int(8 * coin))
        table[row, ROUNDS] = rounds
        for other in range(1, rows if kind < 0.7 else 0):  # Its likes, or its sibling.
            is_like = table[other, KIND] != JOIN and table[row, KIND] != JOIN
            if is_like if kind < 0.67 else table[other, PARENT] == parent:
                table[other, ROUNDS] = rounds
            elif other == parent and kind > 0.685:
                table[other, ROUNDS] = 0
    elif kind < SITES:
        if not graph.bypass or table[row, KIND] == LINK:
            return False
        if graph.nodes[int(table[row, ITEM]), MEMORIES] < 2:
            return False
        table[row, KIND] = PASS + JOIN - table[row, KIND]
        _shift(table, row, 1 if size < 0.5 else row)
    else:
        return table[row, KIND] == LINK and _reroute(graph, work, table, row)
    return True


@qa.kernel
def _copy(source: Floats, target: Floats) -> None:
    for row in range(int(source[0, ROWS])):
        for column in range(COLUMNS):
            target[row, column] = source[row, column]


@qa.kernel
def anneal(
    graph: Graph,
    work: Work,
    aim: Floats,
    schedule: tuple[float, float, float, float],
    tables: Floats,
    estimates: Floats,
) -> None:
    """From the last of the `tables`, fill all but two with the best drafts that differ in KEY.

    The first row of the `aim` is to be gained; the others should not be negative. `schedule` has
    the number of moves, the first heat, the weight of a shortfall, and what may change.
    """
    moves, heat, stiffness, freedom = schedule
    current, trial, values = tables[-2], tables[-1], work.parts[0]
    linear, present, done = COSTS + len(graph.over), -math.inf, 0.0
    _tidy(graph, work.marks, trial)
    while done <= moves:
        if done and not _move(graph, work, trial, freedom):
            done += 0.05
            continue
        _estimate(graph, work, trial)
        score = 0.0
        for row in range(len(aim)):
            level, quality = aim[row, CONSTANT], 1e-300
            for column in range(linear):
                level += aim[row, column] * values[column]
            if aim[row, PRICE]:
                for column in range(linear, estimates.shape[1]):
                    quality += aim[row, column] * values[column]
                level += aim[row, PRICE] * math.log(quality)
            if not row:
                score = level
            elif level < 0:
                score -= aim[row, STEP] + stiffness * level * stiffness * level
        trial[0, SCORE], place = score if score > -1e300 else -1e300, 0
        for other in range(len(estimates)):
            if tables[other, 0, KEY] == trial[0, KEY]:
                place = other
                break
            if tables[other, 0, SCORE] < tables[place, 0, SCORE]:
                place = other
        if trial[0, SCORE] > tables[place, 0, SCORE]:
            _copy(trial, tables[place])
            for column in range(estimates.shape[1]):
                estimates[place, column] = values[column]
        cooled = 1 - done / (moves + 1)
        if trial[0, SCORE] >= present + heat * cooled * cooled * math.log(_uniform(work.seed)):
            present = trial[0, SCORE]
            _copy(trial, current)
        else:
            _copy(current, trial)
        done += 1
