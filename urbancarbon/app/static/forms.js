// Forms for any table of a study, from the server's description of its schema.
import { byId, h, idOf, words } from "./dom.js";
import { errorSlot, showFaults, textField } from "./fields.js";
import { isTable } from "./places.js";
import { anchorOf, append, call, change, emit, get, on, pathOf, state } from "./study.js";
import { whereField } from "./where.js";

export const { forms, actions } = await call("forms");
const added = new Set(); // the anchors of blank fields that the user has asked for
const opened = new Set(); // and of the sections that are unfolded
export const keyOf = (path) => idOf(anchorOf(path));
on("opened", () => added.clear());

// A value as a study file has it, without the outer quotes and brackets.
export function asText(value, isInner = false) {
  if (value === undefined) return "";
  if (typeof value === "string") return isInner || /^[+-]\s?\d/.test(value) ? JSON.stringify(value) : value;
  if (typeof value !== "object") return String(value);
  if ("$typed" in value) return value.$typed;
  if (Array.isArray(value)) {
    const isPlain = !isInner && value.every((each) => typeof each === "string" && !each.includes(","));
    return isPlain ? value.join(", ") : `[${value.map((each) => asText(each, true)).join(", ")}]`;
  }
  const pairs = Object.entries(value).map(([key, each]) => `${/^[\w-]+$/.test(key) ? key : JSON.stringify(key)} = ${asText(each, true)}`);
  return isInner || !pairs.length ? `{ ${pairs.join(", ")} }` : pairs.join(", ");
}

export function datalist(id, kind) {
  const names = state.suggestions[kind] ?? [];
  return names.length > 0 && h("datalist", { id: `${id}-names` }, names.map((name) => h("option", { value: name })));
}

function input(field, path, blank) {
  const id = idOf(path), value = get(path), common = { id, "aria-describedby": `${id}-help ${id}-error` };
  const usual = blank ?? (field.default === null || field.default === "" ? "" : asText(field.default).replace(/^\[|]$/g, ""));
  if (field.kind === "choice") {
    const choices = [...new Set([...field.choices, value ?? field.choices[0]])];
    const label = (choice) => ({ true: "Yes", false: "No" })[choice] ?? words(String(choice));
    return h("select", { ...common, onchange: ({ target }) => change(path, choices[target.selectedIndex - 1]) },
      h("option", { value: "" }, usual === "" ? "–" : `${label(usual)} (the default)`),
      choices.map((choice) => h("option", { value: String(choice), selected: choice === value }, label(choice))));
  }
  const read = (text) => field.kind === "text" ? text : { $typed: text, list: field.kind === "list" };
  const write = (held) => field.kind === "text" && typeof held === "string" ? held : field.kind === "list" ? asText(held).replace(/^\[|]$/g, "") : asText(held);
  return [textField(path, { ...common, placeholder: usual, list: `${id}-names` }, write, read), datalist(id, field.suggest)];
}

export function section(path, title, ...children) {
  const key = keyOf(path), ontoggle = ({ target }) => {
    if (target.isConnected) opened[target.open ? "add" : "delete"](key);
    showFaults();
  };
  // The browser tells of a toggle later, and the form may be drawn again before then.
  const onclick = ({ currentTarget }) => { opened[currentTarget.parentElement.open ? "delete" : "add"](key); };
  return h("details", { class: "section", open: opened.has(key), ontoggle }, h("summary", { id: `${idOf(path)}-summary`, onclick }, title), children);
}

function remove(path, what) {
  const onclick = () => {
    const [gone, next] = path.join() === "scenario,0" ? get(["scenario"]) : [];
    if (next) emit("notice", `With “${asText(gone.name)}” removed, “${asText(next.name)}” becomes the baseline, with which the others are compared. Undo takes that back.`);
    change(path, undefined, true);
    byId("panel").querySelector("summary")?.focus();
  };
  return h("button", { class: "plain", id: `${idOf(path)}-remove`, onclick }, `Remove ${what}`);
}

function addEntry(path, entry) {
  if (path.join() === "scenario" && !get(path)?.length) append(path, { name: "As it is" }); // the baseline of a study that names none
  const anchor = append(path, entry);
  opened.add(idOf(anchor));
  emit("redraw");
  byId(`${idOf(pathOf(anchor))}-summary`)?.parentElement.querySelector("input, select")?.focus();
}

function freeName(path, stem) {
  const names = (get(path) ?? []).map(({ name }) => name);
  for (let count = names.length + 1; ; count++) if (!names.includes(`${stem} ${count}`)) return `${stem} ${count}`;
}

