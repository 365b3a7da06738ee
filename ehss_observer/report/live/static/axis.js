// One axis's part of the page.

import { sparkline, swatch, trendChart } from "./charts.js";
import { describeCircuit, drawCircuit } from "./circuit.js";
import { BAR, L_PER_MIN, MM, SIGNS, figure, flowDigits, html, paragraphs, show } from "./dom.js";
import { Workbench } from "./workbench.js";

const RECENT = 30;
const PATH_WORDS = {
  tight: "✓ No leak found",
  unknown: "? No verdict",
  leaking: "! Leaking",
  severe: "!! Severe leak",
};
const LEVEL_SIGNS = { ok: "✓", warning: "!", error: "!!", stale: "…" };

const seconds = (iso) => Date.parse(iso.includes("T") ? iso : `${iso}T12:00`) / 1000;

function historySeries(name, outlook) {
  // A tight reading is only a bound, and no size.
  const leaking = outlook.readings.filter((reading) => !reading.tight);
  const points = leaking.map(({ time, size, deviation }) => [seconds(time), size, deviation]);
  if (outlook.state !== "growing") return { name, points, limit: outlook.limit };
  const { service_at: at, earliest, latest } = outlook;
  const due = { at: seconds(at), earliest: seconds(earliest ?? at), latest: seconds(latest ?? at) };
  return { name, points, due, limit: outlook.limit };
}

function nodeRow(node) {
  const sign = html("b", { class: node.level }, LEVEL_SIGNS[node.level]);
  const latency = `${figure(node.latency, 1e-3, 2)} / ${figure(node.latency_99, 1e-3, 2)}`;
  const figures = { Hz: figure(node.rate), "latency, ms": latency, lost: figure(node.lost) };
  const cells = Object.entries(figures).map(([name, text]) => html("td", { "data-name": name }, text));
  return html("tr", {}, html("td", {}, sign, node.name, html("small", {}, node.message)), ...cells);
}

export class AxisView {
  constructor(index) {
    this.element = document.getElementById("axis").content.firstElementChild.cloneNode(true);
    this.element.id = `axis-${index}`;
    this.index = index;
    this.workbench = new Workbench(this.element);
    this.recent = [];
    this.position = null;
    this.urgency = 0;
  }

  part(selector) {
    return this.element.querySelector(selector);
  }

  showState(axis, now) {
    this.axis = axis;
    this.position = axis.position ?? this.position ?? axis.circuit.stroke / 2;
    this.recent = [...this.recent.filter(([time]) => time > now - RECENT), [now, axis.paths]];
    this.element.dataset.verdict = axis.verdict;
    this.part(".simulated").hidden = !axis.simulated;
    show(this.part("h2"), axis.title);
    show(this.part(".kind"), describeCircuit(axis.circuit));
    show(this.part(".sign"), SIGNS[axis.verdict]);
    show(this.part(".headline"), axis.headline);
    // The test's long text is folded, so that the forms stay near the top on a phone.
    const isTest = (text) => text.startsWith("To confirm it");
    const tests = axis.details.filter(isTest);
    show(this.part(".details"), ...paragraphs(axis.details.filter((text) => !isTest(text))));
    show(this.part(".more div"), ...paragraphs(tests));
    this.part(".more").hidden = !tests.length;
    this.workbench.showState(axis);
    show(this.part(".circuit"), drawCircuit(axis, this.position));
    show(this.part(".readings"), ...this.readings());
    show(this.part(".paths"), ...Object.keys(axis.paths).map((name) => this.pathRow(name, now)));
    show(this.part(".condition"), axis.condition && !axis.valid ? `Not valid: ${axis.condition}.` : "");
    show(this.part("tbody"), ...axis.nodes.map(nodeRow));
  }

  readings() {
    const { axis } = this;
    const rows = [
      ["Position", figure(axis.position, MM, 1), "mm"],
      ["Pressure A", figure(axis.pressure_a, BAR, 1), "bar"],
      ["Pressure B", figure(axis.pressure_b, BAR, 1), "bar"],
      axis.oil_temperature !== null && ["Oil", figure(axis.oil_temperature, 1, 1), "°C"],
      axis.hold_drift === 0 && ["At rest", "no drift", ""],
      axis.hold_drift && ["At rest, drift", figure(axis.hold_drift, MM / 60, 2), "mm/min"],
    ];
    return rows.filter(Boolean).map(([name, value, unit]) => {
      const reading = html("dd", {}, value, html("small", {}, ` ${unit}`));
      return html("div", {}, html("dt", {}, name), reading);
    });
  }

  pathRow(name, now) {
    const { label, state, flow, flow_deviation: deviation, smallest_leak: least } = this.axis.paths[name];
    const digits = flowDigits(deviation);
    const spread = deviation === null ? "" : ` ± ${figure(2 * deviation, L_PER_MIN, digits)}`;
    const points = this.recent.map(([t, paths]) => [t, paths[name].flow, paths[name].flow_deviation]);
    let aside = "";
    const at = `at ${Number((this.axis.reference_pressure / BAR).toPrecision(4))} bar`;
    if (state === "tight" && least !== null) aside = `one below ${Number((least / L_PER_MIN).toPrecision(2))} L/min ${at} would not show`;
    else if (name === "internal" && flow) aside = flow > 0 ? "from A to B" : "from B to A";
    const amount = [figure(flow, L_PER_MIN, digits), html("small", {}, `${spread} L/min`)];
    return html(
      "div",
      { class: `path ${name}`, "data-state": state },
      html("span", { class: "name" }, label),
      html("span", { class: `chip ${state}` }, PATH_WORDS[state]),
      html("span", { class: "flow" }, ...amount, html("small", { class: "aside" }, aside)),
      sparkline(points, now - RECENT, now, this.axis.service_leak / 4),
    );
  }

  showTrend({ history, run, note, recordings }) {
    this.workbench.showRecordings(this.index, recordings);
    const repairs = Object.values(history?.paths ?? {}).map(({ repair }) => repair);
    show(this.part(".repairs"), ...paragraphs(repairs.filter(Boolean)));
    const { paths } = this.axis;
    const names = Object.keys(paths);
    const kept = history ? names.map((name) => historySeries(name, history.paths[name])) : [];
    const long = kept.some(({ points }) => points.length > 1);
    const { reference_pressure: pressure } = long ? history : this.axis;
    const series = long ? kept : names.map((name) => ({ name, points: run[name], limit: paths[name].limit }));
    const chart = this.part(".chart");
    const drawn = series.some(({ points }) => points.length > 1);
    show(chart, drawn ? trendChart(series, Math.max(260, chart.clientWidth)) : "");
    const span = long ? "from the history" : "in this run";
    show(this.part(".trend small"), `size at ${Number((pressure / BAR).toPrecision(4))} bar, ${span}`);
    const keys = names.map((name) =>
      html("p", {}, swatch(name), history ? history.paths[name].text : paths[name].label),
    );
    show(this.part(".outlook"), ...keys, html("p", { class: "note" }, note));
  }
}
