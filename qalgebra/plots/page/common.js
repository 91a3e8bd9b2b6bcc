const content = JSON.parse(document.getElementById("content").textContent);
const INK = "#1b1f24", FAINT = "#57606a", CHOSEN = "#d1242f";
const FONT = "system-ui, sans-serif";
const CONFIG = { displayModeBar: false, showTips: false };

const byId = (id) => document.getElementById(id);
const colour = (number) => content.colours[number % content.colours.length];

// Plotly reads some HTML in its texts.
const literal = (text) => text.replace(/[&<>]/g, (c) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[c]);

function element(tag, text) {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

function onKeys(target, actions) {
  target.addEventListener("keydown", (event) => {
    if (Object.hasOwn(actions, event.key) && !(event.ctrlKey || event.metaKey || event.altKey)) {
      event.preventDefault();
      actions[event.key]();
    }
  });
}

// Lets a style sheet scale what Plotly has drawn, and leaves a swipe to scroll the page.
function adapt(chart) {
  const scalable = () => {
    for (const layer of chart.querySelectorAll(".main-svg")) {
      const [width, height] = ["width", "height"].map((side) => layer.getAttribute(side));
      layer.setAttribute("viewBox", `0 0 ${width} ${height}`);
      chart.style.setProperty("--shape", `${width} / ${height}`);
    }
  };
  chart.on("plotly_afterplot", scalable);
  scalable();
  chart.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true });
}
