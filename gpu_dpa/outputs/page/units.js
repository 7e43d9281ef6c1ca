"use strict";
// The page's data, and how its figures are shown.
// Names reach the page only through textContent and fillText, so they are never markup.

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const bytes = (text) => Uint8Array.from(atob(text), (char) => char.charCodeAt(0));
const floats = (text) => new Float64Array(bytes(text).buffer);
const [times, power, idlePower] = [data.times, data.power, data.idlePower].map(floats); // NaN is a skip
const machines = data.machines.length;
const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 7 });
const percent = (part, whole) => `${(whole ? (100 * part) / whole : 0).toFixed(1)}%`;

const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
const labelled = (text, unit) => (unit ? `${text} (${unit})` : text);
const timeText = (time) => withUnit(figure(time), data.timeUnit);
const energyText = (energy) => withUnit(figure(energy * data.energyFactor), data.energyUnit);

// The shop's clock has no time zone, so it is held as UTC, which no summer time can move.
const startSeconds = data.start && Date.parse(`${data.start}Z`) / 1000;
const clockAt = (time) => new Date(1000 * (startSeconds + Math.round(time * data.secondsInUnit)));
const clockText = (time) => clockAt(time).toISOString().slice(0, 19).replace("T", " ");
const momentText = (time) => (data.start ? clockText(time).replace(/:00$/, "") : timeText(time));

function ticks(least, most, count) {
  const rough = (most - least) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  return multiples(least, most, unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough));
}

function multiples(least, most, step) {
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, i) => (first + i) * step);
}

// Pairs of a time and its label: round clock times if there is a start, and else round numbers.
function timeTicks(least, most, count) {
  if (!data.start) return ticks(least, most, count).map((time) => [time, figure(time)]);
  const [from, to] = [least, most].map((time) => startSeconds + time * data.secondsInUnit);
  const rough = (to - from) / count;
  const steps = [1, 5, 15, 30, 60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step = steps.find((each) => each >= rough) ?? 86400 * Math.ceil(rough / 86400);
  return multiples(from, to, step).map((seconds) => {
    const time = (seconds - startSeconds) / data.secondsInUnit;
    const text = clockText(time);
    return [time, seconds % 86400 ? text.slice(11, step < 60 ? 19 : 16) : text.slice(0, 10)];
  });
}
