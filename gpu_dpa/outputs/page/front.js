// Draw the front, with the deadline and the proved bound.

function scale(values, from, to) {
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const margin = 0.04 * (high - low || high || 1);
  const [least, most] = [low - margin, high + margin];
  const place = (value) => from + ((value - least) / (most - least)) * (to - from);
  return { place, least, most };
}

function draw(tag, attributes, text = "") {
  const element = document.createElementNS($("front").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return $("front").appendChild(element);
}

const [LEFT, RIGHT, TOP, BOTTOM] = [84, 630, 8, 296];
const everyPoint = [...data.front.map((point) => [point.value, point.energy]), ...(data.bound ?? [])];
const across = scale(everyPoint.map(([value]) => value), LEFT, RIGHT);
const up = scale(everyPoint.map(([, energy]) => energy * data.energyFactor), BOTTOM, TOP);
const placeOf = (value, energy) => [across.place(value), up.place(energy * data.energyFactor)];

function drawBound() {
  const curve = data.bound.map((point) => placeOf(...point));
  const [[firstX], [lastX]] = [curve[0], curve.at(-1)];
  const corners = [[lastX, BOTTOM], [LEFT, BOTTOM], [LEFT, TOP], [firstX, TOP]];
  draw("polygon", { id: "bound", points: [...curve, ...corners].join(" ") });
  draw("text", { x: LEFT + 8, y: BOTTOM - 8 }, "proved: no schedule lies in the grey");
}

function drawFront() {
  const sumTicks = () => ticks(across.least, across.most, 7).map((value) => [value, figure(value)]);
  for (const [value, label] of data.sum ? sumTicks() : timeTicks(across.least, across.most, 7)) {
    const x = across.place(value);
    draw("line", { x1: x, x2: x, y1: TOP, y2: BOTTOM });
    draw("text", { x, y: BOTTOM + 16, "text-anchor": "middle" }, label);
  }
  for (const value of ticks(up.least, up.most, 7)) {
    const y = up.place(value);
    draw("line", { x1: LEFT, x2: RIGHT, y1: y, y2: y });
    draw("text", { x: LEFT - 6, y: y + 4, "text-anchor": "end" }, figure(value));
  }
  if (data.bound?.length) drawBound();
  const middle = { "text-anchor": "middle" };
  draw("text", { x: (LEFT + RIGHT) / 2, y: 334, ...middle }, data.start && !data.sum ? "end of the work" : labelled(data.sum ?? "makespan", data.timeUnit));
  draw("text", { transform: `translate(11 ${BOTTOM / 2}) rotate(-90)`, ...middle }, labelled("energy", data.energyUnit));
  draw("line", { id: "deadline-line", y1: TOP, y2: BOTTOM, visibility: "hidden" });
  const places = data.front.map((point) => placeOf(point.value, point.energy));
  for (const [cx, cy] of places) draw("circle", { class: "point", cx, cy, r: places.length > 60 ? 2.5 : 4 });
  draw("circle", { id: "marker", r: 7 });
  return places;
}

function drawDeadline(time) {
  const isShown = !data.sum && across.least <= time && time <= across.most;
  const x = isShown ? across.place(time) : 0;
  for (const [name, value] of Object.entries({ x1: x, x2: x, visibility: isShown ? "visible" : "hidden" }))
    $("deadline-line").setAttribute(name, value);
}
