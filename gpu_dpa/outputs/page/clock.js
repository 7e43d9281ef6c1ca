// Working time and the clock, as gpu_dpa/shifts.py has them. Both are in seconds from the start.

const [DAY, WEEK] = [86400, 7 * 86400];
const { calendar } = data;

// Between two shifts, work ends with the one and begins with the other.
function clockOf(worked, begins) {
  if (!calendar) return worked;
  const share = calendar.workedWeekly && (worked - calendar.workedBeforeRepeat) / calendar.workedWeekly;
  const weeks = Math.max(begins ? Math.floor(share) : Math.ceil(share) - 1, 0);
  const rest = worked - weeks * calendar.workedWeekly;
  const span = Math.min(Math.max(countUpTo(calendar.worked, rest, begins) - 1, 0), calendar.opens.length - 1);
  return calendar.opens[span] + rest - calendar.worked[span] + weeks * WEEK;
}

function workedBy(clock) {
  if (!calendar) return clock;
  const weeks = Math.max(Math.floor((clock - calendar.repeatsFrom) / WEEK), 0);
  const rest = clock - weeks * WEEK;
  const span = Math.max(countUpTo(calendar.opens, rest, true) - 1, 0);
  const within = Math.max(Math.min(rest, calendar.closes[span]) - calendar.opens[span], 0);
  return calendar.worked[span] + within + weeks * calendar.workedWeekly;
}

// The times, between these two, at which the shop closes for a while. None if they are too many to draw.
function closings(least, most) {
  if (!calendar) return [];
  const [from, to] = [least, most].map((time) => clockOf(Math.max(time, 0) * data.secondsInUnit));
  if (to - from > 40 * WEEK) return [];
  const weekly = calendar.closes.filter((close) => close > calendar.repeatsFrom);
  const weeks = multiples(Math.max(from - calendar.repeatsFrom - WEEK, WEEK), Math.max(to - calendar.repeatsFrom, WEEK), WEEK);
  const closes = [...calendar.closes, ...weeks.flatMap((week) => weekly.map((close) => close + week))];
  const times = [...new Set(closes.map(workedBy))].filter((worked) => clockOf(worked, true) > clockOf(worked));
  return times.map((worked) => worked / data.secondsInUnit).filter((time) => least < time && time < most);
}

// The shop's clock has no time zone, so it is held as UTC, which no summer time can move.
const startSeconds = data.start && Date.parse(`${data.start}Z`) / 1000;
const clockAt = (time, begins) => new Date(1000 * (startSeconds + clockOf(Math.round(time * data.secondsInUnit), begins)));
const clockText = (time, begins) => clockAt(time, begins).toISOString().slice(0, 19).replace("T", " ");
const momentText = (time, begins) => (data.start ? clockText(time, begins).replace(/:00$/, "") : timeText(time));
const timeAt = (seconds) => workedBy(seconds - startSeconds) / data.secondsInUnit;

// Pairs of a time and its label: round clock times if there is a start, and else round numbers.
function timeTicks(least, most, count) {
  if (!data.start) return ticks(least, most, count).map((time) => [time, figure(time)]);
  const [from, to] = [least, most].map((time) => startSeconds + clockOf(time * data.secondsInUnit));
  const rough = ((most - least) * data.secondsInUnit) / count;
  const steps = [1, 5, 15, 30, 60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step = steps.find((each) => each >= rough) ?? DAY * Math.ceil(rough / DAY);
  const times = [];
  for (const time of [...closings(least, most), ...multiples(from, to, step).map(timeAt)])
    if (times.every((other) => Math.abs(time - other) >= (0.8 * (most - least)) / count)) times.push(time);
  return times
    .sort((one, other) => one - other)
    .map((time, index) => {
      const text = clockText(time, true);
      const hour = text.slice(11, step < 60 ? 19 : 16);
      if (!calendar) return [time, text.endsWith("00:00:00") ? text.slice(0, 10) : hour];
      const isNewDay = index === 0 || clockText(times[index - 1], true).slice(0, 10) !== text.slice(0, 10);
      return [time, isNewDay ? `${clockAt(time, true).toUTCString().slice(0, 7).replace(",", "")} ${hour}` : hour];
    });
}
