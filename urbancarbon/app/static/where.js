// Choosing buildings: by conditions on their attributes, or on the map.
import { byId, h, idOf, number, words } from "./dom.js";
import { errorSlot, textField } from "./fields.js";
import { asText, datalist, forms, keyOf } from "./forms.js";
import { highlight, isPicking, pick } from "./map.js";
import { isTable, isWithin } from "./places.js";
import { anchorOf, call, change, emit, get, inTurn, pathOf, state } from "./study.js";

const RANGES = ["year_built", "storeys", "height_m", "dwellings", "floor_area_m2", "footprint_area_m2", "roof_area_m2"];
const added = new Map(); // by the anchor of each filter: the conditions that have no value yet

function show(path) {
  const anchor = anchorOf(path);
  return inTurn(async () => {
    if (!pathOf(anchor) || state.drafts.some((draft) => draft.fault && isWithin(draft.anchor, anchor))) return;
    const { ids } = await call("select", { where: get(pathOf(anchor)) ?? {} }), count = pathOf(anchor) && byId(`${idOf(pathOf(anchor))}-count`);
    if (!isPicking()) highlight(ids);
    if (count) count.textContent = `${number(ids.length)} building${ids.length === 1 ? " matches" : "s match"}.`;
  });
}

// What a filter belongs to, as the user knows it.
function owner(path) {
  const name = get([...path.slice(0, 2), "name"]), action = forms[get([...path.slice(0, -1), "do"])]?.title;
  return [action, name].filter(Boolean).map((text) => `“${asText(text)}”`).join(" in ") || `“${words(path.at(-1) === "where" ? path[0] : path.at(-1))}”`;
}

function condition(path, key) {
  const at = [...path, key], id = idOf(at), value = get(at);
  const field = (to, attributes, list, write = asText) => textField(to, attributes, write, (text) => ({ $typed: text, list }), () => show(path));
  const end = (name, label) => field([...at, name], { placeholder: label, "aria-label": `${words(key)}, ${label}` }, false);
  const isArea = ["within", "touches"].includes(key), label = key === "building_id" ? "Ids" : words(key);
  const write = (held) => key === "building_id" && Array.isArray(held) ? JSON.stringify(held) : asText(held);
  const inputs = isTable(value) || (value === undefined && RANGES.includes(key)) ? [end("min", "from"), end("max", "to")] : [
    field(at, { list: `${id}-names`, "aria-label": label }, !isArea, write),
    datalist(id, isArea ? "file" : key),
  ];
  const drop = () => {
    added.get(keyOf(path))?.delete(key);
    change(at, undefined, true);
    byId(`${idOf(path)}-add`)?.focus();
    show(path);
  };
  return h("div", { class: "condition" }, h("span", {}, label), inputs, h("button", { class: "plain", "aria-label": `Remove the condition on ${label}`, onclick: drop }, "✕"));
}

export function whereField(path, help) {
  const id = idOf(path), anchor = anchorOf(path), keys = [...new Set([...Object.keys(get(path) ?? {}), ...added.get(keyOf(path)) ?? []])];
  const offered = [...new Set(["use", ...RANGES, "within", "touches", ...state.suggestions.attribute ?? []])].filter((key) => !keys.includes(key));
  const list = h("select", { id: `${id}-add`, "aria-label": "A condition" }, h("option", { value: "" }, "A condition…"), offered.map((key) => h("option", { value: key }, words(key))));
  const add = () => {
    if (!list.value) return list.focus();
    added.set(keyOf(path), new Set([...added.get(keyOf(path)) ?? [], list.value]));
    emit("redraw");
    (byId(idOf([...path, list.value])) ?? byId(idOf([...path, list.value, "min"])))?.focus();
  };
  const onMap = () => pick([get([...path, "building_id"]) ?? []].flat().map(String), {
    anchor,
    owner: owner(path),
    unpicked: get(path) ? "its buildings stay as they were chosen before" : path.at(-1) === "where" ? "it is not limited to these buildings" : "no building is left alone",
    use(ids) {
      const now = pathOf(anchor);
      change([...now, "building_id"], ids, true);
      byId(`${idOf(now)}-pick`)?.focus();
      show(now);
    },
  });
  return [
    !keys.length && h("p", { class: "quiet" }, path.length > 3 && get([...path.slice(0, 2), "where"]) ? "Those that are chosen above, unless you choose others here." : help),
    keys.map((key) => condition(path, key)),
    errorSlot(path),
    h("div", { class: "chooser" }, list, h("button", { id: `${id}-add-go`, onclick: add }, "Add")),
    h("div", { class: "bar" },
      h("button", { id: `${id}-pick`, onclick: onMap }, "Pick on the map"),
      keys.length > 0 && h("button", { id: `${id}-show`, onclick: () => show(path) }, "Show them"),
      h("span", { class: "quiet", id: `${id}-count`, role: "status" })),
  ];
}
