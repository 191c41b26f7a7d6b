// The first screen, and taking in files.
import { byId, fill, h } from "./dom.js";
import { adopt, call, emit, inTurn, upload } from "./study.js";

export function dropZone(id, text, mostMb, onUploaded) {
  const take = (files) => files.length && inTurn(async () => {
    const names = [];
    for (const file of files) names.push(await upload(file, mostMb));
    emit("notice", "");
    return names;
  }).then((names) => names && onUploaded(names));
  const onchange = ({ target }) => { take([...target.files]); target.value = ""; };
  const ondrop = (event) => { event.preventDefault(); take([...event.dataTransfer.files]); };
  return h("label", { class: "drop", ondrop, ondragover: (event) => event.preventDefault() },
    h("b", {}, text), h("span", { class: "quiet" }, `Or click to choose. Up to ${mostMb} MB each; they are copied into the study's folder.`),
    h("input", { type: "file", id, multiple: true, onchange }));
}

// The one file that fits, or a list to choose from. `chosen[key]` is blank until there is a choice.
function choice(chosen, key, label, names, none, onchoose) {
  chosen[key] = names.length === 1 ? names[0] : "";
  if (names.length < 2) return h("p", {}, `${label}: ${names[0] ?? none}.`);
  const onchange = ({ target }) => {
    chosen[key] = target.value;
    onchoose();
  };
  return h("p", {}, h("label", {}, `${label}: `, h("select", { id: `choose-${key}`, onchange },
    h("option", { value: "" }, "Choose one of these files…"), names.map((name) => h("option", { value: name }, name)))));
}

export async function showStart(canGoBack) {
  const { folder, examples, studies, most_upload_mb } = await call("start"), chosen = {};
  const open = (what) => inTurn(async () => {
    if (byId("start").hidden) return; // an earlier press has opened one
    await call("open", what);
    history.replaceState(null, "", "#site");
    emit("opened");
    adopt(await call("study"));
  });
  const named = h("div", { id: "dropped", role: "status" }), go = h("button", { id: "begin", class: "primary", disabled: true, onclick: () => open(chosen) }, "Start the study");
  const dropped = [], note = (names) => inTurn(async () => {
    dropped.push(...names);
    const { footprints, weather } = await call("dropped", { names: dropped });
    const check = () => { go.disabled = !chosen.footprints || (weather.length > 0 && !chosen.weather); };
    fill(named, choice(chosen, "footprints", "Footprints", footprints, "none yet", check),
      choice(chosen, "weather", "Weather", weather, "that of a shipped station, if one is near. Otherwise, drop an EPW file", check));
    check();
  });
  const tile = (id, title, text, what) => h("button", { id, class: "tile", onclick: () => open(what) }, h("b", {}, title), text && h("span", { class: "quiet" }, text));
  fill(byId("start"),
    h("h2", {}, "How much carbon does a neighbourhood emit, and which choice lowers it?"),
    canGoBack && h("button", { onclick: () => emit("study", true) }, "Back to the study"),
    h("section", { class: "card" }, h("h3", {}, "Start from your own buildings"),
      h("p", {}, "GeoJSON, GeoPackage, a shapefile, OpenStreetMap, CityJSON or CityGML. The site's place chooses the buildings, fuels, grid and prices."),
      dropZone("files", "Drop footprints and a weather file here", most_upload_mb, note), named, go),
    studies.length > 0 && [h("h3", {}, "Open a study"), h("div", { class: "tiles" }, studies.map((study) => tile(`study-${study}`, study, "", { study })))],
    h("h3", {}, "Try an example"),
    h("div", { class: "tiles" }, Object.entries(examples).map(([example, [title, text]]) => tile(`example-${example}`, title, text, { example }))),
    h("p", { class: "quiet" }, `Studies and results are kept in ${folder}. Nothing leaves this computer.`));
  for (const id of ["start", "work", "tools"]) byId(id).hidden = id !== "start";
}
