// Text fields that follow the study, and the faults beside them.
import { byId, fill, h, idOf, prose } from "./dom.js";
import { anchorOf, change, discard, emit, faults, get, pathOf } from "./study.js";

// `asText` writes the study's value for the field, and `read` turns what is typed into a value.
export function textField(path, attributes, asText, read, onchanged) {
  const input = h("input", { ...attributes, id: idOf(path), value: asText(get(path)), autocomplete: "off", spellcheck: "false" });
  const commit = () => {
    if (!input.bound || input.value === input.defaultValue) return;
    input.defaultValue = input.value;
    change(path, input.value.trim() ? read(input.value.trim()) : undefined);
    onchanged?.();
  };
  input.addEventListener("keydown", ({ key }) => key === "Enter" && commit());
  return Object.assign(input, { bound: { anchor: anchorOf(path), asText }, onchange: commit, onblur: commit });
}

// Two fields may show one value, so each is brought up to date, unless it is being typed in.
export function refreshFields() {
  for (const input of document.querySelectorAll("input")) {
    const path = input.bound && pathOf(input.bound.anchor), text = path && input.bound.asText(get(path));
    if (!path || input.value !== input.defaultValue || input.value === text) continue;
    const isSelected = input.selectionEnd - input.selectionStart === input.value.length;
    input.value = input.defaultValue = text;
    if (isSelected && input === document.activeElement) input.select();
  }
}

// Fill an element with forms anew. Whoever is typing in one of them goes on in the same field, wherever that has moved.
export function fillWithForms(element, ...children) {
  const input = document.activeElement, { bound, value, defaultValue, selectionStart, selectionEnd } = input;
  const isTyping = bound && element.contains(input);
  if (isTyping) input.bound = null; // taking it off the page counts as leaving it
  fill(element, children);
  showFaults();
  if (!isTyping) return;
  const path = pathOf(bound.anchor), next = path && byId(idOf(path));
  if (next) next.focus({ preventScroll: true });
  else document.activeElement.blur();
  if (next?.defaultValue === defaultValue) {
    next.value = value;
    next.setSelectionRange(selectionStart, selectionEnd);
  } else if (value !== defaultValue) {
    emit("notice", `You were typing “${value}” in a field that was just changed in another tab or program. It is not saved.`);
  }
}

export const errorSlot = (path) => h("p", { class: "error", id: `${idOf(path)}-error`, role: "alert", hidden: true });

// Each stands beside its field, or else at the nearest place above it that is in view.
export function showFaults() {
  const bySlot = Map.groupBy(faults(), ({ path }) =>
    [...path.keys(), path.length].map((length) => byId(`${idOf(path.slice(0, length))}-error`)).findLast((slot) => slot && !slot.closest("details:not([open])")));
  for (const slot of document.querySelectorAll(".error[role=alert]")) {
    const drafts = (bySlot.get(slot) ?? []).map(({ draft }) => draft), reasons = drafts.map(({ fault }) => fault).join("\n");
    slot.hidden = !reasons;
    slot.drafts = drafts;
    if (slot.reasons === reasons) continue; // a button that is replaced under the pointer loses its click
    slot.reasons = reasons;
    fill(slot, drafts.map(({ fault }, index) =>
      h("span", {}, prose(fault), " ", h("button", { class: "plain", onclick: () => discard(slot.drafts[index]) }, "Take this change back"))));
  }
  for (const input of document.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  for (const { path } of faults()) byId(idOf(path))?.setAttribute("aria-invalid", "true");
}
