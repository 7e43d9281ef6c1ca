// Draw a Gantt chart for each factory.

const [CRITICAL, SETUP, DUE, LATE] = ["#d7191c", "#b8b8b8", "#1d2730", "#e66101"];
const BLOCKED = "#f2c14e";
const SHADES = [[236, 247, 177], [160, 218, 184], [65, 182, 196], [32, 120, 180], [36, 52, 148]];
const speeds = [...new Set(data.speeds)].sort((a, b) => a - b);
const rowHeight = Math.max(2, Math.min(machines * data.factories.length <= 24 ? 40 : 20, 12000 / (machines * data.factories.length)));
const [CAPTION, AXIS] = [30, 26];
const [FOLD, REPLANNED, FOUND] = ["#55616c", "#7b3294", "#ff00c8"];
// `window` is the stretch of time that is shown, or null for all of it.
const view = { timetables: [], makespan: 0, late: new Set(), found: new Set(), window: null, left: 0, perTime: 0 };
const shownTimes = () => view.window ?? [0, view.makespan || 1];
const xOf = (time) => view.left + (time - shownTimes()[0]) * view.perTime;
const timeOf = (x) => shownTimes()[0] + (x - view.left) / view.perTime;

function shadeOf(speed) {
  const at = (speeds.indexOf(speed) / Math.max(1, speeds.length - 1)) * (SHADES.length - 1);
  const [low, high] = [SHADES[Math.floor(at)], SHADES[Math.ceil(at)]];
  return { fill: `rgb(${low.map((part, i) => part + (high[i] - part) * (at % 1))})`, dark: at > 2.4 };
}
const shades = new Map(speeds.map((speed) => [speed, shadeOf(speed)]));
const paint = (fill) => ({ fill, dark: [0.3, 0.6, 0.1].reduce((sum, share, i) => sum + share * parseInt(fill.substr(1 + 2 * i, 2), 16), 0) < 128 });
const [familyPaints, latenessPaints] = [data.familyColours ?? [], ["#b7dcef", "#f59b57"]].map((fills) => fills.map(paint));
// For each way to colour the bars: a bar's paint, and the entries of the legend.
const COLOURINGS = {
  speed: {
    of: (bar) => shades.get(bar.speed),
    legend: speeds.filter((_, index) => index % Math.ceil(speeds.length / 12) === 0).map((speed) => [`speed ${speed}`, shades.get(speed)]),
  },
  ...(data.familyColours && {
    family: { of: (bar) => familyPaints[data.families[bar.job]], legend: familyPaints.length > 12 ? [] : familyPaints.map((own, i) => [data.familyNames[i], own]) },
  }),
  ...(data.dueDates && {
    lateness: { of: (bar) => latenessPaints[Number(view.late.has(bar.job))], legend: latenessPaints.map((own, i) => [["on time", "late"][i], own]) },
  }),
};
// Where a whole name does not fit, a bar gets it without the start that all names share.
const sharedStart = data.jobs.reduce((start, name) => {
  while (!name.slice(0, -3).startsWith(start)) start = start.slice(0, -1);
  return start;
});
const topOf = (factory) => factory * (machines * rowHeight + CAPTION) + CAPTION;

