// What a report says of the picked chip: its figures, its cores and its routing table.

const hex = (value) => value.toString(16).padStart(8, "0");

function describeChip(machine, chip, showCore) {
  const figures = Object.entries(machine.of_chips).flatMap(([name, { label, values }]) =>
    [html("dt", {}, label), html("dd", { "data-measure": name }, spelt(values[chip]))]);
  const wasOpen = byId("entries")?.open;
  byId("chip").replaceChildren(
    html("h3", { "aria-live": "polite" }, `Chip ${placeOf(machine, chip)}`),
    html("dl", {}, figures),
    coreTable(machine, chip, showCore),
    entryTable(machine, chip, wasOpen),
  );
}

function coreTable(machine, chip, showCore) {
  const { cores } = machine, details = DATA.details.cores;
  if (!details) return html("p", { class: "quiet" }, "The cores are too many for this page; see cores.csv.");
  const own = range(cores.chip.length).filter((core) => cores.chip[core] === chip).sort((a, b) => cores.slot[a] - cores.slot[b]);
  const rows = own.map((core) => {
    const number = `${cores.slot[core]}`, held = cores.role[core] > 1 ? machine.roles[cores.role[core]] : `${spelt(details.neurons[core])} neurons`;
    const button = html("button", { type: "button", "aria-label": `Show the tree of core ${number}`, title: "Show its tree" }, number);
    button.onclick = () => showCore(details.home[core]);
    const name = key(category(cores.population[core]), clipped(machine.populations[cores.population[core]], 18));
    const counts = [details.load, details.unexpected_load].map((values) => spelt(values[core]));
    return [showCore ? button : number, html("span", { class: "keys bare" }, name, " ", html("span", { class: "quiet" }, held)), ...counts];
  });
  const headers = ["Core", "Holds", "Received", "Unexpected"];
  if (!rows.length) return html("p", { class: "quiet" }, "It holds no core.");
  return html("div", {}, table("Its cores", headers, rows), showCore ? html("p", { class: "quiet" }, "A core's number shows the tree of its spikes.") : "");
}

function entryTable(machine, chip, isOpen) {
  const { tables, link_names: links } = DATA.details, count = machine.of_chips.table_entries?.values[chip];
  if (!tables || !count) return "";
  const first = tables.offsets[chip];
  if (tables.offsets[chip + 1] === first) return html("p", { class: "quiet" }, "This page has the busiest chips' tables; see tables.csv.");
  const details = html("details", { id: "entries" }, html("summary", {}, `Routing table (${spelt(count)})`));
  const row = (entry) => {
    const bits = range(24).filter((bit) => (tables.route[entry] >> bit) & 1);
    const outputs = bits.map((bit) => links[bit] ?? bit - links.length).join(" ");
    return [html("code", {}, hex(tables.key[entry])), html("code", {}, hex(tables.mask[entry])), outputs || "drop"];
  };
  details.addEventListener("toggle", () => {
    details.append(table("Its routing table", ["Key", "Mask", "To links and cores"], range(count).map((index) => row(first + index))));
  }, { once: true });
  details.open = Boolean(isOpen);
  return details;
}
