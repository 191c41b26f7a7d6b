// The page's copy of the study: what is saved, and drafts on top of it. A draft that is refused stays until it is mended.
import { saveSound, withDrafts } from "./drafts.js";
import { anchorIn, idOfEntry, identify, isSame, isWithin, newEntry, pathIn, valueAt } from "./places.js";

export const BASE = new URL("..", import.meta.url).pathname;
export const state = { status: {}, saved: {}, drafts: [], keys: {}, suggestions: {}, findings: [] };
export const events = new EventTarget();
export const emit = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));
export const on = (name, listener) => events.addEventListener(name, ({ detail }) => listener(detail));

export class Refused extends Error {}

async function post(path, body, headers) {
  let response;
  try {
    response = await fetch(BASE + path, { method: "POST", body, headers });
  } catch {
    throw new Refused("The app has stopped. All that was saved is in the study file. Start it again with: urbancarbon serve");
  }
  const answer = await response.json().catch(() => ({ refused: `The app could not take that (${response.status}).` }));
  if (answer.refused) throw Object.assign(new Refused(answer.refused), answer);
  return answer;
}

export const call = (name, body = {}) => post(`api/${name}`, JSON.stringify(body), { "Content-Type": "application/json" });

export async function upload(file, mostMb) {
  if (file.size > mostMb * 1e6) throw new Refused(`${file.name} is over the limit of ${mostMb} MB. Copy it into the study's folder instead.`);
  return (await post(`upload?name=${encodeURIComponent(file.name)}`, file)).name;
}

export const get = (path) => valueAt(state.keys, path);
export const anchorOf = (path) => anchorIn(state.keys, path);
export const pathOf = (anchor) => pathIn(state.keys, anchor);

// The refused drafts, with their paths. An entry's own fault is left out while one of its fields has one.
export function faults() {
  const refused = state.drafts.filter(({ fault }) => fault);
  return refused.filter((draft) => !refused.some((inner) => inner !== draft && isWithin(inner.anchor, draft.anchor)))
    .map((draft) => ({ draft, path: pathOf(draft.anchor) ?? pathOf(draft.anchor.slice(0, -1)) ?? [] }));
}

const closed = new Map(); // by file: what was saved and the drafts, of each study that was left with some
export const hasDrafts = () => state.drafts.length > 0 || closed.size > 0;

function setDrafts(drafts) {
  state.drafts = drafts;
  state.keys = withDrafts(state.saved, drafts).keys;
}

let queue = Promise.resolve(), waiting = 0;
export const isBusy = () => waiting > 0;

// One at a time, so that each starts from the version that the last has left.
export function inTurn(task) {
  waiting++;
  emit("status");
  queue = queue.then(task).catch((error) => {
    if (!(error instanceof Refused)) throw error;
    emit("notice", error.message);
  }).finally(() => { waiting--; emit("status"); });
  const turn = queue;
  queue = queue.catch(() => {});
  return turn;
}

function take(study, saved, drafts) {
  const { findings = [], suggestions = {}, switched_off = {}, site, error, plan_scenario } = study;
  Object.assign(state, { status: study, lastRead: study, saved, findings, suggestions, switched_off, site, error, plan_scenario });
  setDrafts(drafts);
}

// Drafts stay with their study, and are there again when it is opened again.
function switchTo(file) {
  const { saved, drafts, status: { file: left } } = state, [first] = faults();
  if (drafts.length) closed.set(left, { saved, drafts });
  Object.assign(state, closed.get(file) ?? { saved: {}, drafts: [] });
  closed.delete(file);
  emit("opened");
  if (drafts.length) emit("notice", `A change to ${left} is not saved. Open that study again to mend it. ${first?.draft.fault ?? ""}`);
}

// Show the study as the server has it. Drafts stay, unless their own place was changed meanwhile.
export function adopt(study) {
  if (study.file !== state.status.file) switchTo(study.file);
  const earlier = state.saved, saved = identify(study.keys ?? {}, earlier, false);
  const at = (keys, { anchor }) => valueAt(keys, pathIn(keys, anchor));
  const { applied } = withDrafts(saved, state.drafts.filter((draft) => isSame(at(earlier, draft), at(saved, draft))));
  const crossed = state.drafts.filter((draft) => !applied.includes(draft));
  take(study, saved, applied);
  if (crossed.length) {
    const typed = crossed.map(({ value }) => value?.$typed ?? value).filter((value) => typeof value === "string").map((text) => ` You had typed “${text}”.`);
    emit("notice", `What you were changing was also changed elsewhere, and is shown as it is saved.${typed.join("")}`);
  }
  emit("study", true);
}

// Returns the reason, if the server refuses them.
async function save(drafts) {
  const { keys, applied } = withDrafts(state.saved, drafts.filter((draft) => state.drafts.includes(draft)));
  if (!applied.length) return;
  try {
    const study = await call("save", { keys, version: state.status.version });
    take(study, identify(study.keys, keys, true), state.drafts.filter((draft) => !applied.includes(draft)));
    emit("study", false);
  } catch (error) {
    if (!(error instanceof Refused) || error.conflict) throw error;
    return error.message;
  }
}

async function saveDrafts() {
  try {
    await saveSound(state.drafts, save);
  } catch (error) {
    if (!error.conflict) throw error;
    adopt(await call("study"));
    return saveDrafts();
  }
  const removesUnsavedEntry = ({ anchor, value }) => value === undefined && typeof anchor.at(-1) === "number" && !pathIn(state.saved, anchor);
  setDrafts(state.drafts.filter((draft) => !removesUnsavedEntry(draft)));
  for (const draft of state.drafts) draft.version ??= state.status.version;
  emit("drafts");
}

function addDraft(draft, redraw) {
  // Refused text for a whole table would later overwrite this part of it.
  const stale = state.drafts.find(({ anchor, value, fault }) => fault && value?.$typed && anchor.length < draft.anchor.length && isWithin(draft.anchor, anchor));
  if (stale) emit("notice", `This change takes the place of “${stale.value.$typed}”, which was not saved.`);
  setDrafts([...state.drafts.filter((each) => each !== stale && !isWithin(each.anchor, draft.anchor)), draft]);
  emit(redraw ? "redraw" : "drafts");
  return inTurn(saveDrafts);
}

// No value removes what is there. `redraw` is for changes of the form's own shape.
export const change = (path, value, redraw = false) => addDraft({ anchor: anchorOf(path), value }, redraw);

// Add an entry to the end of a list, and return its anchor.
export function append(path, entry) {
  const value = newEntry(entry), anchor = [...anchorOf(path), idOfEntry(value)];
  addDraft({ anchor, value, follows: (get(path) ?? []).map(idOfEntry) }, false);
  return anchor;
}

export function discard(draft) {
  setDrafts(state.drafts.filter(({ anchor }) => !isWithin(anchor, draft.anchor)));
  emit("redraw");
  return inTurn(saveDrafts);
}

// The last change is a draft, or else the last save.
export const undo = () => inTurn(async () => {
  const last = state.drafts.at(-1), { version, can_undo } = state.status;
  if (last && (last.version === version || !can_undo)) discard(last);
  else adopt(await call("undo", { version }));
});