function tables(field, path) {
  const noun = field.label.replace(/s$/, "").toLowerCase(), isNamed = forms[field.form].fields.some(({ key }) => key === "name");
  return [
    (get(path) ?? []).map((entry, index) => {
      const baseline = field.key === "scenario" && !index && h("span", { class: "tag" }, "baseline");
      return section([...path, index], [h("span", { id: `${idOf([...path, index])}--title` }, asText(entry.name) || `${words(noun)} ${index + 1}`), baseline],
        form(field.form, [...path, index]), remove([...path, index], `this ${noun}`));
    }),
    h("button", { id: `${idOf(path)}-add`, onclick: () => addEntry(path, isNamed ? { name: freeName(path, words(noun)) } : {}) }, `Add ${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`),
    errorSlot(path),
  ];
}

// A list and a button, since the arrow keys change a list's value at each step.
function chooser(id, label, options, onchoose) {
  const list = h("select", { id, "aria-label": label }, h("option", { value: "" }, `${label}…`), options.map(([value, text]) => h("option", { value }, text)));
  return h("div", { class: "chooser" }, list, h("button", { id: `${id}-go`, onclick: () => list.value ? onchoose(list.value) : list.focus() }, "Add"));
}

function actionCards(path) {
  const skipped = path[0] === "option" ? ["year", "years", "rate", "share", "order", "by", "seed", "years_before_failing"] : [];
  const offered = actions.filter((name) => path[0] !== "option" || !["build", "grow", "develop", "code", "standard", "grant"].includes(name));
  return [
    (get(path) ?? []).map((action, index) => {
      const { title = String(action.do), help } = actions.includes(action.do) ? forms[action.do] : {};
      return section([...path, index], title, h("p", { class: "quiet" }, help), help && form(action.do, [...path, index], { skipped }), remove([...path, index], "this action"));
    }),
    chooser(`${idOf(path)}-add`, "An action", offered.map((name) => [name, forms[name].title]), (name) => addEntry(path, { do: name })),
    errorSlot(path),
  ];
}

// A table that a tick switches on and off. The file keeps what it held, so that it comes back.
function switchOf({ key, form: name, is_on_by_default }, path) {
  const value = get(path), isOn = value === undefined ? is_on_by_default : value !== false;
  const onchange = ({ target }) => {
    if (!target.checked) return change(path, is_on_by_default ? false : undefined, true);
    change(path, isTable(state.saved[key]) ? state.saved[key] : state.switched_off[key] ?? (is_on_by_default ? undefined : {}), true);
  };
  return [h("label", { class: "tick" }, h("input", { type: "checkbox", id: idOf(path), checked: isOn, onchange }), "Count these"), isOn ? form(name, path) : errorSlot(path)];
}

export function fieldOf(field, path, blank) {
  const id = idOf(path), help = h("p", { class: "quiet", id: `${id}-help` }, field.help), value = get(path);
  const group = (...children) => h("fieldset", {}, h("legend", {}, field.label), children);
  if (field.kind === "actions") return group(actionCards(path));
  if (field.kind === "tables") return group(help, tables(field, path));
  if (field.kind === "where") return group(whereField(path, field.help));
  if (field.kind === "switch") return group(help, switchOf(field, path));
  if (field.kind === "table" && ["object", "undefined"].includes(typeof value)) return group(help, form(field.form, path));
  return h("div", { class: "field" },
    h("label", { for: id }, field.label, field.unit && h("span", { class: "unit" }, ` ${field.unit}`)), input(field, path, blank), help, errorSlot(path));
}

// The keys that are usual or given, and a list of all the others. `only` and `skipped` choose among the keys.
export function form(name, path, { usual = forms[name].usual ?? [], only, skipped = [], blanks = {} } = {}) {
  const fields = forms[name].fields.filter(({ key }) => (!only || only.includes(key)) && !skipped.includes(key));
  const isShown = ({ key, kind }) => usual.includes(key) || kind === "actions" || get([...path, key]) !== undefined || added.has(keyOf([...path, key]));
  const rank = ({ key, kind }) => ({ actions: 300, where: 200 })[kind] ?? (usual.includes(key) ? usual.indexOf(key) : 100);
  for (const { key } of fields.filter(isShown)) added.add(keyOf([...path, key])); // a field that is emptied stays
  const others = fields.filter((field) => !isShown(field)).sort((a, b) => a.label.localeCompare(b.label));
  const strays = only || !path.length ? [] : Object.keys(get(path) ?? {}).filter((key) => key !== "do" && !forms[name].fields.some((field) => field.key === key));
  const ask = (key) => {
    added.add(keyOf([...path, key]));
    emit("redraw");
    byId(idOf([...path, key]))?.focus();
  };
  return h("div", { class: "form" },
    path.length > 0 && errorSlot(path),
    fields.filter(isShown).sort((a, b) => rank(a) - rank(b)).map((field) => fieldOf(field, [...path, field.key], blanks[field.key])),
    strays.map((key) => remove([...path, key], `the key '${key}'`)),
    others.length > 0 && chooser(`${idOf(path)}-more${only ? `-${only[0]}` : ""}`, "Another setting", others.map(({ key, label }) => [key, label]), ask));
}
