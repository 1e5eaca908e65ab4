// Draw the panels of charts/model.py as SVG.

const DASHES = ["none", "6 4", "2 3"];
const ROW_PX = 22, MOST_DOTS = 12000, LEAST_NAMED_BAND_PX = 11;

const tip = (node, text) => filled(node, {}, [svg("title", {}, text)]);
const rectangle = (x, y, width, height, more) => svg("rect", { x, y, width, height, ...more });
const longest = (names) => most(names.map((name) => name.length)) * LETTER_PX;
const isAllWhole = (panel) => panel.series.every(({ values }) => values.every((value) => Number.isInteger(value)));

function boxOf(width, plotHeight, left, below = 36) {
  return { width, left, right: width - 16, top: 12, bottom: 12 + plotHeight, height: 12 + plotHeight + below };
}

function stacked(panel) {
  const totals = panel.x.map(() => 0);
  const pieces = panel.series.flatMap((series) => panel.x.map((name, index) => {
    const value = series.values[index], start = totals[index];
    totals[index] += value;
    return { index, start, end: start + value, fill: series.colour, text: `${name}, ${series.label}: ${spelt(value)}` };
  }));
  return { pieces: pieces.filter(({ start, end }) => end > start), high: most(totals) };
}

function cumulative(series) {
  let below = null;
  return series.map(({ values }) => (below = Array.from(values, (value, bin) => value + (below?.[bin] ?? 0))));
}

function upright(panel, box, high) {
  const top = Math.max(high, (panel.limit?.[0] ?? 0) * 1.08);
  const y = linearScale(0, top, box.bottom, box.top, { isWhole: isAllWhole(panel), mayGrow: true });
  return [y, yAxis(box, y, panel.y_label)];
}

function lying(panel, width, high) {
  const left = Math.min(longest(panel.x) + 14, width * 0.42), step = panel.x.length < 7 ? 1.6 * ROW_PX : ROW_PX;
  const box = boxOf(width, Math.max(panel.x.length, 1) * step, left);
  const x = linearScale(0, high, box.left, box.right, { isWhole: isAllWhole(panel), mayGrow: true });
  const y = namedScale(panel.x, box.top, box.bottom, step);
  const frame = [xAxis(box, x, panel.x_label, { hasGrid: true }), yAxis(box, y, "", { hasGrid: false })];
  return { box, x, y, frame };
}

function limitOf(panel, box, y) {
  if (!panel.limit) return [];
  const at = y.at(panel.limit[0]);
  return [
    line(box.left, at, box.right, at, { class: "rule", "stroke-dasharray": DASHES[1] }),
    label(box.right, at - 5, panel.limit[1], "end", { class: "limit" }),
  ];
}

const stroke = ({ colour, dash }, width) =>
  ({ fill: "none", stroke: colour, "stroke-width": width, "stroke-dasharray": DASHES[dash] });

