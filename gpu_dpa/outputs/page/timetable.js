// Rebuild a factory's timetable from its sequence and speed levels, and write it as CSV.

const [setupTimes, setupPower] = data.setups ? [data.setups.times, data.setups.power].map(floats) : [];

function setupTime(factory, machine, before, after) {
  if (!data.setups) return 0;
  const [factories, families, , pitch] = data.setups.shape;
  const [from, to] = [before, after].map((job) => data.setups.families[job]);
  return setupTimes[(((factory % factories) * families + from) * families + to) * pitch + machine];
}

// A bar is an operation. It knows the set-up before it, and the bar that it waited for.
function timetableOf(factory, sequence, levels) {
  const timetable = { bars: [], processing: 0, setup: 0, idle: 0, finish: 0 };
  const lastOn = new Array(machines);
  for (const job of sequence) {
    let bar;
    for (let machine = 0; machine < machines; machine++) {
      const time = times[(factory * data.jobs.length + job) * machines + machine];
      if (Number.isNaN(time)) continue;
      const [level, place, above] = [levels[job * machines + machine], factory * machines + machine, lastOn[machine]];
      const duration = time / data.speeds[level];
      const setupLength = above ? setupTime(factory, machine, above.job, job) : 0;
      const free = (above?.end ?? 0) + setupLength;
      const start = Math.max(bar?.end ?? data.releaseDates?.[job] ?? 0, free);
      bar = lastOn[machine] = {
        job,
        machine,
        start,
        end: start + duration,
        speed: data.speeds[level],
        energy: duration * power[place * data.speeds.length + level],
        idle: above || data.idleToMakespan ? (start - free) * idlePower[place] : 0,
        setup: setupLength > 0 && { job, machine, start: above.end, end: free, energy: setupLength * setupPower[place], idle: 0 },
        waitedFor: above && free === start ? above : bar,
      };
      timetable.bars.push(bar);
    }
    bar.due = data.dueDates?.[job] ?? undefined;
    timetable.finish = Math.max(timetable.finish, bar.end);
  }
  if (data.idleToMakespan)
    lastOn.forEach((bar) => (bar.idle += (timetable.finish - bar.end) * idlePower[factory * machines + bar.machine]));
  for (const bar of timetable.bars) {
    timetable.processing += bar.energy;
    timetable.setup += bar.setup ? bar.setup.energy : 0;
    timetable.idle += bar.idle;
  }
  return timetable;
}

const withSetups = (bars) => bars.flatMap((bar) => (bar.setup ? [bar.setup, bar] : [bar]));
const LATENESS_TOLERANCE = 1e-9; // sums of floats may pass a date that they truly meet
const isLate = (bar) => bar.end - bar.due > LATENESS_TOLERANCE * bar.end;

function criticalPath({ bars, finish }) {
  const path = [];
  for (let bar = bars.findLast((each) => each.end === finish); bar; bar = bar.waitedFor) path.push(bar);
  return path;
}

// The same columns as `gpu-dpa pick` writes.
function csvOf(timetables) {
  const number = (value) => String(Number(value.toPrecision(7)));
  const time = data.start ? clockText : number;
  const text = (name) => `"${name.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const columns = {
    machine: (bar) => text(data.machines[bar.machine]),
    job: (bar) => text(data.jobs[bar.job]),
    ...(data.setups && { activity: (bar) => (bar.speed ? "operation" : "set-up") }),
    start: (bar) => time(bar.start),
    end: (bar) => time(bar.end),
    speed: (bar) => bar.speed ?? "",
    energy: (bar) => number(bar.energy),
    idle_energy: (bar) => number(bar.idle),
  };
  if (data.timeUnit) columns[`duration_${data.timeUnit}`] = (bar) => number(bar.end - bar.start);
  if (data.energyUnit) {
    columns[`energy_${data.energyUnit}`] = (bar) => number(bar.energy * data.energyFactor);
    columns[`idle_energy_${data.energyUnit}`] = (bar) => number(bar.idle * data.energyFactor);
  }
  if (data.dueDates) {
    columns.due = (bar) => (bar.due === undefined ? "" : time(bar.due));
    columns.lateness = (bar) => (bar.due === undefined ? "" : number(Number(bar.end.toPrecision(12)) - bar.due));
  }
  const rows = timetables.flatMap(({ bars }, factory) =>
    withSetups(bars)
      .sort((one, other) => one.machine - other.machine)
      .map((bar) => [text(data.factoryNames[factory]), ...Object.values(columns).map((cell) => cell(bar))]),
  );
  return [["factory", ...Object.keys(columns)], ...rows].map((row) => `${row.join(",")}\n`).join("");
}
