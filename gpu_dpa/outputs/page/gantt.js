// Draw a Gantt chart for each factory.

const [CRITICAL, SETUP, DUE, LATE] = ["#d7191c", "#b8b8b8", "#1d2730", "#e66101"];
const SHADES = [[236, 247, 177], [160, 218, 184], [65, 182, 196], [32, 120, 180], [36, 52, 148]];
const speeds = [...new Set(data.speeds)].sort((a, b) => a - b);
const rowHeight = Math.max(2, Math.min(20, 12000 / (machines * data.factories.length)));
const [CAPTION, AXIS] = [30, 26];
const view = { timetables: [], makespan: 0, left: 0, perTime: 0 };

function shadeOf(speed) {
  const at = (speeds.indexOf(speed) / Math.max(1, speeds.length - 1)) * (SHADES.length - 1);
  const [low, high] = [SHADES[Math.floor(at)], SHADES[Math.ceil(at)]];
  return { fill: `rgb(${low.map((part, i) => part + (high[i] - part) * (at % 1))})`, dark: at > 2.4 };
}
const shades = new Map(speeds.map((speed) => [speed, shadeOf(speed)]));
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
  view.perTime = (width - view.left - 24) / (view.makespan || 1);
  const jobWidths = data.jobs.map((name) => pen.measureText(name).width + 3);

  for (const [time, label] of timeTicks(0, view.makespan || 1, width / 110)) {
    const x = view.left + time * view.perTime;
    pen.fillStyle = "#e4e8ec";
    pen.fillRect(x, CAPTION, 1, height - CAPTION - AXIS + 4);
    write(label, x, height - 10, "center", "#55616c");
  }
  view.timetables.forEach((timetable, factory) => {
    const middleOf = (machine) => topOf(factory) + (machine + 0.5) * rowHeight;
    const boxOf = (bar) => [
      view.left + bar.start * view.perTime,
      middleOf(bar.machine) - 0.4 * rowHeight,
      (bar.end - bar.start) * view.perTime,
      0.8 * rowHeight,
    ];
    const caption = `${data.factories[factory]}: ends at ${momentText(timetable.finish)}`;
    write(caption, view.left, topOf(factory) - 10, "left", "#1d2730");
    if (rowHeight > 10)
      data.machines.forEach((name, machine) =>
        write(name, view.left - 6, middleOf(machine), "right", "#55616c", view.left - 8),
      );
    for (const bar of timetable.bars) {
      const [x, y, length, thickness] = boxOf(bar);
      if (bar.setup) {
        const [left, , across] = boxOf(bar.setup);
        pen.fillStyle = SETUP;
        pen.fillRect(left, y + thickness / 4, across, thickness / 2);
      }
      const { fill, dark } = shades.get(bar.speed);
      pen.fillStyle = fill;
      pen.fillRect(x, y, length > 3 ? length - 0.7 : length, thickness);
      if (rowHeight > 12 && length > jobWidths[bar.job])
        write(data.jobs[bar.job], x + length / 2, middleOf(bar.machine), "center", dark ? "white" : "black");
    }
    Object.assign(pen, { strokeStyle: CRITICAL, lineWidth: timetable.bars.length > 40 * machines ? 0.7 : 1.5 });
    for (const bar of criticalPath(timetable)) pen.strokeRect(...boxOf(bar));
    for (const bar of timetable.bars) if (bar.due !== undefined) drawDueDate(pen, bar, middleOf(bar.machine) + 0.4 * rowHeight);
  });
}

// A line under the bars leads from a job's end to a mark at its due date.
function drawDueDate(pen, bar, top) {
  const [end, due] = [bar.end, bar.due].map((time) => view.left + time * view.perTime);
  const colour = isLate(bar) ? LATE : DUE;
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 0.7 });
  pen.stroke(new Path2D(`M ${end} ${top} L ${due} ${top + 4}`));
  pen.fill(new Path2D(`M ${due} ${top} l 4 7 h -8 z`));
}

function drawLegend() {
  const every = Math.ceil(speeds.length / 12);
  const entries = speeds.filter((_, index) => index % every === 0).map((speed) => [`speed ${speed}`, { background: shades.get(speed).fill }]);
  const mark = (background) => ({ background, width: "9px", clipPath: "polygon(50% 0, 100% 100%, 0 100%)" });
  entries.push(["critical path", { border: `1.5px solid ${CRITICAL}` }]);
  if (data.setups) entries.push(["set-up", { background: SETUP }]);
  if (data.dueDates) entries.push(["due date", mark(DUE)]);
  if ($("late").textContent) entries.push(["missed", mark(LATE)]);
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
  const time = (event.offsetX - view.left) / view.perTime;
  const bar = withSetups(view.timetables[factory]?.bars ?? []).find((each) => each.machine === machine && each.start <= time && time <= each.end);
  $("tip").hidden = !bar;
  if (!bar) return;
  const due = data.dueDates?.[bar.job] ?? undefined;
  $("tip").textContent =
    `${bar.speed ? "Job" : "Set-up for job"} ${data.jobs[bar.job]}, machine ${data.machines[machine]}\n${momentText(bar.start)} to ${momentText(bar.end)}` +
    (bar.speed ? `, at speed ${bar.speed}` : "") +
    (due === undefined ? "" : `\nDue at ${momentText(due)}`);
  const left = Math.min(event.clientX + 12, window.innerWidth - $("tip").offsetWidth - 20);
  Object.assign($("tip").style, { left: `${left}px`, top: `${event.clientY + 16}px` });
}
