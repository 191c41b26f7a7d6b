// Making elements. Users' text only ever reaches the page as text nodes and attribute values.
export const byId = (id) => document.getElementById(id);
export const idOf = (path) => `f-${path.map((step) => String(step).replace(/\W/g, (char) => `~${char.charCodeAt(0)}`)).join("-")}`;

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== undefined && value !== null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const h = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.replaceChildren();
  filled(element, {}, children);
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

// A question that must be answered before anything else. `answers` has the buttons' labels by id; Escape gives "".
export function ask(question, answers) {
  const dialog = h("dialog", { id: "question", "aria-labelledby": "question-text" }, h("p", { id: "question-text" }, question),
    h("div", { class: "bar" }, Object.entries(answers).map(([id, label], index) => h("button", { id, class: !index && "primary", onclick: () => dialog.close(id) }, label))));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => { dialog.onclose = () => { dialog.remove(); resolve(dialog.returnValue); }; });
}

export const number = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits }).replace(/^-0$/, "0").replace("-", "−");
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
export const prose = (text) => String(text).replaceAll("CO2", "CO₂").replaceAll("`", "");

export function swatch(colour) {
  const element = h("i", { class: "swatch" });
  element.style.background = colour;
  return element;
}

export function table({ title, note, head, rows }) {
  const cell = (tag) => (text, index) => h(tag, { class: index && String(text).length < 45 ? "n" : null }, prose(text));
  return h("div", { class: "card" },
    h("h3", {}, prose(title)),
    h("div", { class: "wide", tabindex: 0, role: "region", "aria-label": title },
      h("table", {}, h("thead", {}, h("tr", {}, head.map(cell("th")))), h("tbody", {}, rows.map((row) => h("tr", {}, row.map(cell("td"))))))),
    note && h("p", { class: "quiet" }, prose(note)));
}

export const findings = (rows) => rows.length > 0 && h("details", { class: "findings" },
  h("summary", {}, `${rows.length} kind${rows.length > 1 ? "s" : ""} of warning`),
  h("ul", {}, rows.map(({ buildings, building_id, message }) =>
    h("li", {}, buildings > 0 && h("b", {}, buildings > 1 ? `${number(buildings)} buildings, such as ${building_id}: ` : `${building_id}: `), prose(message)))));
