// The fronts as points. `onChoose` gets the places of a front and of a plan in it, and `onHide` is
// called when the legend has hidden or shown a front.
async function frontChart(chart, onChoose, onHide) {
  const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross"];
  const overlaid = content.fronts.length > 1;

  const ticks = (axis) => axis.ticks
    ? { tickvals: axis.ticks.places, ticktext: axis.ticks.texts.map(literal) }
    : { exponentformat: "power", minexponent: 3, minorloglabels: "complete" };
  const axisLayout = (axis) => ({
    title: { text: literal(axis.title) },
    type: axis.logarithmic ? "log" : "linear",
    gridcolor: "#e8ebee", showline: true, zeroline: false, automargin: true,
    ...ticks(axis),
  });

  function marker(front, place) {
    const size = front.plans.length > 60 ? 7 : 10;
    if (overlaid) {
      // Hollow, because schemes often share a point.
      const symbol = `${SYMBOLS[place % SYMBOLS.length]}-open`;
      return { size, symbol, color: colour(place), line: { width: 2 } };
    }
    const third = content.axes[2];
    if (!third) return { size, color: "#33475b" };
    const title = { text: literal(third.title), side: "right" };
    return {
      size, color: front.plans.map((plan) => plan.point[2]), colorscale: "Viridis",
      colorbar: { title, thickness: 12, ...ticks(third) },
    };
  }

  const traces = content.fronts.map((front, place) => ({
    type: "scatter", mode: "markers", name: literal(front.scheme), marker: marker(front, place),
    x: front.plans.map((plan) => plan.point[0]),
    y: front.plans.map((plan) => plan.point[1]),
    hoverinfo: "text",
    text: front.plans.map((plan, index) =>
      [`${front.scheme}, plan ${index + 1}`, ...plan.values.map((pair) => pair.join(": "))]
        .map(literal).join("<br>")),
  }));
  // Unseen rings at two corners keep the axes as they are, wherever the first one goes.
  const points = content.fronts.flatMap((front) => front.plans.map((plan) => plan.point));
  const corners = [0, 1].map((axis) => [Math.min, Math.max].map((end) =>
    points.reduce((most, point) => end(most, point[axis]), points[0][axis])));
  const ringAt = (point) => ({ x: [point[0], ...corners[0]], y: [point[1], ...corners[1]] });
  const ring = {
    type: "scatter", mode: "markers", ...ringAt(points[0]), hoverinfo: "skip", showlegend: false,
    marker: { size: 20, symbol: "circle-open", color: CHOSEN, line: { width: 2.5 }, opacity: [1, 0, 0] },
  };
  await Plotly.newPlot(chart, [...traces, ring], {
    xaxis: axisLayout(content.axes[0]), yaxis: axisLayout(content.axes[1]),
    font: { family: FONT, color: INK }, margin: { l: 55, r: 10, t: 10, b: 45 },
    showlegend: overlaid, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest", hoverlabel: { bgcolor: "white" },
  }, { ...CONFIG, responsive: true });
  adapt(chart);
  chart.on("plotly_click", ({ points: [point] }) => {
    chart.focus({ preventScroll: true });
    onChoose(point.curveNumber, point.pointNumber);
  });
  const isShown = (place) => chart.data[place].visible !== "legendonly";
  // Some plan must be left to choose.
  chart.on("plotly_legendclick", ({ curveNumber }) =>
    content.fronts.some((front, place) => front.plans.length && isShown(place) !== (place === curveNumber)));
  chart.on("plotly_restyle", ([changes]) => "visible" in changes && onHide());

  return {
    isShown,
    reveal: (place) => isShown(place) || Plotly.restyle(chart, { visible: true }, place),
    show({ point }) {
      const { x, y } = ringAt(point);
      return Plotly.restyle(chart, { x: [x], y: [y] }, traces.length);
    },
  };
}
