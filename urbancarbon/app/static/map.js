// The site from above, on a canvas. Buildings of one colour share a path, which keeps a city quick.
import { ask, byId, fill, h, number, swatch, words } from "./dom.js";
import { emit, on, pathOf } from "./study.js";

const canvas = byId("map"), pen = canvas.getContext("2d");
const GREY = "#dfe3e4", CHOSEN = "#d55e00";
const KINDS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#b5a300", "#7a5195"];
const VIRIDIS = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39"];
const SAVINGS = ["#8c510a", "#d8b365", "#f6e8c3", "#f5f5f5", "#c7eae5", "#5ab4ac", "#01665e"];
const DRAG_PX = 4;
let site = null, results = null, boxes = [], positions = new Map(), layers = new Map();
let marked = new Set(), picking = null, view = null, drag = null, isQueued = false;

function outline(index, path = new Path2D()) {
  for (const ring of site.rings[index]) {
    path.moveTo(ring[0], ring[1]);
    for (let i = 2; i < ring.length; i += 2) path.lineTo(ring[i], ring[i + 1]);
    path.closePath();
  }
  return path;
}

const isCounted = (index) => ["modelled", "proposed"].includes(site.status[index]);
const counted = () => [...site.ids.keys()].filter(isCounted);

function byKind(kindOf, palette = KINDS, order) {
  const counts = new Map();
  for (const index of counted()) counts.set(kindOf(index), 1 + (counts.get(kindOf(index)) ?? 0));
  const kinds = order ?? [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
  const colours = new Map(kinds.map((kind, i) => [kind, palette[i] ?? "#666666"]));
  const key = kinds.slice(0, palette.length).filter((kind) => counts.has(kind)).map((kind) => [colours.get(kind), `${words(kind)} (${number(counts.get(kind))})`]);
  return { colour: (index) => colours.get(kindOf(index)), key: kinds.length > palette.length ? [...key, ["#666666", "Others"]] : key };
}

function byValue(valueOf, unit, isSaving = false) {
  const sorted = Float64Array.from(counted().map(valueOf).filter(Number.isFinite)).sort(), cut = Math.floor(sorted.length / 20);
  let low = sorted[cut] ?? 0, high = sorted.at(-1 - cut) ?? 0;
  if (isSaving) [low, high] = [-Math.max(-low, high, 1), Math.max(-low, high, 1)];
  const palette = isSaving ? SAVINGS : VIRIDIS, step = (high - low) / (palette.length - 1) || 1;
  const label = (value) => unit ? number(value, step < 1 ? 1 : 0) : String(Math.round(value));
  return {
    colour: (index) => Number.isFinite(valueOf(index)) ? palette[Math.min(palette.length - 1, Math.max(0, Math.round((valueOf(index) - low) / step)))] : GREY,
    key: palette.slice(0, high > low ? undefined : 1).map((colour, i) => [colour, `${label(low + i * step)}${i === palette.length - 1 || high === low ? ` ${unit}` : ""}`]),
  };
}

function colourings() {
  const guess = (i) => site.height_guessed[i] ? "height guessed" : site.use_guessed[i] ? "use guessed" : site.year_guessed[i] ? "year guessed" : "all read";
  const all = new Map([
    ["Use", () => byKind((i) => site.use[i] || "unknown")],
    ["What was guessed", () => byKind(guess, ["#009e73", "#f0d042", "#e69f00", "#a33b00"], ["all read", "year guessed", "use guessed", "height guessed"])],
    ["Year built", () => byValue((i) => site.year_built[i], "")],
    ["Height", () => byValue((i) => site.height_m[i], "m")],
  ]);
  const perM2 = ({ ids, kgco2e, floor_area_m2 }) => new Map(ids.map((id, i) => [id, kgco2e[i] / floor_area_m2[i]]));
  for (const [position, scenario] of results?.scenarios?.entries() ?? []) {
    all.set(position ? `Saving in ${scenario.name}` : `Carbon after ${results.horizon} years`, () => {
      const own = perM2(scenario), base = perM2(results.scenarios[0]);
      return byValue((i) => position ? base.get(site.ids[i]) - own.get(site.ids[i]) : own.get(site.ids[i]), "kgCO₂e/m²", position > 0);
    });
  }
  return all;
}

export function colourBy(wanted = byId("colour").value) {
  if (!site) return;
  const all = colourings(), name = [...all.keys()].find((each) => each === wanted) ?? [...all.keys()].find((each) => wanted && each.startsWith(wanted)) ?? "Use";
  fill(byId("colour"), [...all.keys()].map((each) => h("option", { selected: each === name }, each)));
  const { colour, key } = all.get(name)();
  layers = new Map([[GREY, new Path2D()]]);
  for (const index of site.ids.keys()) {
    const its = isCounted(index) ? colour(index) : GREY;
    if (!layers.has(its)) layers.set(its, new Path2D());
    outline(index, layers.get(its));
  }
  const hasOthers = site.status.some((_, index) => !isCounted(index));
  fill(byId("legend"), [...key, ...hasOthers ? [[GREY, "Not counted"]] : []].map(([each, label]) => h("span", {}, swatch(each), label)));
  redraw();
}

function draw() {
  isQueued = false;
  const { clientWidth: width, clientHeight: height } = canvas, ratio = devicePixelRatio;
  if (!site || !width) return;
  view ??= { ...framing(counted()), isWhole: true };
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  pen.setTransform(ratio * view.scale, 0, 0, -ratio * view.scale, ratio * (width / 2 - view.x * view.scale), ratio * (height / 2 + view.y * view.scale));
  Object.assign(pen, { strokeStyle: "#ffffff", lineWidth: 0.7 / view.scale, globalAlpha: marked.size > 1 || picking ? 0.3 : 1 });
  for (const [colour, path] of layers) {
    pen.fillStyle = colour;
    pen.fill(path);
    if (view.scale > 0.06 && site.ids.length < 6000) pen.stroke(path);
  }
  const chosen = [...marked].reduce((path, index) => outline(index, path), new Path2D());
  Object.assign(pen, { globalAlpha: 1, fillStyle: CHOSEN, strokeStyle: "#222222", lineWidth: (marked.size > 1 ? 0.5 : 2) / view.scale });
  pen.fill(chosen);
  if (marked.size < 2000) pen.stroke(chosen);
  if (drag?.to) pen.strokeRect(drag.from[0], drag.from[1], drag.to[0] - drag.from[0], drag.to[1] - drag.from[1]);
  canvas.dataset.frames = 1 + Number(canvas.dataset.frames ?? 0);
}

function redraw() {
  if (!isQueued) requestAnimationFrame(draw);
  isQueued = true;
}

function framing(indices) {
  const [west, south, east, north] = [Math.min, Math.min, Math.max, Math.max].map((most, side) => indices.reduce((edge, i) => most(edge, boxes[i][side]), boxes[indices[0]][side]));
  return { x: (west + east) / 2, y: (south + north) / 2, scale: 0.9 * Math.min(canvas.clientWidth / (east - west), canvas.clientHeight / (north - south)) };
}

function placeOf({ clientX, clientY }) {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  return [view.x + (clientX - left - width / 2) / view.scale, view.y - (clientY - top - height / 2) / view.scale];
}

function buildingAt([x, y]) {
  pen.resetTransform();
  const found = [...boxes.keys()].filter((i) => boxes[i][0] <= x && x <= boxes[i][2] && boxes[i][1] <= y && y <= boxes[i][3] && pen.isPointInPath(outline(i), x, y, "evenodd"));
  return found.find(isCounted) ?? found[0];
}

function zoom(factor, [x, y] = [view.x, view.y]) {
  factor = Math.min(20, Math.max(1e-4, view.scale * factor)) / view.scale;
  view = { x: x + (view.x - x) / factor, y: y + (view.y - y) / factor, scale: view.scale * factor };
  redraw();
}

function choose(index) {
  if (!picking) {
    marked = new Set(index === undefined ? [] : [index]);
    emit("building", site.ids[index]);
  } else if (index !== undefined && isCounted(index) && !marked.delete(index)) {
    marked.add(index);
  }
  showPicking();
}

function usePick() {
  const { use } = picking, ids = [...marked].map((index) => site.ids[index]);
  stopPicking();
  use(ids);
}

function showPicking() {
  byId("picking").hidden = !picking;
  fill(byId("picking"), picking && [
    h("span", {}, h("b", {}, `${number(marked.size)} picked`), ` for ${picking.owner}. Click buildings, drag a box with Shift, or find them by id.`),
    h("button", { id: "picked", class: "primary", onclick: usePick }, "Use these"),
    h("button", { id: "unpicked", onclick: stopPicking }, "Cancel"),
  ]);
  redraw();
}

export const isPicking = () => Boolean(picking);

function stopPicking() {
  picking = null;
  highlight([]);
}

// Before anything that ends a pick, the user says what becomes of it. False if they want to go on picking.
export async function finishPicking() {
  if (!picking) return true;
  const count = `${number(marked.size)} building${marked.size === 1 ? "" : "s"}`;
  const answer = await ask(`You have picked ${count} for ${picking.owner}, and not used the pick. Without it, ${picking.unpicked}.`,
    { "use-pick": `Use ${count}`, "keep-picking": "Go on picking", "drop-pick": "Drop the pick" });
  if (picking && answer === "use-pick") usePick();
  if (answer === "drop-pick") stopPicking();
  return !picking;
}

export function highlight(ids) {
  marked = new Set(ids.map((id) => positions.get(id)).filter((index) => index !== undefined));
  showPicking();
}

// `filter` has the `anchor` that the pick is for, words for its `owner` and for what holds if `unpicked`, and `use(ids)`.
export async function pick(ids, filter) {
  if (!site) return emit("notice", "There is no map to pick on until the study's buildings are read.");
  if (picking?.anchor.join() !== filter.anchor.join()) {
    if (!await finishPicking()) return;
    picking = filter;
    emit("picking");
    highlight(ids);
  }
  byId("find").focus();
}

// A pick ends with the action that it was for.
for (const event of ["study", "redraw"]) on(event, () => picking && !pathOf(picking.anchor) && stopPicking());

export const factsOf = (id) => positions.has(id) &&
  Object.fromEntries(Object.entries(site).filter(([, column]) => Array.isArray(column)).map(([name, column]) => [name, column[positions.get(id)]]));

export function clearSite() {
  site = view = null;
  positions = new Map();
  boxes = [];
  stopPicking();
  for (const id of ["legend", "colour", "found"]) fill(byId(id));
  canvas.width = 0;
  delete canvas.dataset.frames;
}

export function showSite(next) {
  const ids = [...marked].map((index) => site.ids[index]);
  if (site?.ids.length !== next.ids.length || site.ids[0] !== next.ids[0]) view = null;
  site = next;
  positions = new Map(site.ids.map((id, index) => [id, index]));
  boxes = site.rings.map((rings) => {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    rings.flat().forEach((value, i) => { box[i % 2] = Math.min(box[i % 2], value); box[2 + i % 2] = Math.max(box[2 + i % 2], value); });
    return box;
  });
  highlight(ids);
  colourBy();
}

export function showResults(next) {
  results = next;
  colourBy();
}

canvas.onpointerdown = (event) => {
  if (!view) return;
  drag = { from: placeOf(event), pixel: [event.clientX, event.clientY], isBox: picking && event.shiftKey };
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = (event) => {
  if (!drag || !(drag.hasMoved ||= Math.hypot(event.clientX - drag.pixel[0], event.clientY - drag.pixel[1]) > DRAG_PX)) return;
  const [x, y] = placeOf(event);
  if (drag.isBox) drag.to = [x, y];
  else view = { scale: view.scale, x: view.x + drag.from[0] - x, y: view.y + drag.from[1] - y };
  redraw();
};
canvas.onpointerup = () => {
  const { from, to, hasMoved } = drag ?? {};
  drag = null;
  if (from && !hasMoved) return choose(buildingAt(from));
  const isInside = (box) => [0, 1].every((axis) => ((box[axis] + box[axis + 2]) / 2 - from[axis]) * ((box[axis] + box[axis + 2]) / 2 - to[axis]) <= 0);
  if (to) for (const index of counted()) if (isInside(boxes[index])) marked.add(index);
  showPicking();
};
canvas.addEventListener("wheel", (event) => {
  if (!view || document.activeElement !== canvas) return; // until it is clicked, the wheel scrolls the page
  event.preventDefault();
  zoom(Math.exp(-event.deltaY / 400), placeOf(event));
}, { passive: false });
canvas.onkeydown = (event) => {
  const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key], factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
  if (!view || !(step || factor)) return;
  event.preventDefault();
  if (step) view = { ...view, x: view.x + 60 * step[0] / view.scale, y: view.y + 60 * step[1] / view.scale };
  zoom(factor ?? 1);
};
byId("closer").onclick = () => view && zoom(1.5);
byId("further").onclick = () => view && zoom(1 / 1.5);
byId("whole").onclick = () => { view = null; redraw(); };
byId("colour").onchange = () => colourBy();
const matches = () => site?.ids.filter((id) => id.toLowerCase().includes(byId("find").value.trim().toLowerCase())) ?? [];
byId("find").oninput = () => fill(byId("found"), matches().slice(0, 20).map((id) => h("option", { value: id })));
byId("find").onkeydown = ({ key, target }) => {
  if (key !== "Enter" || !target.value.trim()) return;
  const index = positions.get(target.value.trim()) ?? positions.get(matches()[0]);
  if (index === undefined) return emit("notice", `No building's id holds “${target.value}”.`);
  const near = framing([index]);
  view = { ...near, scale: Math.max(view?.scale ?? 0, near.scale / 12) };
  target.select();
  choose(index);
};
new ResizeObserver(() => { view = view?.isWhole ? null : view; redraw(); }).observe(canvas);
