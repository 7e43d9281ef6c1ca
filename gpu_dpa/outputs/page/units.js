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

const moneyText = (amount) => withUnit(amount.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }), data.prices.currency);

// How many entries of a rising list are below the value, or at most the value.
function countUpTo(list, value, inclusive) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle] < value || (inclusive && list[middle] === value)) low = middle + 1;
    else high = middle;
  }
  return low;
}

function ticks(least, most, count) {
  const rough = (most - least) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  return multiples(least, most, unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough));
}

function multiples(least, most, step) {
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, i) => (first + i) * step);
}
