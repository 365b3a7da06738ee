// What a mechanic does for one axis: test, acknowledge, note a repair, and see why it alarmed.

import { html, paragraphs, show } from "./dom.js";
import { keepSecret, lock, send } from "./secret.js";

const minutes = (time) => `${Math.floor(time / 60)}:${String(time % 60).padStart(2, "0")}`;
const when = (time) => new Date(1000 * time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export class Workbench {
  constructor(element) {
    this.part = (selector) => element.querySelector(selector);
    for (const form of element.querySelectorAll("form")) {
      form.addEventListener("submit", (event) => {
        event.preventDefault();
        this.submit(form);
      });
    }
  }

  async submit(form) {
    const fields = Object.fromEntries(new FormData(form));
    const [answer, button] = [this.part(".answer"), form.querySelector("button")];
    show(answer, "");
    if (form.name === "unlock") {
      keepSecret(fields.secret);
      return form.reset();
    }
    button.disabled = true;
    const [done, words] = await send(form.name, { ...fields, axis: this.name });
    button.disabled = false;
    answer.className = `answer ${done ? "ok" : "error"}`;
    show(answer, words);
    if (done) form.closest("details")?.removeAttribute("open");
    // The next test is likely to have the same limit, but its safety must be checked anew.
    if (done && form.name === "hold") form.elements.safe.checked = false;
    else if (done) form.reset();
    this.part(".workbench h3").scrollIntoView({ block: "start" });
  }

  showState({ name, alarms, workbench }) {
    this.name = name;
    this.part(".workbench").hidden = !workbench;
    if (!workbench) return;
    const { parts, steps, caveat, hold, no_hold: noHold } = workbench;
    this.part("[name=unlock]").hidden = lock.open;
    show(this.part(".refusal"), lock.refusal);
    this.part(".tasks").hidden = !lock.open;
    this.part(".acknowledging").hidden = !Object.keys(alarms).length;
    this.part(".testing").hidden = Boolean(hold?.running || noHold);
    show(this.part(".no-hold"), noHold);
    this.part("[name=cancel]").hidden = !(hold?.running && lock.open);
    show(this.part(".caveat"), caveat);
    show(this.part(".steps"), ...steps.map((text) => html("li", {}, text)));
    const options = Object.entries({ "": "Choose…", ...parts });
    show(this.part("select"), ...options.map(([value, text]) => html("option", { value }, text)));
    this.part(".hold").hidden = !hold;
    if (hold) this.showHold(hold);
  }

  showHold({ running, headline, tone, left, duration, ended, lines }) {
    this.part(".hold").dataset.tone = tone;
    show(this.part(".outcome"), headline);
    const clock = running
      ? [html("p", { class: "countdown" }, minutes(Math.ceil(left))), html("progress", { max: duration, value: duration - left })]
      : [html("small", {}, when(ended))];
    show(this.part(".clock"), ...clock);
    show(this.part(".findings"), ...paragraphs(lines));
  }

  showRecordings(index, recordings) {
    const link = (name, text) => html("a", { href: `black-box/${index}/${name}` }, text);
    const rows = recordings.map(({ time, cause, page, recording }) =>
      html("li", {}, page ? link(page, cause) : cause, html("small", {}, `${when(time)} · `, link(recording, "recording"))),
    );
    this.part(".why").hidden = !rows.length;
    show(this.part(".why ul"), ...rows);
  }
}
