// Zoom and move the chart, and find an order in it.

const MOST_ZOOM = 1e5;

function show(first, last) {
  const whole = view.makespan || 1;
  const length = Math.min(Math.max(last - first, whole / MOST_ZOOM), whole);
  const from = Math.min(Math.max(first, 0), whole - length);
  view.window = length < whole ? [from, from + length] : null;
  drawGantt();
}

// The time `fixed` stays where it is.
function zoom(factor, fixed) {
  const [first, last] = shownTimes();
  fixed ??= (first + last) / 2;
  show(fixed - (fixed - first) / factor, fixed + (last - fixed) / factor);
}

// By a part of its name, or of any of its details. A whole name finds only that order.
function find() {
  const wanted = $("find").value.trim().toLowerCase();
  const texts = (job) => [data.jobs[job], ...Object.values(data.details).map((cells) => cells[job])].map((text) => text.toLowerCase());
  const jobs = wanted ? [...data.jobs.keys()] : [];
  const exact = jobs.filter((job) => texts(job).includes(wanted));
  view.found = new Set(exact.length ? exact : jobs.filter((job) => texts(job).some((text) => text.includes(wanted))));
  $("found").textContent = wanted ? `${view.found.size} orders match.` : "";
  if (view.found.size !== 1) return null;
  const factory = view.timetables.findIndex(({ bars }) => bars.some((bar) => view.found.has(bar.job)));
  const bars = view.timetables[factory].bars.filter((bar) => view.found.has(bar.job));
  const [{ start, job }, last] = [bars[0], bars.at(-1)];
  const lateness = isLate(last) ? `, late by ${timeText(last.end - last.due)}` : last.due === undefined ? "" : ", on time";
  $("found").textContent = `${data.jobs[job]}: ${data.factories[factory]}, ${momentText(start, true)} to ${momentText(last.end)}${lateness}.`;
  return [start, last.end];
}

$("find").addEventListener("input", () => {
  const [first, last] = find() ?? [0, view.makespan];
  show(first - (last - first), last + (last - first));
});
$("zoom-in").addEventListener("click", () => zoom(2));
$("zoom-out").addEventListener("click", () => zoom(0.5));
$("zoom-all").addEventListener("click", () => show(0, Infinity));
$("gantt").addEventListener("dblclick", (event) => zoom(2, timeOf(event.offsetX)));
$("gantt").addEventListener("mousemove", ({ buttons, movementX }) => {
  if (buttons === 1) show(...shownTimes().map((time) => time - movementX / view.perTime));
});
$("gantt").addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey) return; // the page must still scroll
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.3 : 1 / 1.3, timeOf(event.offsetX));
  },
  { passive: false },
);
