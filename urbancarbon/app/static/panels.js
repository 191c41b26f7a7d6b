// What each step shows: its forms on the left, and its map or results on the right.
import { charts } from "./charts.js";
import { findings, h, number, prose, table, words } from "./dom.js";
import { errorSlot } from "./fields.js";
import { fieldOf, form, forms, section } from "./forms.js";
import { factsOf } from "./map.js";
import { dropZone } from "./start.js";
import { BASE, adopt, call, change, emit, get, inTurn, state } from "./study.js";

const field = (key) => fieldOf(forms.Study.fields.find((each) => each.key === key), [key]);
const keysOf = (usual, others) => form("Study", [], { usual, only: [...usual, ...others] });
const intro = (title, text) => [h("h2", {}, title), h("p", { class: "quiet" }, text), errorSlot([])];
const SITE_KEYS = ["name", "footprints", "weather", "description", "context", "place", "library", "uses", "site", "districts"];
const OWN_PANELS = [...SITE_KEYS, "columns", "scenario", "calibration", "option", "optimise"];
const ASSUMED = ["carbon", "money", "start_year", "horizons", "future", "target"];

export function buildingCard(id) {
  const facts = factsOf(id);
  if (!facts) return h("p", { class: "hint" }, "Click a building on the map to see what was read of it, and to correct it.");
  const guessed = { use: facts.use_guessed, year_built: facts.year_guessed, storeys: facts.height_guessed, height_m: facts.height_guessed };
  const shown = (key) => facts[key] === null || facts[key] === "" ? "" : `${typeof facts[key] === "number" ? +facts[key].toFixed(1) : facts[key]}${guessed[key] ? " (a guess)" : ""}`;
  return h("div", { class: "card building", id: "building" },
    h("h3", {}, id),
    facts.status === "modelled" ? [
      h("p", { class: "quiet" }, `${number(facts.floor_area_m2)} m² of floor. Type over a value to correct it; your file is not changed.`),
      form("Correction", ["site", "corrections", id], { blanks: Object.fromEntries(forms.Correction.usual.map((key) => [key, shown(key)])) }),
    ] : h("p", {}, `${words(facts.status)}${facts.reason ? `: ${facts.reason}` : ""}.`));
}

function siteSummary(site) {
  if (!site) return null;
  const figure = (value, label) => h("div", {}, h("b", {}, value), h("span", { class: "quiet" }, label));
  const others = Object.entries(site.counts).filter(([status]) => status !== "modelled").map(([status, count]) => `${number(count)} ${status}`);
  return h("div", { class: "card" },
    h("div", { class: "figures" },
      figure(number(site.counts.modelled ?? 0), `buildings${others.length ? `; also ${others.join(", ")}` : ""}`),
      ["height", "use", "year"].map((name) => figure(`${number(100 * site.guessed[name])}%`, `of the floor has its ${name} guessed`))),
    findings(state.findings));
}

// Dropped files fill a field only if it is plain which of them is meant.
function takeFiles(path, fitting, names) {
  if (fitting.length === 1) return change(path, fitting[0], true);
  const advice = fitting.length ? `Several of these could be meant: ${fitting.join(", ")}. Choose one in its field.` : `${names.join(", ")} can now be named in any field that takes a file.`;
  inTurn(async () => adopt(await call("study"))).then(() => emit("notice", advice));
}

const begin = (command, label) =>
  h("button", { id: `begin-${command}`, class: "primary", disabled: state.status.job?.state === "running", onclick: () => emit("begin", command) }, label);

// `kept` has the new names of the files that the job would have replaced. Those with no record of edits share a folder.
function keptFiles(kept) {
  const earlier = Object.values(kept).find((place) => place.startsWith("earlier"));
  return [
    Object.entries(kept).filter(([, place]) => !place.startsWith("earlier")).map(([name, place]) => ` Your ${name} is kept there as ${place}.`),
    earlier && ` The files that were replaced are kept in its folder “${earlier.split("/")[0]}”.`,
  ];
}

function downloads(command) {
  const output = state.status.outputs?.[command];
  return output && h("div", { class: "card", id: "downloads" },
    h("div", { class: "bar" }, Object.entries(output.downloads).map(([name, title]) =>
      h("a", { class: "button", href: `${BASE}results/${command}/${name}`, target: name.endsWith(".html") ? "_blank" : null, download: !name.endsWith(".html") && name }, title))),
    h("p", { class: "quiet" }, `All its files are in ${output.folder}.`, keptFiles(output.kept)),
    !output.is_current && h("p", { class: "stale" }, "These are old: the study, or a file that it reads, has changed since. Run it again to bring them up to date."));
}