const DRAWERS = {
  bars(panel, width, left) {
    const isTurned = panel.x.some(isNaN) && (longest(panel.x) + 4) * panel.x.length > width - left - 16;
    const box = boxOf(width, 190, left, isTurned ? longest(panel.x) + 24 : 36), { pieces, high } = stacked(panel);
    const spare = Math.max(box.right - left - 70 * panel.x.length, 0) / 2;
    const x = namedScale(panel.x, left + spare, box.right, 70), [y, frame] = upright(panel, box, high);
    const bars = pieces.map(({ index, start, end, fill, text }) =>
      tip(rectangle(x.at(index) - 0.4 * x.step, y.at(end), 0.8 * x.step, y.at(start) - y.at(end), { fill }), text));
    return [box, frame, xAxis(box, x, panel.x_label, { isTurned }), bars];
  },

  rows(panel, width) {
    const { pieces, high } = stacked(panel), { box, x, y, frame } = lying(panel, width, high);
    const bars = pieces.map(({ index, start, end, fill, text }) =>
      tip(rectangle(x.at(start), y.at(index) - 0.36 * y.step, x.at(end) - x.at(start), 0.72 * y.step, { fill }), text));
    return [box, ...frame, bars];
  },

  boxes(panel, width) {
    const { values, colour } = panel.series[0], { box, x, y, frame } = lying(panel, width, most(values.flat()));
    const boxes = values.map((numbers, index) => {
      const [least, lower, median, upper, greatest, mean] = numbers.map(x.at), middle = y.at(index), half = 0.3 * y.step;
      const across = (at, size) => line(at, middle - size, at, middle + size, { class: "rule" });
      const text = ["least", "lower quartile", "median", "upper quartile", "most", "mean"]
        .map((name, place) => `${name} ${spelt(numbers[place])}`).join(", ");
      return tip(svg("g", {},
        line(least, middle, lower, middle, { class: "rule" }), line(upper, middle, greatest, middle, { class: "rule" }),
        rectangle(lower, middle - half, upper - lower, 2 * half, { fill: colour, "fill-opacity": 0.4, stroke: colour }),
        across(least, half / 2), across(median, half), across(greatest, half / 2),
        svg("circle", { cx: mean, cy: middle, r: 3, class: "rule" })), text);
    });
    return [box, ...frame, boxes];
  },

  steps(panel, width, left) {
    const box = boxOf(width, 190, left), edges = Array.from(panel.x), ends = [edges[0], edges.at(-1), left, box.right];
    const x = panel.is_log_x ? logScale(...ends) : linearScale(...ends, { isWhole: edges.every(Number.isInteger) });
    const tops = panel.is_filled ? cumulative(panel.series) : panel.series.map(({ values }) => values);
    const [y, frame] = upright(panel, box, most(tops.map(most)));
    const paths = panel.series.map((series, place) => {
      const steps = Array.from(tops[place], (value, bin) => `V${y.at(value).toFixed(1)}H${x.at(edges[bin + 1]).toFixed(1)}`);
      const style = panel.is_filled ? { fill: series.colour } : stroke(series, edges.length > 100 ? 1 : 2);
      const path = svg("path", { d: `M${left} ${box.bottom}${steps.join("")}V${box.bottom}`, ...style });
      return tip(path, `${series.label}: at most ${spelt(most(series.values))}`);
    });
    return [box, frame, xAxis(box, x, panel.x_label), panel.is_filled ? paths.reverse() : paths, limitOf(panel, box, y)];
  },

  lines(panel, width, left) {
    const isNamed = typeof panel.x[0] === "string", names = panel.x.map((each) => clipped(`${each}`, 20));
    const isTurned = isNamed && (longest(names) + 4) * names.length > width - left - 16;
    const box = boxOf(width, 300, left, isTurned ? longest(names) + 24 : 36);
    const ends = [panel.x[0], panel.x.at(-1), left + 14, box.right - 14];
    const x = isNamed ? namedScale(names, left, box.right, width) : (panel.is_log_x ? logScale : linearScale)(...ends);
    const places = panel.x.map((value, index) => x.at(isNamed ? index : value));
    if (places.every((place, index) => !index || place - places[index - 1] > longest(names) + 6)) {
      x.ticks = places.map((place, index) => [place, names[index]]);
    }
    const [y, frame] = upright(panel, box, most(panel.series.map(({ values }) => most(values))));
    const curves = panel.series.map((series) => {
      const { values } = series, known = range(values.length).filter((index) => values[index] !== null);
      const d = known.map((index) => `${(values[index - 1] ?? null) === null ? "M" : "L"}${places[index]} ${y.at(values[index])}`);
      const dots = known.map((index) => tip(
        svg("circle", { cx: places[index], cy: y.at(values[index]), r: 4, fill: series.colour }),
        `${series.label} at ${panel.x[index]}: ${spelt(values[index])}`));
      return [svg("path", { d: d.join(""), ...stroke(series, 2) }), ...dots];
    });
    return [box, frame, xAxis(box, x, panel.x_label, { isTurned }), ...curves];
  },

  raster(panel, width, left, holder) {
    const box = boxOf(width, 260, left), height = box.bottom - box.top;
    holder.append(rasterCanvas(panel, box));
    const bands = panel.bands.map(([end, name], index) => [panel.bands[index - 1]?.[0] ?? 0, end, name])
      .filter(([start, end]) => (end - start) * height >= LEAST_NAMED_BAND_PX);
    const at = (share) => box.bottom - share * height;
    const rules = bands.flatMap((band) => band.slice(0, 2)).map((share) => line(left, at(share), box.right, at(share), { class: "grid" }));
    const y = { ticks: bands.map(([start, end, name]) => [at((start + end) / 2), name]) };
    const x = linearScale(panel.x[0], panel.x.at(-1), left, box.right);
    const ring = panel.mark ? [svg("circle", { class: "mark", cx: x.at(panel.mark[0]), cy: at(panel.mark[1]), r: 10 })] : [];
    return [box, rules, yAxis(box, y, panel.y_label, { hasGrid: false }), xAxis(box, x, panel.x_label), ring];
  },
};

