const terms = (pairs) => pairs.flatMap(([name, value]) => [element("dt", name), element("dd", value)]);

function protocolRow(line) {
  const [tree] = line.match(/^[├└│─ ]*/), row = element("div", "");
  row.append(element("span", tree), element("span", line.slice(tree.length)));
  row.firstChild.dataset.below = `${tree.replace("├", "│").replace(/[└─]/g, " ")}\n`.repeat(9);
  return row;
}

function describe({ plan, title }) {
  byId("plan-title").textContent = title;
  byId("values").replaceChildren(...terms(plan.values));
  byId("branches").replaceChildren(...plan.branches.map((branch) => {
    const item = element("li", branch.text);
    item.style.borderColor = colour(branch.colour);
    return item;
  }));
  byId("protocol-part").hidden = !plan.protocol.length;
  byId("protocol").replaceChildren(...plan.protocol.map(protocolRow));
  byId("memories").replaceChildren(...plan.memories.map((line) => element("li", line)));
}

function showKey(roles) {
  const SIGNS = { terminal: "■", coordinator: "★", fork: "◇", swap: "○", passed: "×" };
  const used = Object.keys(SIGNS).filter((role) => roles[role]?.length);
  byId("key").replaceChildren(
    ...used.flatMap((role) => [element("span", `${SIGNS[role]} ${role}`), " "]),
    content.map.caption);
}

async function main() {
  const overlaid = content.fronts.length > 1;
  document.title = byId("heading").textContent = content.heading;
  byId("front-title").textContent = content.frontTitle;
  const remarks = content.fronts.map((front) =>
    (overlaid ? `${front.scheme}: ` : "") + front.remarks.join(" "));
  byId("remarks").append(...[...remarks, ...content.remarks].map((line) => element("li", line)));
  byId("made-from").append(...terms(content.madeFrom));

  const choices = content.fronts.flatMap((front, series) => front.plans.map((plan, index) => ({
    front, series, plan,
    title: plan.title || `${content.noun} ${index + 1}${overlaid ? ` of ${front.scheme}` : ""}`,
    address: `#${new URLSearchParams({
      [content.noun.toLowerCase()]: index + 1, ...(overlaid && { scheme: front.scheme }) })}`,
  })));
  const choiceAt = (series, index) => choices.find(({ plan }) => plan === content.fronts[series].plans[index]);

  const map = await mapChart(byId("map"), byId("network"), byId("scale"));
  const zoomIn = () => map.zoom(1.5), zoomOut = () => map.zoom(1 / 1.5);
  byId("zoom-in").onclick = zoomIn;
  byId("zoom-out").onclick = zoomOut;
  byId("fit-plan").onclick = map.fitPlan;
  byId("fit-all").onclick = map.fitAll;
  onKeys(byId("map"), {
    ArrowLeft: () => map.pan(-1, 0), ArrowRight: () => map.pan(1, 0),
    ArrowUp: () => map.pan(0, 1), ArrowDown: () => map.pan(0, -1),
    "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: map.fitPlan,
  });

  if (!choices.length) {
    byId("chooser").hidden = byId("plan-panel").hidden = true;
    byId("front-panel").append(byId("remarks"));
    showKey({ terminal: content.terminals });
    return map.show(undefined, { fit: true });
  }

  const menu = byId("plans");
  menu.append(...choices.map(({ plan, title }) =>
    element("option", `${title}: ${plan.values.slice(0, 2).map(([, value]) => value).join(", ")}`)));
  const front = await frontChart(byId("front"), (...point) => choose(choiceAt(...point)), () => {
    choices.forEach(({ series }, place) => (menu.options[place].disabled = !front.isShown(series)));
    if (!front.isShown(chosen.series)) choose(shown()[0]);
  });
  const shown = () => choices.filter(({ series }) => front.isShown(series));
  let chosen;

  function choose(choice, options) {
    // The address names the plan once the reader has chosen one.
    if (chosen && location.protocol !== "about:") history.replaceState(null, "", choice.address);
    chosen = choice;
    menu.selectedIndex = choices.indexOf(choice);
    describe(choice);
    showKey(choice.plan.roles);
    return Promise.all([front.reveal(choice.series), front.show(choice.plan), map.show(choice.plan, options)]);
  }

  const step = (by) => () => {
    const among = shown();
    choose(among[Math.min(Math.max(among.indexOf(chosen) + by, 0), among.length - 1)]);
  };
  const addressed = () =>
    choices.find(({ address }) => address === location.hash) ?? choiceAt(...content.opening);
  addEventListener("hashchange", () => addressed() !== chosen && choose(addressed()));
  offerDownloads(() => chosen);
  menu.onchange = () => choose(choices[menu.selectedIndex]);
  byId("previous").onclick = step(-1);
  byId("next").onclick = step(1);
  // Plans come fastest first, so on an axis of rate the next one lies to the left.
  const first = choices[0].plan.point, last = choices[0].front.plans.at(-1).point;
  const [right, up] = [0, 1].map((axis) => (last[axis] < first[axis] ? -1 : 1));
  onKeys(byId("front"), {
    ArrowLeft: step(-right), ArrowRight: step(right), ArrowUp: step(up), ArrowDown: step(-up),
    PageUp: step(-10), PageDown: step(10), Home: step(-Infinity), End: step(Infinity),
  });
  return choose(addressed(), { fit: true });
}

main().then(() => document.body.setAttribute("data-ready", ""));