function live(results, isWhole) {
  if (!results) return h("p", { class: "hint" }, state.error ? "The results come once the study is mended." : "Working out the results…");
  if (results.refused) return h("p", { class: "error" }, prose(results.refused));
  if (results.engine_runs_needed) {
    return h("div", { class: "card hint" },
      h("p", {}, `This study needs ${number(results.engine_runs_needed)} more simulations${results.engine_runs_needed > 500 ? ", or a sample of them: choose that beside Run" : ""}. `,
        "After that, changes of grid, prices, plant or years show here by themselves."), begin("run", "Run it"));
  }
  const [first, ...others] = results.answer.map((text) => h("p", {}, prose(text)));
  return h("div", { id: "live", "data-version": results.version, "data-intervals": String(!results.intervals_follow) },
    h("div", { class: "card answer" }, first, results.warning && h("p", { class: "stale" }, results.warning),
      results.intervals_follow && h("p", { class: "quiet" }, "The odds follow in a moment, and may show that this is too close to call.")),
    charts(results), isWhole && h("div", { class: "card" }, others), results.tables.slice(0, isWhole ? undefined : 1).map(table));
}

function calibrationUse({ folder }) {
  const inUse = [get(["library"])].flat().map((name) => String(name).replace(/^\.\/|\/$/g, ""));
  if (inUse.includes(folder)) return h("p", {}, "The study uses this calibration.");
  return [
    inUse.some((name) => /-calibrated(-\d+)?$/.test(name)) && h("p", { class: "stale" }, "The study and its results still use an earlier calibration."),
    h("button", { id: "use-calibration", class: "primary", onclick: () => change(["library"], folder) }, "Use it in this study"),
  ];
}

function outcome(command, found, ...tools) {
  const output = state.status.outputs?.[command];
  if (!output || !found) return h("p", { class: "hint" }, "Its results will be shown here.");
  return h("div", { id: "outcome" },
    h("div", { class: "card answer" }, found.answer.map((text) => h("p", {}, prose(text))), findings(found.findings), tools),
    downloads(command),
    output.figures.map((name) => h("img", { class: "card", src: `${BASE}results/${command}/${name}?${output.id}`, alt: words(name.slice(8, -4)) })),
    found.tables.map(table));
}

// `seen` has what the page has fetched: the site, the results, the outcomes of jobs, and the chosen building.
export const PANELS = {
  site: {
    title: "Site", map: "What was guessed",
    left: (seen) => [
      intro("The site", "Check what was read, before you trust what comes of it."),
      h("div", { id: "chosen" }, buildingCard(seen.building)),
      section(["columns"], "Which column holds what", form("Columns", ["columns"], { blanks: seen.site?.columns })),
      section(["files"], "Files, place and library", keysOf(SITE_KEYS.slice(0, 3), SITE_KEYS.slice(3)),
        dropZone("more-files", "Drop a weather file, or any other", state.status.most_upload_mb,
          (names) => takeFiles(["weather"], names.filter((name) => /\.epw$/i.test(name)), names))),
    ],
    right: (seen) => siteSummary(seen.site),
  },
  scenarios: {
    title: "Scenarios", map: "Use",
    left: () => [intro("What could be done?", "A scenario is a list of actions: what is done, to which buildings, and when."), field("scenario")],
    right: (seen) => [live(seen.results, false), state.findings.length > 0 && h("div", { class: "card" }, findings(state.findings))],
  },
  assumptions: {
    title: "Assumptions",
    left: () => [
      intro("Assumptions", "The grid, prices and years need no simulation, so the charts follow at once."),
      keysOf(ASSUMED, forms.Study.fields.map(({ key }) => key).filter((key) => ![...OWN_PANELS, ...ASSUMED].includes(key))),
    ],
    right: (seen) => live(seen.results, true),
  },
  results: {
    title: "Results", map: "Carbon",
    right: (seen) => [
      downloads("run") || (seen.results?.answer && h("div", { class: "card hint" }, h("p", {}, "A run also makes the report, the one-page brief and the workbook."), begin("run", "Run it"))),
      live(seen.results, true),
    ],
  },
  calibrate: {
    title: "Calibrate",
    left: () => [
      intro("Calibrate", "Fit the buildings to real meters. Give a table with each building's id and its kWh, by year, month or bill."),
      dropZone("meters", "Drop the meter file here", state.status.most_upload_mb,
        (names) => takeFiles(["calibration", "metered"], names.filter((name) => !/\.epw$/i.test(name)), names)),
      form("CalibrationOptions", ["calibration"]), begin("calibrate", "Calibrate"),
    ],
    right: ({ calibrate }) => outcome("calibrate", calibrate, calibrate && calibrationUse(calibrate)),
  },
  optimise: {
    title: "Optimise",
    left: () => [
      intro("Optimise", "With this budget, what should be done first? It chooses an option and a year, or nothing, for each building."),
      !get(["money"]) && field("money"), field("optimise"), field("option"), begin("optimise", "Find the plan"),
    ],
    right: ({ optimise }) => outcome("optimise", optimise, state.plan_scenario ? h("p", {}, `The study has this plan as the scenario “${state.plan_scenario}”.`) :
      h("button", { id: "use-plan", class: "primary", onclick: () => emit("adopt plan") }, "Add the plan to the scenarios")),
  },
};