// Later series lie on top of earlier ones.
function rasterCanvas({ series, x: edges }, box) {
  const width = box.right - box.left, height = box.bottom - box.top, columns = edges.length - 1;
  const canvas = html("canvas", { style: `left: ${box.left}px; top: ${box.top}px; width: ${width}px; height: ${height}px` });
  const context = sharpContext(canvas, width, height), rows = series[0].values.length / columns;
  const counts = Float64Array.from(series.flatMap(({ values }) => Array.from(values.filter(Boolean)))).sort();
  const side = counts.length > 2000 ? 1.5 : counts.length > 300 ? 2.5 : 4, tall = Math.min(Math.max(0.8 * height / rows, side), 14);
  for (const { values, colour } of series) {
    if (counts.length > MOST_DOTS) {
      context.imageSmoothingEnabled = canvas.width < columns;
      context.drawImage(rasterImage(values, columns, colour, counts[Math.floor(0.98 * counts.length)]), 0, 0, width, height);
      continue;
    }
    context.fillStyle = colour;
    values.forEach((count, cell) => {
      const x = (edges[cell % columns] - edges[0]) / (edges.at(-1) - edges[0]) * width;
      if (count) context.fillRect(x - side / 2, (1 - (Math.floor(cell / columns) + 0.5) / rows) * height - tall / 2, side, tall);
    });
  }
  return canvas;
}

function rasterImage(values, columns, colour, full) {
  const rows = values.length / columns, picture = new ImageData(columns, rows), ink = channels(colour);
  values.forEach((count, cell) => {
    const place = 4 * ((rows - 1 - Math.floor(cell / columns)) * columns + (cell % columns));
    picture.data.set(ink, place);
    picture.data[place + 3] = 255 * Math.sqrt(count / full);
  });
  const image = html("canvas", { width: columns, height: rows });
  image.getContext("2d").putImageData(picture, 0, 0);
  return image;
}

function legendOf(panel) {
  const style = ({ colour, dash }) => `color: ${colour}; border-top-style: ${["solid", "dashed", "dotted"][dash]}`;
  const isLine = panel.kind === "lines" || !panel.is_filled;
  const keys = panel.series.map((series) =>
    isLine ? html("span", {}, html("i", { class: "line", style: style(series) }), series.label) : key(series.colour, series.label));
  return keys.length > 1 ? html("div", { class: "keys" }, keys) : "";
}

function drawPanel(panel, width, left, description) {
  const holder = html("div", { class: "panel" }), [box, ...marks] = DRAWERS[panel.kind](panel, width, left, holder);
  holder.append(svg("svg", { width, height: box.height, role: "img", "aria-label": description }, ...marks));
  return [legendOf(panel), holder];
}

function drawChart(chart) {
  const figure = byId(`chart-${chart.name}`), target = figure.querySelector(".panels"), width = target.clientWidth;
  const panels = chart.variants[figure.querySelector("select")?.selectedIndex ?? 0][1];
  const names = panels.flatMap(({ bands }) => bands.map(([, name]) => name));
  const left = Math.max(62, Math.min(longest(names) + 28, width * 0.25, 150));
  target.replaceChildren(...panels.flatMap((panel) => drawPanel(panel, width, left, `${chart.title}. ${chart.caption}`)));
}
