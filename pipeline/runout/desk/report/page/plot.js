// Draws bars, lines and bands as SVG, with axes, a legend, and the values under the pointer.
const CHARACTER = 7.5, LINE = 17;  // pixels that a digit of a label takes, and a line of them
const BLUE = "#1f5fa8", RED = "#b3261e", GREY = "#9aa5b1", PALE = "#a9c6e8", AMBER = "#d9962b";

const line = (name, x, y, color, more = {}) => ({ kind: "line", name, x, y, color, ...more });
const bars = (name, x, y, color, more = {}) => ({ kind: "bars", name, x, y, color, ...more });
const dots = (name, x, y, color, more = {}) => ({ kind: "dots", name, x, y, color, ...more });
const band = (name, x, low, y, opacity) => ({ kind: "band", name, x, low, y, color: `rgba(31,95,168,${opacity})` });

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const caption = (text, x, y, anchor, more = {}) => shape("text", { x, y, "text-anchor": anchor, ...more }, text);
const tops = ({ y, base }) => (base ? y.map((value, place) => value + base[place]) : y);
const swatch = ({ kind, color }) => element("i", { className: kind, style: `color: ${color}` });

/**
 * A series is { kind, name, color, x, y }. Its kind is bars, line, dashes, dots or band, and a band also has `low`.
 * It may have its own `format`, and a series that `isChance` is drawn against 0 to 100% on the right.
 * Bars may stand on a `base`, and may reach from x `until` another, in place of being centred.
 * Bars with `onChoose(place)` can be clicked, or chosen with the arrow keys and Enter.
 * `axes` may have `xTitle` (without one, x is a date), `xFormat`, `yFormat`, `fromZero`, values of y that it is
 * `including`, and a `mark`: [x, label].
 */
function plot(parent, title, note, series, axes = {}) {
  const chart = element("div", { className: "chart" });
  parent.append(element("figure", {}, element("h3", {}, title), element("p", { className: "note" }, note),
    element("p", { className: "legend" }, ...series.map((one) => element("span", {}, swatch(one), one.name))), chart));
  let drawnAt = 0;
  chart.fit = () => {
    if (!chart.clientWidth || chart.clientWidth === drawnAt) return;
    drawnAt = chart.clientWidth;
    const frame = frameFor(series, axes, chart.clientWidth, chart.clientHeight);
    const choices = series.filter((one) => one.onChoose).map((one) => drawChoices(frame, one));
    const picture = shape("svg", { viewBox: `0 0 ${frame.width} ${frame.height}`, role: choices.length ? "group" : "img", "aria-label": title },
      ...drawAxes(frame, axes), ...series.map((one) => drawSeries(frame, one)), ...drawMark(frame, axes.mark), ...choices);
    chart.replaceChildren(picture, readout(picture, frame, series, axes));
  };
  chart.fit();
  new ResizeObserver(chart.fit).observe(chart);
}

/** Where the plot lies in its picture, its ticks, and the scales from values to pixels. */
function frameFor(series, { xTitle, yFormat, fromZero, including = [], mark }, width, height) {
  const own = series.filter((one) => !one.isChance), hasChance = own.length < series.length;
  const top = 8, bottom = height - (xTitle ? 2.6 : 1.4) * LINE;
  const [least, most] = extent([...own.flatMap((one) => [...tops(one), ...(one.low ?? [])]), ...including, ...(fromZero ? [0] : [])], fromZero ? 1 : 0.01);
  const margin = 0.05 * (most - least), ys = [fromZero && least === 0 ? 0 : least - margin, most + margin];
  const yTicks = numberTicks(...ys, Math.max((bottom - top) / 30, 6), yFormat);
  const left = 13 + CHARACTER * Math.max(...yTicks.map(([, label]) => label.length)), right = width - (hasChance ? 42 : 8);

  const bars = series.find((one) => one.kind === "bars" && !one.until)?.x ?? [], slot = bars.length > 1 ? (bars.at(-1) - bars[0]) / (bars.length - 1) : 7 * DAY;
  const xs = extent([...series.flatMap((one) => one.x), bars[0] - slot / 2, bars.at(-1) + slot / 2, mark?.[0]], xTitle ? 1 : DAY);
  const mostTicks = series.every((one) => one.x.every(Number.isInteger)) ? xs[1] - xs[0] : Infinity;  // no half units
  const xTicks = xTitle ? numberTicks(...xs, Math.min((right - left) / (CHARACTER * whole(xs[1]).length + 30), mostTicks))
    : dateTicks(...xs, Math.min((right - left) / 68, bars.length > 1 ? (xs[1] - xs[0]) / (0.9 * slot) : Infinity));  // no finer than the bars
  return {
    width, height, top, bottom, left, right, slot, xTicks, yTicks,
    x: scale(xs, left, right), y: scale(ys, bottom, top), chance: scale([0, 1.02], bottom, top),
    // With two axes, each takes the colour of its line.
    colors: hasChance && [own[0].color, series.find((one) => one.isChance).color],
  };
}

