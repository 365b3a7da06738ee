// Asks the server for the state, and says so when no answer comes.

import { AxisView } from "./axis.js";
import { SIGNS, html, isAlarm, show } from "./dom.js";

// In seconds. The server reports a silent stream; only the page can report a silent server.
const STATE_TIME = 0.25;
const TREND_TIME = 2;
const SILENCE = 1.4;
const PATIENCE = 4;
const WORST_FIRST = ["severe", "leak", "stale", "unknown", "clear"];
const LIVE_FIGURES =
  "position pressure_a pressure_b supply_pressure valve_command oil_temperature hold_drift condition";

const now = () => performance.now() / 1000;
let views = [];
let latest = [];
let askedAt = now();

function showAxes(axes, connected) {
  if (axes.length !== views.length || views.some((view, i) => view.axis.name !== axes[i].name)) {
    views = axes.map((_, index) => new AxisView(index));
    document.getElementById("axes").replaceChildren(...views.map((view) => view.element));
  }
  axes.forEach((axis, index) => views[index].showState(axis, now()));
  const overview = document.getElementById("overview");
  overview.hidden = axes.length < 2;
  putUrgentFirst();
  show(overview, ...byUrgency().map((view) => overviewLink(view.axis, view.index)));

  showStop(axes);

  const live = connected && axes.every((axis) => axis.verdict !== "stale");
  const link = document.getElementById("link");
  link.className = live ? "live" : "stale";
  show(link, live ? "● Live" : connected ? "✕ Stale data" : "✕ Stale: no connection");
  const byVerdict = WORST_FIRST.map((state) => axes.find((axis) => axis.verdict === state));
  const worst = axes.find((axis) => axis.action === "stop") ?? byVerdict.find(Boolean);
  document.title = worst ? `${worst.headline} · Leak monitor` : "Leak monitor";
}

const byUrgency = () => [...views].sort((a, b) => b.urgency - a.urgency);

// An axis never moves down for its own repair, and none moves while a form is being filled in.
function putUrgentFirst() {
  for (const view of views) {
    const { action, alarms } = view.axis;
    view.urgency = Math.max(view.urgency, action === "stop" ? 2 : Math.min(1, Object.keys(alarms).length));
  }
  const [main, elements] = [document.getElementById("axes"), byUrgency().map((view) => view.element)];
  const isInOrder = elements.every((element, place) => main.children[place] === element);
  if (!isInOrder && !document.activeElement?.closest("form")) main.replaceChildren(...elements);
}

// One live axis has it as its headline. An arm's may be screens down, and a stale one's is another.
function showStop(axes) {
  const isHeadline = axes.length === 1 && axes[0].verdict !== "stale";
  const links = axes.flatMap(({ name, action, verdict, headline }, index) => {
    const why = verdict === "stale" ? "that is the last that was known" : headline.replace("Stop the machine: ", "");
    return action === "stop" ? [html("a", { href: `#axis-${index}` }, `${name}: ${why}`)] : [];
  });
  const banner = document.getElementById("stop");
  banner.hidden = isHeadline || !links.length;
  show(banner, html("b", {}, "Stop the machine"), ...links);
}

function overviewLink(axis, index) {
  const sign = html("span", { class: "sign", "aria-hidden": true }, SIGNS[axis.verdict]);
  const known = axis.details.filter((text) => text.startsWith("Last known"));
  const words = html("span", {}, html("b", {}, axis.name), axis.headline, ...known.map((text) => html("b", {}, text)));
  return html("a", { href: `#axis-${index}`, "data-verdict": axis.verdict }, sign, words);
}

// Nothing that was live stays on show, but an alarm is not forgotten.
function cutOff(axis) {
  const paths = Object.entries(axis.paths).map(([name, { label, state }]) => [
    name,
    { label, state: isAlarm(state) ? state : "unknown", flow: null, flow_deviation: null },
  ]);
  const alarmed = ["leak", "severe"].includes(axis.verdict);
  return {
    ...axis,
    ...Object.fromEntries(LIVE_FIGURES.split(" ").map((name) => [name, null])),
    verdict: "stale",
    workbench: null,
    headline: "No live data",
    details: [
      `The server has not answered for ${Math.round(now() - askedAt)} s. This page keeps trying.`,
      ...(alarmed ? [`Last known: ${axis.headline}.`] : []),
      ...axis.details.filter((text) => text.startsWith("Last known")),
    ],
    paths: Object.fromEntries(paths),
    nodes: axis.nodes.map(({ name }) => ({ name, level: "stale", message: "not known" })),
  };
}

function watch() {
  if (now() - askedAt > SILENCE) showAxes(latest.map(cutOff), false);
}

// `take` returns whether the answer was of use. If not, the next is asked for soon.
async function keepAsking(address, pause, take) {
  for (;;) {
    const began = now();
    const answer = await fetch(address, { signal: AbortSignal.timeout(1000 * PATIENCE) })
      .then((response) => (response.ok ? response.json() : null))
      .catch(() => null);
    let taken = false;
    try {
      taken = answer && take(answer.axes, began);
    } catch (error) {
      console.error(error);
    }
    await new Promise((resolve) => setTimeout(resolve, 1000 * (taken ? pause : STATE_TIME)));
  }
}

// An answer is as old as its question, so one that was held up does not pass for fresh.
keepAsking("state.json", STATE_TIME, (axes, began) => {
  if (now() - began > SILENCE) return false;
  showAxes(axes, true);
  [latest, askedAt] = [axes, began];
  return true;
});
keepAsking("trend.json", TREND_TIME, (trends) => {
  for (const trend of trends) views.find((view) => view.axis.name === trend.name)?.showTrend(trend);
  return views.length > 0;
});
setInterval(watch, 200);
document.addEventListener("visibilitychange", watch);
