// Rebuild a factory's timetable from its sequence and speed levels, and write it as CSV.

const { setups, begun, prices } = data;
const setupPower = setups && floats(setups.power);
const setupTimes = setups && (setups.areShort ? new Uint16Array(bytes(setups.times).buffer) : floats(setups.times));
const changes = setups && floats(setups.changes);

function setupTime(factory, machine, before, after) {
  if (!setups || before < 0) return 0;
  const change = ((setups.isShared ? 0 : factory) * setups.count + before) * setups.count + after;
  return setupTimes[countUpTo(changes, change, false) * machines + machine];
}

// What one unit of power has cost by then.
function paidBy(time) {
  const seconds = time * data.secondsInUnit;
  const row = countUpTo(prices.since, seconds, true) - 1;
  return (prices.paidBefore[row] + prices.price[row] * (seconds - prices.since[row])) * prices.factor;
}

// A machine's outages, in which work pauses and no power is drawn.
function downtimeOf(factory, machine) {
  const outages = (begun?.outages ?? []).filter((each) => each[0] === factory && each[1] === machine);
  const within = (time, from, to) => Math.min(Math.max(time, from), to);
  return {
    endOf: (start, work) => outages.reduce((end, [, , from, to]) => end + (start <= from && from < end * (1 - 1e-12) ? to - from : 0), start + work),
    uptime: (first, last, meter = (time) => time) =>
      outages.reduce((sum, [, , from, to]) => sum - meter(within(last, from, to)) + meter(within(first, from, to)), meter(last) - meter(first)),
  };
}

// Under no-wait, a machine that blocks is never blocked.
const blocks = (factory, machine) => data.blocking?.[factory][machine] && (begun || data.maxWaits?.[factory][machine] !== 0);

// A limit on waiting delays the operation before the wait.
function keepWaitLimits(factory, route) {
  for (let index = route.length - 2; index >= 0; index--) {
    const step = route[index];
    const earliestEnd = route[index + 1].start - (data.maxWaits?.[factory][step.machine] ?? Infinity);
    step.isDelayed = earliestEnd > step.start + step.duration;
    if (step.isDelayed) step.start = Math.max(step.start, earliestEnd - step.duration);
  }
}

