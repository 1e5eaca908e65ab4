// Every core's load over time, and where the picked core's time goes. The data is core_time.py's.

const PARTS = [["its neurons", "#8b949e"], ["wanted packets", DATA.colours.wanted], ["unexpected packets", DATA.colours.wasted]];
const OVER_THE_TICK = "#f0a030", LOSING = "#d01c4f", BUSY = "#2166ac", PERMILLE = 1000;
const ROLE_NAMES = { neurons: "neuron core", sources: "source core", delay: "delay core", synapses: "synapse core" };

// A time and its two parts for packets, as the three of PARTS.
const inParts = ([all, wanted, unexpected]) => [Math.max(all - wanted - unexpected, 0), wanted, unexpected];

class CoreTime {
  constructor(mappings, populations) {
    Object.assign(this, { mappings, populations, choice: byId("core-choice") });
    const buttons = document.querySelectorAll("#core-mappings input");
    buttons.forEach((button, number) => { button.onchange = () => { this.useMapping(number); this.draw(); }; });
    this.choice.onchange = () => this.draw();
    this.useMapping(Math.max([...buttons].findIndex((button) => button.checked), 0));
  }

  useMapping(number) {
    const mapping = this.mapping = this.mappings[number], [peaks] = mapping.peak_us;
    this.choice.replaceChildren(...range(peaks.length).map((core) =>
      html("option", {}, `${this.nameOf(core, 24)}: ${this.share(peaks[core])}`)));
    this.choice.selectedIndex = peaks.indexOf(most(peaks));
  }

  share(us) { return `${spelt(100 * us / this.mapping.tick_us)}%`; }

  nameOf(core, length) {
    const { population, role, places } = this.mapping, [x, y, processor] = places.slice(3 * core, 3 * core + 3);
    return `${clipped(this.populations[population[core]], length)}, ${ROLE_NAMES[role[core]]} ${processor} of (${x}, ${y})`;
  }

  draw() {
    const core = this.choice.selectedIndex, { trace, n_cores: all, role } = this.mapping;
    byId("core-remarks").textContent = [
      [!trace, "The run is too large to follow tick by tick, so these are mean loads."],
      [trace?.ticks_a_bin > 1, `Each step is the busiest of ${spelt(trace?.ticks_a_bin)} ticks.`],
      [trace && !trace.is_whole_run, "The charts show the start of the run; the tables include its busiest later ticks."],
      [role.length < all, `Of ${spelt(all)} cores, each population's busiest are here; cores.csv has all of our mapping's.`],
    ].filter(([holds]) => holds).map(([, text]) => text).join(" ");
    byId("core-name").textContent = `${this.nameOf(core, 80)}, for ${spelt(this.mapping.neurons[core])} neurons`;
    byId("core-figures").replaceChildren(this.timeTable(core), this.lossTable(core));
    if (!trace) return;
    this.drawOverview(core);
    this.drawCore(core);
  }

  drawOverview(picked) {
    const { trace, population } = this.mapping, target = byId("core-overview"), width = target.clientWidth;
    const count = population.length, names = [...new Set(population)].map((number) => this.populations[number]);
    const left = this.left = Math.max(62, Math.min(longest(names) + 28, width * 0.25, 150));
    const box = boxOf(width, Math.min(Math.max(count, 260), 400, 22 * count), left), height = box.bottom - box.top;
    const canvas = this.overviewCanvas(box), at = (row) => box.top + row * height / count;
    const firsts = range(count).filter((core) => population[core] !== population[core - 1]);
    const bands = firsts.map((first, band) => [at(first), at(firsts[band + 1] ?? count), names[band]]);
    const named = bands.filter(([top, bottom]) => bottom - top >= LEAST_NAMED_BAND_PX);
    const y = { ticks: named.map(([top, bottom, name]) => [(top + bottom) / 2, name]) };
    const rules = named.flatMap((band) => band.slice(0, 2)).map((edge) => line(left, edge, box.right, edge, { class: "grid" }));
    const x = linearScale(0, trace.edges_ms.at(-1), left, box.right), middle = at(picked + 0.5);
    const marker = svg("path", { class: "rule", d: `M${box.right + 2} ${middle}l9 -5v10z` });
    const picture = svg("svg", { width, height: box.height, role: "img", "aria-label": "Each core's load over time" },
      rules, yAxis(box, y, "Cores", { hasGrid: false }), xAxis(box, x, "Time (ms)"), marker);
    picture.onclick = (event) => {
      const row = Math.floor((event.clientY - picture.getBoundingClientRect().top - box.top) / height * count);
      this.choice.selectedIndex = Math.min(Math.max(row, 0), count - 1);
      this.draw();
    };
    const scale = html("i", { class: "scale", style: `background: linear-gradient(to right, ${this.stops()})` });
    const keys = [html("span", {}, "idle", scale, "a full tick"), key(OVER_THE_TICK, "more than a tick"), key(LOSING, "loses input or updates")];
    target.replaceChildren(html("div", { class: "keys" }, keys), html("div", { class: "panel" }, canvas, picture));
  }

