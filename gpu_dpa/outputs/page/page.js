// Choose a schedule, and show it.

const places = drawFront();

// By the names that gpu_dpa/outputs/savings.py gives them: a value, and how an amount of it is shown.
function measuresOf(point, late) {
  const total = (items, figureOf) => items.reduce((sum, item) => sum + figureOf(item), 0);
  return {
    "Late orders": [late.length, figure],
    Lateness: [total(late, (bar) => bar.end - bar.due), timeText],
    "Weighted tardiness": [total(late, (bar) => (data.weights?.[bar.job] ?? 1) * (bar.end - bar.due)), timeText],
    End: [point.makespan, timeText],
    "Set-up time": [total(view.timetables, (each) => each.setupTime), timeText],
    Energy: [point.energy, energyText],
    Cost: [total(view.timetables, (each) => each.cost), moneyText],
  };
}

function compare(measures) {
  const rows = Object.entries(data.against.values).map(([name, theirs]) => {
    const [ours, text] = measures[name];
    const saved = Math.abs(theirs - ours) > 1e-9 * Math.abs(theirs) ? theirs - ours : 0;
    const shown = name === "End" ? (time) => momentText(time) : text;
    return [name, shown(theirs), shown(ours), text(saved) + (theirs > 0 && saved ? ` (${percent(saved, theirs)})` : "")];
  });
  $("against").replaceChildren();
  for (const texts of [["", data.against.name, "This schedule", "Saved"], ...rows]) {
    const row = $("against").insertRow();
    for (const text of texts) row.insertCell().textContent = text;
  }
}

function choose(index) {
  const [point, fastest] = [data.front[index], data.front[0]];
  const levels = bytes(point.levels);
  view.timetables = point.sequences.map((sequence, factory) => timetableOf(factory, sequence, levels));
  view.makespan = point.makespan;
  const late = view.timetables.flatMap(({ bars }) => bars.filter(isLate));
  const measures = measuresOf(point, late);
  view.late = new Set(late.map((bar) => bar.job));
  if (data.against) compare(measures);
  const [processing, setup, idle] = ["processing", "setup", "idle"].map((key) => view.timetables.reduce((sum, timetable) => sum + timetable[key], 0));
  const [saved, longer] = [fastest.energy - point.energy, point.value - fastest.value];
  const best = data.sum ? `the schedule of least ${data.sum}` : "the fastest schedule";
  const cost = data.sum ? `has ${timeText(longer)} more` : `takes ${timeText(longer)} longer (${percent(longer, fastest.value)})`;
  const texts = {
    which: `Schedule ${index + 1} of ${data.front.length}`,
    sum: timeText(point.value),
    makespan: timeText(point.makespan),
    ends: data.start ? momentText(point.makespan) : "",
    "late-orders": figure(late.length),
    cost: prices ? moneyText(measures.Cost[0]) : "",
    energy: energyText(point.energy),
    processing: `${energyText(processing)} (${percent(processing, point.energy)})`,
    setup: `${energyText(setup)} (${percent(setup, point.energy)})`,
    idle: `${energyText(idle)} (${percent(idle, point.energy)})`,
    saving: index === 0
      ? `This is ${best}.`
      : `Against ${best}, it saves ${energyText(saved)} of energy (${percent(saved, fastest.energy)}) and ${cost}.`,
    proved: data.bound ? `No schedule that is as fast can save more than ${percent(point.energy - point.least, point.energy)} of its energy.` : "",
  };
  for (const [id, text] of Object.entries(texts)) $(id).textContent = text;
  $("processing-share").style.width = point.energy ? percent(processing, point.energy) : "100%";
  $("marker").setAttribute("cx", places[index][0]);
  $("marker").setAttribute("cy", places[index][1]);
  $("slider").value = index;
  find();
  drawLegend();
  show(...(view.window ?? [0, Infinity]));
}

function chooseNearest(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform($("front").getScreenCTM().inverse());
  const distances = places.map(([px, py]) => Math.hypot(px - x, py - y));
  choose(distances.indexOf(distances.reduce((a, b) => Math.min(a, b))));
}

function chooseByDeadline() {
  const { value } = $("deadline");
  const time = !value ? NaN : data.start ? timeAt(Date.parse(`${value}Z`) / 1000) : Number(value);
  const index = data.front.findLastIndex((point) => point.makespan <= time * (1 + 1e-12));
  const isMissed = index < 0 && !Number.isNaN(time);
  $("missed").textContent = isMissed ? `No schedule meets it. The fastest ends at ${momentText(data.front.reduce((least, point) => Math.min(least, point.makespan), Infinity))}.` : "";
  drawDeadline(time);
  if (!Number.isNaN(time)) choose(Math.max(index, 0));
}

function download() {
  // Excel needs the byte order mark to read UTF-8.
  const href = URL.createObjectURL(new Blob(["\ufeff", csvOf(view.timetables)], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `timetable-${Number($("slider").value) + 1}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

$("deadline").type = data.start ? "datetime-local" : "number";
$("deadline-unit").textContent = data.start ? "" : (data.timeUnit ?? "");
$("ends").hidden = $("ends-label").hidden = !data.start;
$("sum").hidden = $("sum-label").hidden = !data.sum;
if (data.sum) {
  $("sum-label").textContent = data.sum[0].toUpperCase() + data.sum.slice(1);
  $("front").setAttribute("aria-label", `Energy against ${data.sum}`);
}
$("setup").hidden = $("setup-label").hidden = !data.setups;
if (data.deadline) {
  $("deadline").value = data.start ? clockText(data.deadline) : Number(data.deadline.toPrecision(12));
  drawDeadline(data.deadline);
}
$("deadline").addEventListener("input", chooseByDeadline);
$("download").addEventListener("click", download);
$("slider").max = data.front.length - 1;
$("slider").addEventListener("input", (event) => choose(Number(event.target.value)));
$("front").addEventListener("click", chooseNearest);
$("gantt").addEventListener("mousemove", showTip);
$("gantt").addEventListener("mouseleave", () => ($("tip").hidden = true));
window.addEventListener("resize", drawGantt);
$("cost").hidden = $("cost-label").hidden = !prices;
$("late-orders").hidden = $("late-orders-label").hidden = !data.dueDates;
$("comparison").hidden = !data.against;
for (const kind of Object.keys(COLOURINGS)) $("colour").add(new Option(kind));
$("colour").addEventListener("change", () => {
  drawLegend();
  drawGantt();
});
choose(data.chosen);
