// Draw the page, and again when its width or theme changes.

const root = document.documentElement, prefersDark = matchMedia("(prefers-color-scheme: dark)");
root.classList.toggle("dark", prefersDark.matches);
const machines = DATA.machines?.length ? new Machines(DATA.machines) : null;
const coreTime = DATA.core_time?.length ? new CoreTime(DATA.core_time, DATA.machines[0].populations) : null;
let drawnWidth = 0;

function drawAll() {
  if (!root.clientWidth) return;
  if (root.clientWidth !== drawnWidth) machines?.fit();
  drawnWidth = root.clientWidth;
  machines?.draw();
  coreTime?.draw();
  DATA.charts.forEach(drawChart);
}

function setDark(wish) {
  root.classList.toggle("dark", wish);
  drawAll();
}

if (DATA.details) {
  const [machine] = DATA.machines, showCore = DATA.trees && offerTrees(machines), { values } = machine.of_chips.load;
  machines.onPick = (_, chip) => describeChip(machine, chip, showCore);
  machines.picked[0] = most(values) ? values.indexOf(most(values)) : machine.cores.chip[0] ?? 0;
  machines.onPick(0, machines.picked[0]);
}
for (const chart of DATA.charts) byId(`chart-${chart.name}`).onchange = () => drawChart(chart);
byId("theme").onclick = () => setDark(!isDark());
prefersDark.onchange = () => setDark(prefersDark.matches);
drawAll();
new ResizeObserver(() => root.clientWidth === drawnWidth || requestAnimationFrame(drawAll)).observe(root);
document.body.dataset.state = "ready";