function drawGantt() {
  const canvas = $("gantt");
  const [width, height] = [canvas.clientWidth, topOf(data.factories.length) - CAPTION + AXIS];
  const density = height > 8000 ? 1 : Math.min(window.devicePixelRatio, 2);
  Object.assign(canvas, { width: width * density, height: height * density });
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  pen.textBaseline = "middle";
  pen.font = "11px system-ui, sans-serif";
  const write = (text, x, y, align, colour, room) => {
    Object.assign(pen, { textAlign: align, fillStyle: colour });
    pen.fillText(text, x, y, room);
  };
  const widest = Math.max(...data.machines.map((name) => pen.measureText(name).width));
  view.left = Math.min(widest, width / 5) + 10;
  const [first, last] = shownTimes();
  view.perTime = (width - view.left - 24) / (last - first);
  const labels = data.jobs.map((name) => [name, name.slice(sharedStart.length)].map((text) => [text, pen.measureText(text).width + 3]));

  for (const [time, label] of timeTicks(first, last, width / 110)) {
    pen.fillStyle = "#e4e8ec";
    pen.fillRect(xOf(time), CAPTION, 1, height - CAPTION - AXIS + 4);
    write(label, xOf(time), height - 10, "center", "#55616c");
  }
  view.timetables.forEach((timetable, factory) => {
    const middleOf = (machine) => topOf(factory) + (machine + 0.5) * rowHeight;
    const boxOf = ({ start, end, machine }) => {
      const [left, right] = [Math.max(xOf(start), view.left - 2), Math.min(xOf(end), width + 2)];
      return [left, middleOf(machine) - 0.4 * rowHeight, Math.max(right - left, 0), 0.8 * rowHeight];
    };
    const caption = `${data.factories[factory]}: ends at ${momentText(timetable.finish)}`;
    write(caption, view.left, topOf(factory) - 10, "left", "#1d2730");
    if (rowHeight > 10)
      data.machines.forEach((name, machine) =>
        write(name, view.left - 6, middleOf(machine), "right", "#55616c", view.left - 8),
      );
    pen.save();
    pen.clip(new Path2D(`M ${view.left} 0 H ${width} V ${height} H ${view.left} z`));
    for (const bar of timetable.bars) {
      const [x, y, length, thickness] = boxOf(bar);
      pen.globalAlpha = view.found.size && !view.found.has(bar.job) ? 0.25 : 1;
      if (bar.setup) {
        const [left, , across] = boxOf(bar.setup);
        pen.fillStyle = SETUP;
        pen.fillRect(left, y + thickness / 4, across, thickness / 2);
      }
      if (bar.leaves > bar.end) {
        const [left, , across] = boxOf({ ...bar, start: bar.end, end: bar.leaves });
        pen.fillStyle = BLOCKED;
        pen.fillRect(left, y + thickness / 4, across, thickness / 2);
      }
      const { fill, dark } = COLOURINGS[$("colour").value].of(bar);
      Object.assign(pen, { fillStyle: fill, strokeStyle: view.found.has(bar.job) ? FOUND : "#55616c", lineWidth: view.found.has(bar.job) ? 2.5 : 0.4 });
      pen.fillRect(x, y, length, thickness);
      if (length > 3 || view.found.has(bar.job)) pen.strokeRect(x, y, length, thickness);
      const across = labels[bar.job].find(([, needed]) => needed < length);
      const [text] = across ?? labels[bar.job].find(([, needed]) => length > 10 && needed - 3 < thickness) ?? [];
      if (rowHeight <= 12 || !text) continue;
      pen.save();
      pen.translate(x + length / 2, middleOf(bar.machine));
      pen.rotate(across ? 0 : -Math.PI / 2);
      write(text, 0, 0, "center", dark ? "white" : "black");
      pen.restore();
    }
    Object.assign(pen, { strokeStyle: CRITICAL, lineWidth: timetable.bars.length > 40 * machines ? 0.7 : 1.5 });
    pen.globalAlpha = view.found.size ? 0.25 : 1;
    for (const bar of criticalPath(timetable)) pen.strokeRect(...boxOf(bar));
    for (const bar of timetable.bars) if (bar.due !== undefined) drawDueDate(pen, bar, middleOf(bar.machine) + 0.4 * rowHeight);
    pen.globalAlpha = 1;
    for (const [home, machine, start, end] of begun?.outages ?? []) {
      if (home !== factory) continue;
      const [x, y, length, thickness] = boxOf({ start, end, machine });
      pen.fillStyle = "#55616c";
      pen.fillRect(x, y, length, thickness);
      if (length > 34) write("down", x + length / 2, middleOf(machine), "center", "white");
    }
    pen.restore();
  });
  const lines = [...closings(first, last).map((time) => [time, FOLD, [4, 3]]), ...(begun ? [[begun.at, REPLANNED, []]] : [])];
  for (const [time, strokeStyle, dashes] of lines.filter(([time]) => time >= first)) {
    Object.assign(pen, { strokeStyle, lineWidth: dashes.length ? 1 : 2 }).setLineDash(dashes);
    pen.stroke(new Path2D(`M ${xOf(time)} ${CAPTION} V ${height - AXIS}`));
  }
}

// A line under the bars leads from a job's end to a mark at its due date.
function drawDueDate(pen, bar, top) {
  const [end, due] = [bar.end, bar.due].map(xOf);
  const colour = isLate(bar) ? LATE : DUE;
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 0.7 });
  pen.stroke(new Path2D(`M ${end} ${top} L ${due} ${top + 4}`));
  pen.fill(new Path2D(`M ${due} ${top} l 4 7 h -8 z`));
}

function drawLegend() {
  const entries = COLOURINGS[$("colour").value].legend.map(([text, { fill }]) => [text, { background: fill, border: "0.5px solid #55616c" }]);
  const mark = (background) => ({ background, width: "9px", clipPath: "polygon(50% 0, 100% 100%, 0 100%)" });
  entries.push(["critical path", { border: `1.5px solid ${CRITICAL}` }]);
  if (data.setups) entries.push(["set-up", { background: SETUP }]);
  if (data.blocking) entries.push(["blocked", { background: BLOCKED }]);
  if (data.dueDates) entries.push(["due date", mark(DUE)]);
  if (view.late.size) entries.push(["missed", mark(LATE)]);
  if (calendar) entries.push(["closed hours", { borderLeft: `1px dashed ${FOLD}`, width: "2px" }]);
  if (begun) entries.push(["replanned", { background: REPLANNED, width: "2px" }]);
  $("legend").replaceChildren();
  for (const [text, style] of entries) {
    const [entry, swatch] = ["span", "i"].map((tag) => document.createElement(tag));
    Object.assign(swatch.style, style);
    entry.append(swatch, text);
    $("legend").append(entry);
  }
}

function showTip(event) {
  const factory = view.timetables.findLastIndex((_, index) => topOf(index) <= event.offsetY);
  const machine = Math.floor((event.offsetY - topOf(factory)) / rowHeight);
  const time = timeOf(event.offsetX);
  const bar = withSetups(view.timetables[factory]?.bars ?? []).find((each) => each.machine === machine && each.start <= time && time <= each.end);
  $("tip").hidden = !bar;
  if (!bar) return;
  const due = data.dueDates?.[bar.job] ?? undefined;
  $("tip").textContent =
    `${bar.speed ? "Job" : "Set-up for job"} ${data.jobs[bar.job]}, machine ${data.machines[machine]}\n${momentText(bar.start, true)} to ${momentText(bar.end)}` +
    (bar.speed ? `, at speed ${bar.speed}` : `\nFrom ${data.familyNames[bar.from]} to ${data.familyNames[data.families[bar.job]]}`) +
    Object.entries(data.details).map(([title, cells]) => `\n${title}: ${cells[bar.job]}`).join("") +
    (due === undefined ? "" : `\nDue at ${momentText(due)}`);
  const left = Math.min(event.clientX + 12, window.innerWidth - $("tip").offsetWidth - 20);
  Object.assign($("tip").style, { left: `${left}px`, top: `${event.clientY + 16}px` });
}
