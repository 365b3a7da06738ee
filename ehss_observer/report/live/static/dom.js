// Building elements and writing figures. Text only ever enters the page as text nodes.

export const L_PER_MIN = 1e-3 / 60;
export const BAR = 1e5;
export const MM = 1e-3;
export const SIGNS = { clear: "✓", unknown: "?", stale: "…", leak: "!", severe: "!!" };

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const paragraphs = (texts) => texts.map((text) => html("p", {}, text));

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const label = (x, y, text, kind = "") => svg("text", { x, y, class: kind }, text);

export const path = (d, kind = "") => svg("path", { d, class: kind });

// What has not changed is left alone, so that it can be selected and is not read out again.
export function show(parent, ...children) {
  const nodes = children.map((child) => (child instanceof Node ? child : new Text(child)));
  nodes.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(node);
    else if (!old.isEqualNode(node)) old.replaceWith(node);
  });
  while (parent.childNodes.length > nodes.length) parent.lastChild.remove();
}

export function figure(value, unit = 1, digits = 0) {
  if (value === null || value === undefined) return "–";
  return (Number((value / unit).toFixed(digits)) + 0).toFixed(digits).replace("-", "−");
}

// Enough decimals for two digits of the uncertainty, but no more than three.
export function flowDigits(deviation) {
  const spread = (2 * deviation) / L_PER_MIN;
  return spread >= 1 ? 1 : spread >= 0.1 ? 2 : 3;
}

export const isAlarm = (state) => state === "leaking" || state === "severe";
