"""The pages of a schedule and of a placement."""

from collections import Counter

from qalgebra.allocation.placement import Placement
from qalgebra.allocation.schedule import Schedule
from qalgebra.plots.page.content import Choice, Page, Series
from qalgebra.report.tables import figure
from qalgebra.wording import counted


def page_of(result: Schedule | Placement, number: int) -> Page:
    """`number` is that of the point to open with, from 1."""
    document = result.to_dict()
    terminals = list(dict.fromkeys(t for demand in result.demands for t in demand.terminals))
    if isinstance(result, Schedule):
        wording = result._title, counted(len(result.slots), "slot"), "Slot"
        axes = ["slot", "share of the time"]
        choices, opening = [*_slots(result), _whole(result)], len(result.slots)
    else:
        wording = result._title, f"{counted(len(result), 'point')}, not exact", "Point"
        axes, opening = ["cost", "value"], number - 1
        del document["solutions"]
        choices = _points(result)
    series = [Series("", choices, result._verdict(), document)]
    return Page(*wording, axes, series, terminals, result.to_csv(), result.made_from, (0, opening))


def _whole(schedule: Schedule) -> Choice:
    figures = {"value": figure(schedule.value), "by turns": figure(schedule.by_turns)}
    for number, demand in enumerate(schedule.demands, 1):
        figures[f"{number}. {demand.title}"] = f"{figure(demand.gets)} of {figure(demand.wanted)}"
    loads = sorted(schedule.loads, key=lambda load: -load.load)
    figures |= {x.title: f"{x.load:.0%} in use" for x in loads if x.link is None}
    by_link = {x.link: x.load for x in loads if x.link is not None}
    return Choice({"slot": 0, "share of the time": 1.0}, figures, {}, {}, by_link, "All slots")


def _slots(schedule: Schedule) -> list[Choice]:
    choices = []
    for number, slot in enumerate(schedule.slots, 1):
        figures = {"share": f"{100 * slot.share:.3g}%", "plans": str(len(slot.plans))}
        plans = {}
        for place, copies in Counter(slot.plans).items():
            index, plan = schedule.plans[place]
            demand = schedule.demands[index]
            caption = f"plan {place + 1}{f' (x{copies})' * (copies > 1)}, for {demand.title}"
            figures[caption], plans[caption] = f"{figure(plan.values[demand.metric])}/s", plan
        values = {"slot": number, "share of the time": slot.share}
        choices.append(Choice(values, figures, plans, {"chosen": number}))
    return choices


def _points(placement: Placement) -> list[Choice]:
    choices = []
    for number, point in enumerate(placement, 1):
        values, plans = {"cost": point.cost, "value": point.value}, {}
        figures = {name: figure(value) for name, value in values.items()}
        figures["sites"] = ", ".join(map(str, point.sites)) or "none"
        for index, plan in point.plans:
            demand = placement.demands[index]
            plans[caption := f"{index + 1}. {demand.title}"] = plan
            figures[caption] = f"{figure(plan.values[demand.metric])} of {figure(demand.wanted)}"
        record = {"chosen": number, "solutions": [point.to_dict()]}
        choices.append(Choice(values, figures, plans, record))
    return choices
