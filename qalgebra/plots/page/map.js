// Plotly draws the plan, and pans and zooms. The rest of the network lies on a canvas behind it:
// as SVG, 5,000 nodes take over a second for every change.
async function mapChart(chart, canvas, scaleBar) {
  const map = content.map;
  const MOST_NAMED = 60, MOST_SWAPS_NAMED = 30, MOST_HOVERED = 400, ON_THE_WAY = ["passed", "swap"];
  const MARKS = {
    passed: { symbol: "x-thin", size: 7 },
    swap: { symbol: "circle", size: 8, color: "white" },
    fork: { symbol: "diamond", size: 10, color: "white" },
    terminal: { symbol: "square", size: 12, color: INK },
    coordinator: { symbol: "star", size: 17, color: "#ffd84d" },
  };
  const MAP_CONFIG = { ...CONFIG, scrollZoom: true, doubleClick: false, showAxisDragHandles: false };
  const placed = map.x.flatMap((x, node) => (x === null ? [] : [node]));
  const pointOf = (node) => [map.x[node], map.y[node]];
  const planNodes = () => [...new Set(Object.values(plan.roles).reverse().flat())];

  let plan = { roles: { terminal: content.terminals }, branches: [], protocol: [] };
  // The chart's size in pixels; and the view: its middle, and the length of a pixel.
  let size = [chart.clientWidth, chart.clientHeight];
  let view = fitting(planNodes());

  function fitting(nodes) {
    const span = (values) => nodes.reduce(
      ([low, high], node) => [Math.min(low, values[node]), Math.max(high, values[node])],
      [Infinity, -Infinity]);
    const [[left, right], [low, high]] = [span(map.x), span(map.y)];
    const pixel = Math.max(
      (right - left) / Math.max(size[0] - 130, 50), (high - low) / Math.max(size[1] - 90, 50));
    return { x: (left + right) / 2, y: (low + high) / 2, pixel: pixel || 1e-3 };
  }

  const onScreen = ([x, y]) =>
    [size[0] / 2 + (x - view.x) / view.pixel, size[1] / 2 - (y - view.y) / view.pixel];
  const onMap = ([x, y]) =>
    [view.x + (x - size[0] / 2) * view.pixel, view.y - (y - size[1] / 2) * view.pixel];
  const isOnScreen = (point) => point.every((at, axis) => at >= 0 && at <= size[axis]);
  const inView = (node) => isOnScreen(onScreen(pointOf(node)));
  const columns = (points) => ({ x: points.map((p) => p[0]), y: points.map((p) => p[1]) });

  function drawNetwork() {
    const sharpness = window.devicePixelRatio, pen = canvas.getContext("2d");
    [canvas.width, canvas.height] = size.map((pixels) => pixels * sharpness);
    pen.scale(sharpness, sharpness);
    const at = map.x.map((x, node) => onScreen(pointOf(node))), seen = placed.filter(inView);
    const isCrowded = seen.length > MOST_HOVERED;
    const isBeside = (p, q, axis) =>
      Math.max(p[axis], q[axis]) < 0 || Math.min(p[axis], q[axis]) > size[axis];
    // A hairline is much quicker to paint than any thicker line.
    Object.assign(pen, { strokeStyle: "#c6ccd4", lineWidth: isCrowded ? 0.9 / sharpness : 1.2 });
    for (let end = 0; end < map.ends.length; end += 2) {
      const p = at[map.ends[end]], q = at[map.ends[end + 1]];
      if (isBeside(p, q, 0) || isBeside(p, q, 1)) continue;
      pen.moveTo(p[0], p[1]);
      pen.lineTo(q[0], q[1]);
    }
    for (const [start, ...rest] of map.arcs) {
      pen.moveTo(...onScreen(start));
      for (const point of rest) pen.lineTo(...onScreen(point));
    }
    pen.stroke();
    pen.fillStyle = "#98a1ad";
    for (const [x, y] of seen.map((node) => at[node])) {
      if (isCrowded) {
        pen.fillRect(x - 1, y - 1, 2, 2);
      } else {
        pen.beginPath();
        pen.arc(x, y, 3, 0, 2 * Math.PI);
        pen.fill();
      }
    }
    drawScale();
  }

  function drawScale() {
    if (!map.kilometres) return;
    const perPixel = view.pixel * map.kilometres, most = (perPixel * size[0]) / 4;
    const decade = 10 ** Math.floor(Math.log10(most));
    const length = decade * ([5, 2].find((step) => step * decade <= most) ?? 1);
    scaleBar.textContent = `${Number(length.toPrecision(1))} km${map.trueAt}`;
    scaleBar.style.width = `${(100 * length) / perPixel / size[0]}%`;
    scaleBar.hidden = false;
  }

  // Where branches share a link, each earlier one is wider and lies below, so that all show.
  function strands() {
    const traces = new Map();
    plan.branches.forEach((branch, number) => branch.links.forEach((link, place) => {
      const above = plan.branches.slice(number + 1).filter((b) => b.links.includes(link)).length;
      const line = { color: colour(branch.colour), width: branch.width ?? 3.5 + 4.5 * above, simplify: false };
      const key = `${line.color} ${line.width}`;
      if (!traces.has(key)) traces.set(key, { line, points: [] });
      traces.get(key).points.push(...branch.lines[place], [null, null]);
    }));
    return [...traces.values()].sort((a, b) => b.line.width - a.line.width)
      .map(({ line, points }) => ({ mode: "lines", line, hoverinfo: "skip", ...columns(points) }));
  }

  function names(own, others) {
    const style = { size: 12, weight: 400, color: INK };
    const label = (node, more) =>
      ({ at: onScreen(pointOf(node)), text: map.shortNames[node] ?? map.names[node], ...style, ...more });
    const isOnTheWay = (node) => Object.entries(plan.roles)
      .every(([role, nodes]) => ON_THE_WAY.includes(role) || !nodes.includes(node));
    const parallel = new Map(plan.branches.flatMap(({ parallel, lines }) => parallel.map((text, place) => {
      const line = lines[place].map(onScreen), [p, q] = [line[(line.length - 1) >> 1], line[line.length >> 1]];
      return [text, [(p[0] + q[0]) / 2, (p[1] + q[1]) / 2]];
    })));
    const wanted = [
      ...own.filter((node) => !isOnTheWay(node)).map((node) => label(node, { weight: 700, needed: true })),
      ...(own.length > MOST_SWAPS_NAMED ? [] : [
        ...[...parallel].filter(([text, at]) => text && isOnScreen(at))
          .map(([text, at]) => ({ at, text, ...style, size: 11, needed: true })),
        ...own.filter(isOnTheWay).map((node) => label(node)),
      ]),
      ...(own.length + others.length > MOST_NAMED ? [] : others)
        .map((node) => label(node, { size: 10, color: FAINT, minor: true })),
    ];
    const points = [...own, ...(others.length > MOST_HOVERED ? [] : others)].map(pointOf).map(onScreen);
    const route = plan.branches.flatMap((branch) => branch.lines).flatMap((line) =>
      line.slice(1).map((point, place) => [onScreen(line[place]), onScreen(point)]));
    const { offsetLeft: left, offsetTop: top, offsetWidth: width, offsetHeight: height } = scaleBar;
    const shown = placeLabels(wanted, route, points, size, [[left, top, left + width, top + height]]);
    const each = (key) => shown.map((one) => one[key]);
    const lines = each("line").flatMap((line) => (line.length ? [...line.map(onMap), [null, null]] : []));
    return [{ mode: "lines", hoverinfo: "skip", line: { color: FAINT, width: 1 }, ...columns(lines) }, {
      mode: "text", hoverinfo: "skip", text: each("text").map(literal),
      textfont: { size: each("size"), weight: each("weight"), color: each("color") },
      ...columns(each("middle").map(onMap)),
    }];
  }

  function drawPlan() {
    const all = new Set(planNodes()), own = [...all].filter(inView);
    const others = placed.filter((node) => inView(node) && !all.has(node));
    const dots = (nodes, marker) => ({
      mode: "markers", marker, hoverinfo: "text", ...columns(nodes.map(pointOf)),
      text: nodes.map((node) => literal(map.names[node])),
    });
    const marks = Object.entries(plan.roles).map(([role, nodes]) => dots(nodes, {
      ...MARKS[role], line: { color: INK, width: 1.3 },
      ...(role === "swap" && own.length > MOST_SWAPS_NAMED && { size: 2.5, line: { width: 0 } }),
    }));
    const hovered = dots(others.length > MOST_HOVERED ? [] : others, { opacity: 0 });
    const [[left, high], [right, low]] = [onMap([0, 0]), onMap(size)];
    const axis = (range) => ({ visible: false, type: "linear", range });
    const [lines, texts] = names(own, others);
    return Plotly.react(chart, [...strands(), lines, hovered, ...marks, texts], {
      xaxis: axis([left, right]), yaxis: axis([low, high]),
      width: size[0], height: size[1], margin: { l: 0, r: 0, t: 0, b: 0 },
      font: { family: FONT }, paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
      showlegend: false, dragmode: "pan", hovermode: "closest", hoverlabel: { bgcolor: "white" },
    }, MAP_CONFIG);
  }

  function look(wanted) {
    view = wanted;
    drawNetwork();
    return drawPlan();
  }

  // The view that the mouse has made.
  function moved(changes) {
    const [left, right, low, high] = ["x", "y"].flatMap((axis) =>
      [0, 1].map((end) => changes[`${axis}axis.range[${end}]`]));
    if (left === undefined || low === undefined) return view;
    return { x: (left + right) / 2, y: (low + high) / 2, pixel: (right - left) / size[0] };
  }

  await drawPlan();
  adapt(chart);
  // Two fingers pan and zoom, since one scrolls the page.
  let held = null;
  const gripOf = ({ touches: [a, b] }) => {
    const { left, top } = chart.getBoundingClientRect();
    return b && {
      at: [(a.clientX + b.clientX) / 2 - left, (a.clientY + b.clientY) / 2 - top],
      apart: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1,
    };
  };
  chart.parentElement.addEventListener("touchstart", (event) => {
    held = gripOf(event);
    if (!held) return;
    event.preventDefault();
    held = { point: onMap(held.at), length: held.apart * view.pixel };
  }, { capture: true, passive: false });
  chart.addEventListener("touchmove", (event) => {
    const grip = held && gripOf(event);
    if (!grip) return;
    const pixel = held.length / grip.apart, [x, y] = held.point;
    look({ x: x - (grip.at[0] - size[0] / 2) * pixel, y: y + (grip.at[1] - size[1] / 2) * pixel, pixel });
  }, { passive: true });
  let frame = 0;
  chart.on("plotly_relayouting", (changes) => {
    view = moved(changes);
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(drawNetwork);
  });
  chart.on("plotly_relayout", (changes) => look(moved(changes)));
  new ResizeObserver(() => {
    const [before, now] = [size, [chart.clientWidth, chart.clientHeight]];
    if (String(before) === String(now) || !now[0]) return;
    size = now;
    look({ ...view, pixel: (view.pixel * before[0]) / now[0] });
  }).observe(chart);

  return {
    show(chosen = plan, { fit = false } = {}) {
      plan = chosen;
      return fit || !planNodes().every(inView) ? look(fitting(planNodes())) : drawPlan();
    },
    pan: (right, up) => look({
      ...view, x: view.x + 80 * right * view.pixel, y: view.y + 80 * up * view.pixel }),
    zoom: (factor) => look({ ...view, pixel: view.pixel / factor }),
    fitPlan: () => look(fitting(planNodes())),
    fitAll: () => look(fitting(placed)),
  };
}
