// Places for names on the map, in pixels: clear of the route and of each other.
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
const LABEL_HEIGHT = 15, CLEARANCE = 3;
const ruler = document.createElement("canvas").getContext("2d");

// Whether the segment from p to q comes near the box [left, top, right, bottom].
function crosses([p, q], box) {
  let from = 0, to = 1;
  for (const axis of [0, 1]) {
    const step = q[axis] - p[axis] || 1e-9;
    const a = (box[axis] - CLEARANCE - p[axis]) / step;
    const b = (box[axis + 2] + CLEARANCE - p[axis]) / step;
    from = Math.max(from, Math.min(a, b));
    to = Math.min(to, Math.max(a, b));
  }
  return from <= to;
}

// Whether no other of the points lies nearer to the box than its own does, or to the box's middle.
function isNearest(own, points, middle, half) {
  return [half, [0, 0]].every(([wide, high]) => {
    const distance = ([x, y]) => Math.hypot(
      Math.max(Math.abs(x - middle[0]) - wide, 0), Math.max(Math.abs(y - middle[1]) - high, 0));
    return points.every((point) => String(point) === String(own) || distance(point) > distance(own) + 2);
  });
}

// Each label is {at, text, size, weight, needed, minor}, and gets a `middle`. Earlier ones choose
// first, and one that is not needed is left out where there is no room. If it could be taken for
// that of another of the `points` it gets a `line` to its own, or is left out if it is minor.
function placeLabels(labels, route, points, [width, height], taken) {
  const isClear = (box) => box[0] >= 0 && box[1] >= 0 && box[2] <= width && box[3] <= height
    && !taken.some((t) => box[0] < t[2] && t[0] < box[2] && box[1] < t[3] && t[1] < box[3])
    && !route.some((segment) => crosses(segment, box));
  return labels.flatMap((label) => {
    ruler.font = `${label.weight} ${label.size}px ${FONT}`;
    const half = [ruler.measureText(label.text).width / 2 + 1, LABEL_HEIGHT / 2];
    const boxAround = ([x, y]) => [x - half[0], y - half[1], x + half[0], y + half[1]];
    const gaps = label.needed ? [11, 24, 40] : label.minor ? [6] : [7, 20, 40];
    const middles = gaps.flatMap((gap) => SIDES.map((side) =>
      side.map((sign, axis) => label.at[axis] + sign * (half[axis] + gap / Math.hypot(...side)))));
    const clear = middles.filter((middle) => isClear(boxAround(middle)));
    const plain = clear.find((middle) => isNearest(label.at, points, middle, half));
    const far = clear.find((middle) => middles.indexOf(middle) >= SIDES.length) ?? clear[0];
    const middle = plain ?? (!label.minor && (far ?? (label.needed && middles[SIDES.length])));
    if (!middle) return [];
    const box = boxAround(middle);
    taken.push(box);
    const edge = label.at.map((at, axis) => Math.min(Math.max(at, box[axis]), box[axis + 2]));
    const isLoose = !plain || middles.indexOf(middle) >= SIDES.length;
    return [{ ...label, middle, line: isLoose ? [label.at, edge] : [] }];
  });
}
