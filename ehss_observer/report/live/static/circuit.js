// The cylinder and its circuit. A leak is marked by a shape and by words, as well as by colour.

import { BAR, figure, isAlarm, label, path, svg } from "./dom.js";

const BARREL = { left: 148, right: 332, top: 52, bottom: 116 };
const PISTON = { from: 170, travel: 126, width: 14, rod: 164 };
// `out` points away from the middle of the drawing.
const SIDES = {
  a: { x: 159, port: 226, out: -1 },
  b: { x: 321, port: 254, out: 1 },
};
const HOLDING_TOP = 214;

const box = (x, y, width, height, kind, rx = 0) =>
  svg("rect", { x, y, width, height, rx, class: kind });
const dot = (cx, cy, r, kind) => svg("circle", { cx, cy, r, class: kind });
const holds = (circuit, side) => [side, "both"].includes(circuit.load_holding);

export function describeCircuit(circuit) {
  const holding = { a: "on side A", b: "on side B", both: "on both sides" }[circuit.load_holding];
  return [
    `${figure(circuit.bore, 1e-3)} × ${figure(circuit.stroke, 1e-3)} mm`,
    `${circuit.valve.replace("_", "-")} valve`,
    circuit.load_sensing && "load sensing",
    holding && `counterbalance ${holding}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function arrow(x1, y1, x2, y2) {
  const turn = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
  const transform = `translate(${x2} ${y2}) rotate(${turn})`;
  const head = svg("path", { d: "M0 0l-9 -3.5v7Z", class: "solid", transform });
  return svg("g", {}, path(`M${x1} ${y1}L${x2} ${y2}`, "thin"), head);
}

function tag(x, y, state, where) {
  const text = state === "severe" ? "SEVERE LEAK" : "LEAK";
  const width = state === "severe" ? 128 : 64;
  const plate = box(x - width / 2, y - 13, width, 26, "plate", 13);
  return svg("g", { "aria-label": `${text} ${where}` }, plate, label(x, y + 5.5, text, "on-plate"));
}

function drop(x, y, scale) {
  const d = "M0 -9C-3 -4 -6 -1 -6 3a6 6 0 0 0 12 0C6 -1 3 -4 0 -9Z";
  return svg("path", { d, class: "drop", transform: `translate(${x} ${y}) scale(${scale})` });
}

function cylinder(axis, share) {
  const { left, right, top, bottom } = BARREL;
  const x = PISTON.from + PISTON.travel * share;
  const [height, end] = [bottom - top, x + PISTON.width];
  const parts = [
    box(left, top, x - left, height, "oil-a"),
    box(end, top, right - end, height, "oil-b"),
    box(left, top, right - left, height, "barrel", 4),
    box(end, 76, PISTON.rod, 16, "steel", 3),
    axis.circuit.double_rod && box(x - PISTON.rod, 76, PISTON.rod, 16, "steel", 3),
    box(x, top + 2, PISTON.width, height - 4, "piston", 2),
    label(SIDES.a.x, 110, "A", "side"),
    label(SIDES.b.x, 110, "B", "side"),
  ];
  const { state } = axis.paths.internal;
  if (isAlarm(state)) {
    const middle = x + PISTON.width / 2;
    const bypass = `M${middle - 19} 65h38m-7 -6l7 6l-7 6M${middle - 12} 59l-7 6l7 6`;
    const shapes = [path(bypass, "halo"), path(`${bypass}M${middle} 65V36`, "jet")];
    const mark = { class: `mark ${state}`, "data-leak": "internal" };
    parts.push(svg("g", mark, ...shapes, tag(middle, 24, state, "past the piston")));
  }
  if (axis.scored_at !== null) {
    const at = PISTON.from + PISTON.width / 2 + PISTON.travel * axis.scored_at;
    const scratch = path(`M${at - 12} 116l4 -6l5 12l5 -12l5 12l5 -6`, "jet");
    parts.push(svg("g", { class: "mark leaking" }, scratch, label(at, 140, "scored")));
  }
  return parts;
}

function counterbalance(side) {
  const { x, out } = SIDES[side];
  const [y, check, other] = [HOLDING_TOP, x + 40 * out, SIDES[side === "a" ? "b" : "a"]];
  return [
    path(`M${x} ${y - 10}H${check}V${y + 46}H${x}`, "thin"),
    dot(check, y + 15, 6, "part"),
    path(`M${check - 10} ${y + 15}l10 11l10 -11`, "thin"),
    box(x - 16, y, 32, 36, "part"),
    arrow(x - 7 * out, y + 3, x - 7 * out, y + 33),
    path(`M${x - 16 * out} ${y + 18}h${-18 * out}L${other.x + 34 * out} ${y + 56}H${other.x}`, "pilot"),
    label(x + 100 * out, y + 14, "counter-"),
    label(x + 100 * out, y + 32, "balance"),
  ];
}

function line(axis, side, valveTop) {
  const { x, port, out } = SIDES[side];
  const pressure = `${figure(axis[`pressure_${side}`], BAR, 1)} bar`;
  const parts = [
    path(`M${x} ${BARREL.bottom}V${valveTop - 24}H${port}V${valveTop}`, "pipe"),
    dot(x, 138, 4, "solid"),
    label(x + 12 * out, 145, pressure, `value ${out < 0 ? "end" : "start"}`),
    ...(holds(axis.circuit, side) ? counterbalance(side) : []),
  ];
  const name = `external_${side}`;
  const { state } = axis.paths[name];
  if (isAlarm(state)) {
    const spray = path(`M${x} 176l${-9 * out} -9m${9 * out} 9l${-9 * out} 9m${9 * out} -9h${22 * out}`, "jet");
    const drops = [drop(x - 24 * out, 174, 1.3), drop(x - 40 * out, 184, 0.9)];
    const plate = tag(x + (state === "severe" ? 86 : 54) * out, 176, state, `on side ${side}`);
    parts.push(svg("g", { class: `mark ${state}`, "data-leak": name }, spray, ...drops, plate));
  }
  return parts;
}

function valve(axis, y) {
  const [low, command] = [y + 42, axis.valve_command / axis.circuit.max_command || 0];
  const closed = [226, 254].map((x) => `M${x} ${y}v11m-6 0h12M${x} ${low}v-11m-6 0h12`).join("");
  const acting = Math.abs(command) < 0.01 ? 1 : command > 0 ? 0 : 2;
  return [
    ...[0, 1, 2].map((i) => box(156 + 56 * i, y, 56, 42, i === acting ? "part acting" : "part")),
    arrow(170, low, 170, y),
    arrow(198, y, 198, low),
    path(closed, "thin"),
    arrow(282, low, 310, y),
    arrow(282, y, 310, low),
    path(`M156 ${y - 5}H324M156 ${low + 5}H324`, "thin"),
    label(336, y + 18, axis.circuit.valve, "start"),
    label(336, y + 36, "valve", "start"),
  ];
}

function supply(axis, y) {
  const { valve: kind, load_sensing: sensing } = axis.circuit;
  const pump = y + (kind === "compensated" ? 80 : 44);
  const parts = [
    path(`M226 ${y}V${pump}M254 ${y}v22H300v26`, "pipe"),
    path(`M282 ${y + 38}v18h36v-18`, "thin"),
    label(328, y + 54, "tank", "start"),
    dot(226, pump, 17, "part"),
    path(`M226 ${pump - 16}l-7 12h14Z`, "solid"),
    label(196, pump + 7, `${figure(axis.supply_pressure, BAR, 1)} bar`, "value end"),
  ];
  if (kind === "compensated") {
    parts.push(box(212, y + 18, 28, 28, "part"), arrow(226, y + 44, 226, y + 20));
    parts.push(label(202, y + 38, "compensator", "end"));
  }
  if (sensing) {
    const signal = path(`M243 ${pump}H268V${y}`, "pilot");
    parts.push(arrow(207, pump + 19, 247, pump - 21), signal);
    parts.push(label(226, pump + 40, "load-sensing pump"));
  }
  return { parts, bottom: pump + (sensing ? 48 : 24) };
}

// `position` is the last that was known, so that a stale drawing stands still.
export function drawCircuit(axis, position) {
  const share = Math.min(1, Math.max(0, position / axis.circuit.stroke));
  const valveTop = axis.circuit.load_holding === "none" ? 234 : 310;
  const below = supply(axis, valveTop + 42);
  const parts = [
    ...line(axis, "a", valveTop),
    ...line(axis, "b", valveTop),
    ...cylinder(axis, share),
    ...below.parts,
    ...valve(axis, valveTop),
  ];
  const about = `${describeCircuit(axis.circuit)}. ${axis.headline}`;
  const frame = { viewBox: `0 0 480 ${below.bottom}`, role: "img", "aria-label": about };
  return svg("svg", frame, ...parts.filter(Boolean));
}
