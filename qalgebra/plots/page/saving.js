// What the reader can take away.
function download(name, blob) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// The chart and the map side by side, as they are on the screen, under two lines of text.
async function picture(lines) {
  const SHARPNESS = 2, GAP = 16, ABOVE = 66;
  const charts = [byId("front"), byId("map")];
  const [front, map] = await Promise.all(charts.map(async (chart) => {
    const { clientWidth: width, clientHeight: height } = chart, image = new Image();
    image.src = await Plotly.toImage(chart, { format: "png", width, height, scale: SHARPNESS });
    await image.decode();
    return { image, width, height };
  }));
  const left = front.width + 2 * GAP, bottom = ABOVE + Math.max(front.height, map.height);
  const size = [left + map.width + GAP, bottom + 2 * GAP];
  const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
  [canvas.width, canvas.height] = size.map((pixels) => pixels * SHARPNESS);
  pen.scale(SHARPNESS, SHARPNESS);
  pen.fillStyle = "white";
  pen.fillRect(0, 0, ...size);
  pen.drawImage(front.image, GAP, ABOVE, front.width, front.height);
  for (const layer of [byId("network"), map.image]) pen.drawImage(layer, left, ABOVE, map.width, map.height);
  pen.fillStyle = INK;
  const write = (text, x, y, font) => Object.assign(pen, { font: `${font} ${FONT}` })
    .fillText(text, x, y, size[0] - GAP - x);
  write(lines[0], GAP, 28, "bold 18px");
  write(lines[1], GAP, 52, "14px");
  write([...byId("key").childNodes].map((part) => part.textContent).join("  "), left, bottom + 20, "12px");
  const bar = byId("scale");
  if (!bar.hidden) {
    write(bar.textContent, left + 10, ABOVE + map.height - 18, "12px");
    pen.fillRect(left + 10, ABOVE + map.height - 13, bar.offsetWidth, 3);
  }
  return new Promise((resolve) => canvas.toBlob(resolve));
}

// `chosen` gives the present choice.
function offerDownloads(chosen) {
  const stem = () => chosen().title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
  byId("save-plan").onclick = () => {
    const keys = [chosen().front.document, chosen().plan.record].filter(Boolean);
    download(`${stem()}.json`, new Blob([`{${keys.join(",")}}\n`], { type: "application/json" }));
  };
  byId("save-front").onclick = () =>
    download(`${content.noun.toLowerCase()}s.csv`, new Blob([content.csv], { type: "text/csv" }));
  byId("save-picture").onclick = async () => {
    const values = chosen().plan.values.map((pair) => pair.join(" ")).join(", ");
    download(`${stem()}.png`, await picture([content.heading, `${chosen().title}: ${values}`]));
  };
}