  stops() { return isDark() ? ["#1d2127", "#6cbcf0"] : ["#f7fafd", BUSY]; }

  overviewCanvas(box) {
    const { trace, population } = this.mapping, width = box.right - box.left, height = box.bottom - box.top;
    const canvas = html("canvas", { style: `left: ${box.left}px; top: ${box.top}px; width: ${width}px; height: ${height}px` });
    const context = sharpContext(canvas, width, height), bins = trace.edges_ms.length - 1, stops = this.stops();
    const xs = Array.from(trace.edges_ms, (edge) => Math.round(edge / trace.edges_ms.at(-1) * width));
    const ys = range(population.length + 1).map((row) => Math.round(row * height / population.length));
    const shades = range(101).map((step) => shade(stops, step / 100)), [loads] = trace.permille;
    const severity = (cell) => (trace.loses[cell] ? 2 : Number(loads[cell] > PERMILLE));
    // Trouble is painted last and at least two pixels wide, so that one bad tick cannot vanish.
    [null, OVER_THE_TICK, LOSING].forEach((colour, level) => loads.forEach((load, cell) => {
      if (severity(cell) !== level) return;
      const row = Math.floor(cell / bins), bin = cell % bins, least = level ? 2 : 1;
      context.fillStyle = colour ?? shades[Math.round(100 * load / PERMILLE)];
      context.fillRect(xs[bin], ys[row], Math.max(xs[bin + 1] - xs[bin], least), Math.max(ys[row + 1] - ys[row], least));
    }));
    return canvas;
  }

  drawCore(core) {
    const { trace, tick_us: tick } = this.mapping, bins = trace.edges_ms.length - 1, target = byId("core-chart");
    const parts = range(bins).map((bin) => inParts(trace.permille.map((all) => all[core * bins + bin] * tick / PERMILLE)));
    const series = PARTS.map(([label, colour], part) => ({ label, colour, dash: 0, values: parts.map((each) => each[part]) }));
    const limit = [tick, `the tick, ${spelt(tick)} µs`];
    const panel = { kind: "steps", x_label: "Time (ms)", y_label: "Modelled time (µs)", x: trace.edges_ms, series, limit, is_filled: true };
    target.replaceChildren(...drawPanel(panel, target.clientWidth, this.left, "Where this core's time goes"));
  }

  timeTable(core) {
    const { peak_us: peak, mean_us: mean, peak_ms: when, counters } = this.mapping, counted = counters?.[core];
    const [peaks, means] = [peak, mean].map((times) => times.map((each) => each[core]));
    const row = (name, ...times) => [name, ...times.map((us) => `${spelt(us)} µs (${this.share(us)})`)];
    const rows = PARTS.map(([label], part) => row(label[0].toUpperCase() + label.slice(1), inParts(peaks)[part], inParts(means)[part]));
    rows.push(row("All that is asked of it", peaks[0], means[0]));
    if (counted) rows.push(row("Spent on the emulated board", counted.busiest_us, counted.mean_us));
    return table("Where its time goes", ["Modelled time for", `Busiest tick${when[core] < 0 ? "" : `, at ${FINE.format(when[core])} ms`}`, "Mean tick"], rows);
  }

  lossTable(core) {
    const { losses, packets, counters } = this.mapping, counted = counters?.[core];
    const rows = [
      ["Packets received", packets, "packets"], ["Ticks that overrun", losses.overruns, "overruns"],
      ["Packets lost", losses.lost, "lost_packets"], ["Synapses skipped", losses.skipped, "skipped_synapses"],
      ["Packets cut off", losses.cut_off], ["Updates dropped", losses.dropped],
    ].map(([name, values, counter]) => [name, spelt(values[core]), ...(counted ? [spelt(counted[counter] ?? null)] : [])]);
    return table("What it loses", ["In the whole run", "Modelled", ...(counted ? ["Emulated"] : [])], rows);
  }
}