// A bar is an operation. It knows the set-up before it, and the bar that it waited for.
function timetableOf(factory, sequence, levels) {
  const timetable = { bars: [], processing: 0, setup: 0, idle: 0, cost: 0, setupTime: 0, finish: 0 };
  const lastOn = new Array(machines);
  const downtimes = data.machines.map((_, machine) => downtimeOf(factory, machine));
  const costOf = (machine, draw, first, last) => (prices ? draw * downtimes[machine].uptime(first, last, paidBy) : 0);
  const addIdling = (bar, first, last) => {
    const draw = idlePower[factory * machines + bar.machine];
    bar.idle += draw * downtimes[bar.machine].uptime(first, last);
    bar.idleCost += costOf(bar.machine, draw, first, last);
  };
  const firstRow = begun?.sequences.slice(0, factory).flat().length;
  sequence.forEach((job, position) => {
    const row = position < begun?.sequences[factory].length ? firstRow + position : undefined; // its times are then fixed
    const route = [];
    let ready = data.releaseDates?.[job] ?? 0;
    for (let machine = 0; machine < machines; machine++) {
      const time = times[(factory * data.jobs.length + job) * machines + machine];
      if (Number.isNaN(time)) continue;
      const [level, above, { endOf }] = [levels[job * machines + machine], lastOn[machine], downtimes[machine]];
      const from = above ? data.families[above.job] : (setups?.initial[factory][machine] ?? -1);
      const length = begun?.setup_times[row]?.[machine] ?? setupTime(factory, machine, from, data.families[job]);
      const free = begun?.setup_starts[row]?.[machine] ?? Math.max(above?.leaves ?? 0, data.ready[factory][machine]);
      const [setUp, duration] = [endOf(free, length), time / data.speeds[level]];
      const start = begun?.starts[row]?.[machine] ?? Math.max(ready, setUp);
      route.push({ machine, level, above, from, length, free, setUp, duration, start });
      ready = endOf(start, duration);
    }
    if (row === undefined) keepWaitLimits(factory, route);
    let bar;
    for (const { machine, level, above, from, length, free, setUp, duration, start, isDelayed } of route) {
      const [place, { endOf }, before] = [factory * machines + machine, downtimes[machine], bar];
      const draw = power[place * data.speeds.length + level];
      const [first, last] = above || row !== undefined ? [free, setUp] : [Math.max(start - length, free), start];
      const end = endOf(start, duration);
      const setup = length > 0 && { job, machine, from, start: first, end: last, duration: length, energy: length * setupPower[place], idle: 0, idleCost: 0 };
      if (setup) setup.cost = costOf(machine, setupPower[place], first, last);
      const waitedFor = above && setUp === start ? (above.blockedBy ?? above) : bar?.end === start && !bar.isDelayed ? bar : undefined;
      const figures = { duration, energy: duration * draw, cost: costOf(machine, draw, start, end), idle: 0, idleCost: 0 };
      bar = lastOn[machine] = { job, machine, start, end, speed: data.speeds[level], setup, waitedFor, isDelayed, leaves: end, ...figures };
      if (before?.isDelayed) before.waitedFor = bar;
      if (before && blocks(factory, before.machine) && start > before.end) Object.assign(before, { leaves: start, blockedBy: bar });
      if (above || data.idleToMakespan) {
        addIdling(bar, above?.end ?? 0, first);
        addIdling(bar, last, start);
      }
      timetable.setupTime += length;
      timetable.bars.push(bar);
    }
    bar.due = data.dueDates?.[job] ?? undefined;
    timetable.finish = Math.max(timetable.finish, bar.end);
  });
  if (data.idleToMakespan) lastOn.forEach((bar) => addIdling(bar, bar.end, timetable.finish));
  for (const bar of timetable.bars) {
    timetable.processing += bar.energy;
    timetable.setup += bar.setup ? bar.setup.energy : 0;
    timetable.idle += bar.idle;
    timetable.cost += bar.cost + bar.idleCost + (bar.setup ? bar.setup.cost : 0);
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
    start: (bar) => time(bar.start, true),
    end: (bar) => time(bar.end, bar.end === bar.start),
    speed: (bar) => bar.speed ?? "",
    energy: (bar) => number(bar.energy),
    idle_energy: (bar) => number(bar.idle),
  };
  if (data.timeUnit) columns[`duration_${data.timeUnit}`] = (bar) => number(bar.duration);
  if (data.energyUnit) {
    columns[`energy_${data.energyUnit}`] = (bar) => number(bar.energy * data.energyFactor);
    columns[`idle_energy_${data.energyUnit}`] = (bar) => number(bar.idle * data.energyFactor);
  }
  if (data.blocking) columns.blocked = (bar) => (bar.speed ? number(bar.leaves - bar.end) : "");
  if (data.dueDates) {
    columns.due = (bar) => (bar.due === undefined ? "" : time(bar.due));
    columns.lateness = (bar) => (bar.due === undefined ? "" : number(Number(bar.end.toPrecision(12)) - bar.due));
  }
  if (prices) Object.assign(columns, { cost: (bar) => number(bar.cost), idle_cost: (bar) => number(bar.idleCost) });
  const rows = timetables.flatMap(({ bars }, factory) =>
    withSetups(bars)
      .sort((one, other) => one.machine - other.machine)
      .map((bar) => [text(data.factoryNames[factory]), ...Object.values(columns).map((cell) => cell(bar))]),
  );
  return [["factory", ...Object.keys(columns)], ...rows].map((row) => `${row.join(",")}\n`).join("");
}