function drawAxes({ width, height, bottom, left, right, xTicks, yTicks, x, y, chance, colors }, { xTitle }) {
  const tinted = (side) => (colors ? { class: "tinted", fill: colors[side] } : {});
  // The last label is moved inside the picture, and left out if it would then touch the one before.
  const inside = (middle, label) => Math.min(middle, width - (CHARACTER * label.length) / 2);
  const hasRoom = ([value, label], place) => !place || inside(x(value), label) - x(xTicks[place - 1][0]) > CHARACTER * label.length;
  return [
    ...yTicks.flatMap(([value, label]) => [
      shape("line", { class: value ? "grid" : "zero", x1: left, x2: right, y1: y(value), y2: y(value) }),
      caption(label, left - 6, y(value) + 4, "end", tinted(0)),
    ]),
    ...(colors ? [0, 0.25, 0.5, 0.75, 1] : []).map((value) => caption(percent(value), right + 6, chance(value) + 4, "start", tinted(1))),
    ...xTicks.filter(hasRoom).flatMap(([value, label]) => [
      shape("line", { class: "zero", x1: x(value), x2: x(value), y1: bottom, y2: bottom + 4 }),
      caption(label, inside(x(value), label), bottom + LINE + 2, "middle"),
    ]),
    ...(xTitle ? [caption(xTitle, (left + right) / 2, height - 6, "middle")] : []),
  ];
}

function drawSeries(frame, { kind, color, x, y, low, base, until, isChance }) {
  const up = isChance ? frame.chance : frame.y;
  const pixels = (values) => x.flatMap((at, place) => (values[place] === null ? [] : [[frame.x(at), up(values[place])]]));
  if (kind === "band") return shape("polygon", { fill: color, points: [...pixels(y), ...pixels(low).reverse()].join(" ") });
  if (kind === "dots") return shape("g", { class: kind, stroke: color }, ...pixels(y).map(([cx, cy]) => shape("circle", { cx, cy, r: 3.5 })));
  if (kind !== "bars") return shape("polyline", { class: kind, stroke: color, points: pixels(y).join(" ") });
  return shape("g", { fill: color }, ...x.flatMap((at, place) => {
    if (y[place] === null) return [];
    const [from, to] = (until ? [at, until[place]] : [at - frame.slot / 2, at + frame.slot / 2]).map(frame.x);
    const foot = base?.[place] ?? 0, ends = [up(foot), up(foot + y[place])];
    return shape("rect", { x: from + (to - from) / 8, width: Math.max(0.75 * (to - from), 1), y: Math.min(...ends), height: Math.abs(ends[1] - ends[0]) });
  }));
}

/** A target as tall as the chart over each bar. One of them is a stop for Tab, and the arrow keys lead to the others. */
function drawChoices({ x: across, slot, top, bottom }, { name, x, y, onChoose }) {
  const targets = x.map((at, place) => {
    const day = new Date(at).toISOString().slice(0, 10), left = across(at - slot / 2);
    const target = shape("rect", {
      class: "choice", x: left, width: across(at + slot / 2) - left, y: top, height: bottom - top, role: "button",
      tabindex: place === x.length - 1 ? 0 : -1, "aria-label": `${name} of ${day}: ${y[place] === null ? "left out" : exact(y[place])}`, "data-focus": `bar ${day}`,
    });
    target.onclick = () => onChoose(place);
    target.onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1, Enter: 0, " ": 0 }[event.key];
      if (step === undefined) return;
      event.preventDefault();
      if (step) targets[place + step]?.focus();
      else onChoose(place);
    };
    return target;
  });
  return shape("g", {}, ...targets);
}

function drawMark({ x, top, bottom, right }, mark) {
  if (!mark) return [];
  const at = x(mark[0]), fits = at + CHARACTER * mark[1].length < right;
  return [
    shape("line", { class: "mark", x1: at, x2: at, y1: top, y2: bottom }),
    caption(mark[1], at + (fits ? 5 : -5), top + 10, fits ? "start" : "end", { class: "mark" }),
  ];
}

/** The box that gives every series' value at the x nearest to the pointer, or to a finger. */
function readout(picture, frame, series, { xTitle, xFormat = (time) => new Date(time).toISOString().slice(0, 10) }) {
  const box = element("div", { className: "readout", hidden: true }), xs = series.flatMap((one) => one.x);
  const cursor = shape("line", { class: "zero", y1: frame.top, y2: frame.bottom });
  picture.onpointermove = picture.onpointerdown = (event) => {
    const pointer = event.clientX - picture.getBoundingClientRect().left, away = (x) => Math.abs(frame.x(x) - pointer);
    const at = xs.reduce((nearest, x) => (away(x) < away(nearest) ? x : nearest)), pixel = frame.x(at);
    const values = series.filter((one) => one.x.includes(at)).map((one) => {
      const place = one.x.lastIndexOf(at), format = one.format ?? roughly;  // the last of a step is after the receipt
      const value = one.y[place] === null ? "left out" : [one.low, one.y].filter(Boolean).map((ys) => format(ys[place])).join(" to ");
      return element("div", {}, swatch(one), `${one.name} `, element("b", {}, value));
    });
    box.replaceChildren(element("b", {}, xTitle ? `${xTitle} ${FORMATS[2].format(at)}` : xFormat(at)), ...values);
    box.hidden = false;
    const beside = pixel > frame.width / 2 ? pixel - 10 - box.offsetWidth : pixel + 10;
    box.style.left = `${Math.max(0, Math.min(beside, frame.width - box.offsetWidth))}px`;
    cursor.setAttribute("transform", `translate(${pixel})`);
    picture.append(cursor);
  };
  picture.onpointerleave = (event) => {
    if (event.pointerType === "touch") return;  // a finger leaves as soon as it has tapped
    box.hidden = true;
    cursor.remove();
  };
  return box;
}
