// Places in a study. A path counts the entries of lists, so it points elsewhere once one above is removed.
// An anchor names each entry by an id of its own, and keeps pointing at the same scenario or action.
const ID = Symbol("id"); // JSON leaves it out
let lastId = 0;

export const isTable = (value) => value?.constructor === Object && !("$typed" in value);
export const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);
const own = (table, key) => table && typeof table === "object" && Object.hasOwn(table, key) ? table[key] : undefined;
export const valueAt = (keys, path) => path?.reduce(own, keys);
export const newEntry = (entry) => ({ ...entry, [ID]: ++lastId });
export const idOfEntry = (entry) => entry?.[ID];
export const isWithin = (anchor, outer) => outer.every((step, depth) => step === anchor[depth]);

export const anchorIn = (keys, path) => path.map((step, depth) => typeof step === "number" ? idOfEntry(valueAt(keys, path.slice(0, depth + 1))) : step);

// Undefined if an entry on the way is gone.
export function pathIn(keys, anchor) {
  const path = [];
  for (const step of anchor) {
    const list = valueAt(keys, path);
    path.push(typeof step === "string" ? step : Array.isArray(list) ? list.findIndex((entry) => idOfEntry(entry) === step) : -1);
  }
  return path.includes(-1) ? undefined : path;
}

export function copy(value) {
  if (Array.isArray(value)) return value.map(copy);
  return isTable(value) ? { ...value, ...Object.fromEntries(Object.entries(value).map(([key, each]) => [key, copy(each)])) } : value;
}

const keysChanged = (one, other) => Object.keys({ ...one, ...other }).filter((key) => !isSame(one[key], other[key])).length;

// For each entry of a list, the entry that it was before an edit of which only the outcome is known.
function forerunners(list, earlier) {
  const found = [], tests = [
    (entry, old, isInPlace) => isInPlace && isSame(entry, old),
    (entry, old) => isSame(entry, old),
    (entry, old) => entry.name !== undefined && entry.name === old.name,
    (entry, old, isInPlace) => isInPlace && entry.do === old.do && keysChanged(entry, old) === 1,
  ];
  for (const test of tests) {
    list.forEach((entry, index) => {
      found[index] ??= earlier.find((old, place) =>
        isTable(entry) && isTable(old) && !found.includes(old) && test(entry, old, place === index && list.length === earlier.length));
    });
  }
  return found;
}

// Give each entry of new keys the id that it had in the `earlier` ones, or else a new id.
export function identify(value, earlier, isInSameOrder) {
  if (Array.isArray(value)) {
    const list = Array.isArray(earlier) ? earlier : [], olds = isInSameOrder ? list : forerunners(value, list);
    value.forEach((entry, index) => {
      if (isTable(entry)) identify(entry, olds[index], isInSameOrder)[ID] = idOfEntry(olds[index]) ?? ++lastId;
    });
  } else if (isTable(value)) {
    for (const [key, each] of Object.entries(value)) identify(each, own(earlier, key), isInSameOrder);
  }
  return value;
}
