// A draft is one change that is not in the file yet: { anchor, value }, where no value means a removal.
// A new entry of a list also has `follows`, the ids of those above it. A refused draft has a `fault`.
import { copy, idOfEntry, isTable, isWithin, pathIn, valueAt } from "./places.js";

function put(keys, path, value) {
  const parent = path.slice(0, -1).reduce((table, key, depth) => {
    if (typeof valueAt(table, [key]) !== "object") {
      Object.defineProperty(table, key, { value: typeof path[depth + 1] === "number" ? [] : {}, enumerable: true, writable: true, configurable: true });
    }
    return table[key];
  }, keys);
  const key = path.at(-1);
  if (value !== undefined) parent[key] = value;
  else if (Array.isArray(parent)) parent.splice(key, 1);
  else delete parent[key];
  // What is left empty goes too. The study's own tables stay, with their comments.
  const staysEmpty = typeof path.at(-2) !== "string" || (path.length === 2 && isTable(parent));
  if (!staysEmpty && !Object.keys(parent).length) put(keys, path.slice(0, -1), undefined);
}

// Whether the draft has a place in these keys.
function apply(keys, { anchor, value, follows }) {
  const path = pathIn(keys, follows ? anchor.slice(0, -1) : anchor);
  if (!path || path.some((_, depth) => valueAt(keys, path.slice(0, depth))?.$typed)) return false;
  if (follows) {
    const list = valueAt(keys, path) ?? [];
    put(keys, path, list.toSpliced(list.findLastIndex((entry) => follows.includes(idOfEntry(entry))) + 1, 0, copy(value)));
  } else if (value !== undefined || valueAt(keys, path) !== undefined) {
    put(keys, path, copy(value));
  }
  return true;
}

// The saved keys with drafts applied, and those of the drafts that have a place in them.
export function withDrafts(saved, drafts) {
  const keys = copy(saved);
  return { keys, applied: drafts.filter((draft) => apply(keys, draft)) };
}

const without = (drafts, one) => drafts.filter(({ anchor }) => !isWithin(anchor, one.anchor));
const isInside = (inner, outer) => inner !== outer && isWithin(inner.anchor, outer.anchor);
// Those refused before come first, and then the newest.
const bySuspicion = (drafts) => drafts.toReversed().sort((a, b) => Boolean(b.fault) - Boolean(a.fault));

// The draft without which the reason for a refusal goes away: a new entry, or better one of its fields.
async function culprit(suspects, drafts, reason, save) {
  for (const suspect of bySuspicion(suspects.filter((each) => !suspects.some((outer) => isInside(each, outer))))) {
    if (await save(without(drafts, suspect)) === reason) continue;
    return await culprit(suspects.filter((each) => isInside(each, suspect)), drafts, reason, save) ?? suspect;
  }
}

// Save as many drafts as can be, and give the others their faults. `save(drafts)` returns nothing, or why it refuses them.
export async function saveSound(all, save) {
  const reasons = new Map();
  for (let drafts = all, reason; (reason = await save(drafts)); ) {
    const refused = await culprit(drafts, drafts, reason, save) ?? bySuspicion(drafts)[0];
    reasons.set(refused, reason);
    drafts = without(drafts, refused);
  }
  for (const draft of all) draft.fault = reasons.get(draft);
}
