// Lines with their uncertainty. A point is [time in s, value, standard deviation] in SI.

import { L_PER_MIN, label, path, svg } from "./dom.js";

const MARGIN = { left: 44, right: 10, top: 22, bottom: 24 };
const HEIGHT = 210;
const LINE = 16;
const DAY = 86400;

const scale = (from, to, low, high) => (value) =>
  (low + ((high - low) * (value - from)) / (to - from || 1)).toFixed(1);

// A missing value breaks the line, which would otherwise hide the gap.
function stretches(points) {
  const found = [[]];
  for (const point of points) {
    if (point[1] === null || point[2] === null) found.push([]);
    else found.at(-1).push(point);
  }
  return found.filter((stretch) => stretch.length);
}

function banded(points, x, y) {
  return stretches(points).flatMap((stretch) => {
    const edge = (k) => stretch.map(([t, value, sd]) => `${x(t)} ${y(value + k * sd)}`);
    const band = `M${[...edge(2), ...edge(-2).reverse()].join("L")}Z`;
    return [path(band, "band"), path(`M${edge(0).join("L")}h0`, "line")];
  });
}

// The scale spans at least `least`, so that the noise of a tight path does not look like a leak.
export function sparkline(points, from, to, least) {
  const known = stretches(points).flat();
  const high = Math.max(least, ...known.map(([, value, sd]) => value + 2 * sd));
  const low = Math.min(0, ...known.map(([, value, sd]) => value - 2 * sd));
  const [x, y] = [scale(from, to, 0, 300), scale(low, high, 52, 2)];
  const frame = { viewBox: "0 0 300 54", preserveAspectRatio: "none", "aria-hidden": true };
  return svg("svg", frame, path(`M0 ${y(0)}H300`, "grid"), ...banded(points, x, y));
}

function roundStep(span) {
  const power = 10 ** Math.floor(Math.log10(span / 4));
  return power * [1, 2, 5, 10].find((factor) => span / (factor * power) <= 4);
}

function timeText(time, span) {
  const date = new Date(1000 * time);
  const two = (number) => String(number).padStart(2, "0");
  if (span > 2 * DAY) return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
  return [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(":");
}

function forecast({ points, due, limit }, x, y) {
  const [time, size] = points.at(-1);
  return [
    path(`M${x(time)} ${y(size)}L${x(due.at)} ${y(limit)}`, "ahead"),
    path(`M${x(due.earliest)} ${y(limit)}H${x(due.latest)}`, "interval"),
    path(`M${x(due.at)} ${y(limit)}m0 -7l7 7l-7 7l-7 -7Z`, "point"),
  ];
}

// Each series has a `name`, `points`, a `limit`, and perhaps `due`: the times of its service date.
export function trendChart(series, width) {
  const limitOf = (name) => series.find((each) => each.name === name).limit;
  const limits = { "piston's limit": limitOf("internal"), "limit for oil that escapes": limitOf("external_a") };
  const points = series.flatMap((each) => stretches(each.points).flat());
  const dues = series.flatMap(({ due }) => (due ? [due.at, due.latest] : []));
  const times = [...points.map(([time]) => time), ...dues];
  const [from, to] = [Math.min(...times), Math.max(...times)];
  const high = 1.15 * Math.max(...Object.values(limits), ...points.map(([, size]) => size));
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const [x, unclipped] = [scale(from, to, MARGIN.left, right), scale(0, high, bottom, MARGIN.top)];
  const y = (value) => unclipped(Math.min(high, Math.max(0, value)));
  const parts = [label(0, 11, "L/min", "start")];
  const step = roundStep(high / L_PER_MIN);
  for (let tick = 0; tick * L_PER_MIN <= high; tick += step) {
    const level = Number(y(tick * L_PER_MIN));
    parts.push(path(`M${MARGIN.left} ${level}H${right}`, "grid"));
    parts.push(label(MARGIN.left - 6, level + 4, String(Number(tick.toPrecision(3))), "end"));
  }
  parts.push(label(MARGIN.left, HEIGHT - 5, timeText(from, to - from), "start"));
  parts.push(label(right, HEIGHT - 5, timeText(to, to - from), "end"));
  for (const each of series.filter(({ points }) => points.length)) {
    const ahead = each.due ? forecast(each, x, y) : [];
    const few = each.points.length < 15 ? stretches(each.points).flat() : [];
    const dots = few.map(([t, v]) => svg("circle", { cx: x(t), cy: y(v), r: 3, class: "point" }));
    parts.push(svg("g", { class: each.name }, ...banded(each.points, x, y), ...dots, ...ahead));
  }
  // With no room between the two limits, both labels stand above them, in their order.
  const ordered = Object.entries(limits).sort(([, a], [, b]) => a - b);
  const [lower, upper] = ordered.map(([, limit]) => Number(y(limit)));
  let level = (lower - upper < LINE + 6 ? upper : lower) - 6 + LINE;
  for (const [text, limit] of ordered) {
    level = Math.min(y(limit) - 6, level - LINE);
    parts.push(path(`M${MARGIN.left} ${y(limit)}H${right}`, "limit"));
    parts.push(label(MARGIN.left + 6, level, text, "start"));
  }
  const frame = { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": "Size over time" };
  return svg("svg", frame, ...parts);
}

export const swatch = (name) =>
  svg("svg", { viewBox: "0 0 30 10", class: `swatch ${name}` }, path("M1 5H29", "line"));
