// The page as a whole: its steps, its jobs, and keeping in step with the server.
import { byId, fill, h, idOf, prose } from "./dom.js";
import { fillWithForms, refreshFields, showFaults } from "./fields.js";
import { clearSite, colourBy, finishPicking, highlight, isPicking, showResults, showSite } from "./map.js";
import { PANELS, buildingCard } from "./panels.js";
import { showStart } from "./start.js";
import { Refused, adopt, call, emit, faults, hasDrafts, inTurn, isBusy, on, state, undo } from "./study.js";

const POLL_MS = 1000, STEPS = Object.keys(PANELS);
const stepAsked = () => STEPS.includes(location.hash.slice(1)) ? location.hash.slice(1) : "site";
let seen = {}, fetched = {}, lastJob = "", step = stepAsked();

function notice(message) {
  byId("notice").hidden = !message;
  fill(byId("notice"), h("span", {}, prose(message)), h("button", { onclick: () => notice("") }, "Close"));
}

function drawLeft() {
  const { left } = PANELS[step];
  byId("work").classList.toggle("whole", !left);
  fillWithForms(byId("panel"), state.error && h("p", { class: "error" }, prose(state.error)), left?.(seen));
}

function drawMap() {
  byId("mapped").hidden = Boolean(state.error) || !(PANELS[step].map || isPicking());
}

const drawRight = () => fill(byId("shown"), PANELS[step].right(seen));

function drawStep() {
  const go = (name) => { location.hash = name; };
  const onkeydown = ({ key }) => {
    const next = STEPS[(STEPS.indexOf(step) + STEPS.length + { ArrowRight: 1, ArrowLeft: -1 }[key]) % STEPS.length];
    if (next) { go(next); byId(`tab-${next}`).focus(); }
  };
  fill(byId("tabs"), STEPS.map((name) => h("button", {
    id: `tab-${name}`, role: "tab", "aria-selected": String(name === step), tabindex: name === step ? 0 : -1, onclick: () => go(name), onkeydown,
  }, PANELS[name].title)));
  byId("panel").setAttribute("aria-labelledby", `tab-${step}`);
  byId("work").dataset.step = step;
  drawMap();
  if (!isPicking()) highlight([]);
  colourBy(PANELS[step].map);
  drawLeft();
  drawRight();
}

async function goToStep() {
  const asked = stepAsked();
  if (!state.status.file || asked === step) return;
  history.replaceState(null, "", `#${step}`);
  if (!await finishPicking()) return;
  history.replaceState(null, "", `#${step = asked}`);
  drawStep();
}

// The map and the results of one study must never be taken for another's, or for those of a study at fault.
function forget() {
  seen = {};
  fetched = {};
  clearSite();
  showResults(null);
}

function drawStatus() {
  const { job, file, can_undo } = state.status, isRunning = job?.state === "running", isDraft = state.drafts.length > 0;
  byId("saved").textContent = isBusy() ? "Working…" : isDraft ? "Not saved: a field needs mending" : file ? `Saved in ${file}` : "";
  byId("saved").className = !isBusy() && isDraft ? "unsaved" : "";
  byId("undo").disabled = !can_undo && !isDraft;
  for (const button of document.querySelectorAll("#run, [id^=begin-]")) button.disabled = isRunning;
  byId("job").hidden = !isRunning;
  if (!isRunning) return;
  if (byId("step").textContent !== job.step) byId("step").textContent = job.step;
  if (job.share === null) byId("progress").removeAttribute("value");
  else byId("progress").value = job.share;
}

// Fetch what has changed since it was last fetched, one request of each kind at a time.
const underWay = new Set();
async function keepUp(kind, stamp, fetch) {
  if (underWay.has(kind)) return;
  underWay.add(kind);
  try {
    while (stamp() && stamp() !== fetched[kind]) {
      const now = fetched[kind] = stamp();
      await fetch(() => now === stamp() && now === fetched[kind]);
    }
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    notice(error.message);
  } finally {
    underWay.delete(kind);
  }
}

function catchUp() {
  keepUp("site", () => state.site, async (isCurrent) => {
    const isFirst = !seen.site, site = await call("site");
    if (!isCurrent()) return;
    showSite(seen.site = site);
    if (isFirst) colourBy(PANELS[step].map);
    for (const [key, column] of Object.entries(seen.site.columns)) byId(idOf(["columns", key]))?.setAttribute("placeholder", column);
    if (!byId("chosen")?.contains(document.activeElement)) emit("building", seen.building);
    drawRight();
  });
  keepUp("results", () => !state.error && state.status.file && `${state.status.version} ${state.status.inputs} ${state.status.outputs.run?.id}`, async (isCurrent) => {
    byId("shown").setAttribute("aria-busy", "true");
    for (const intervals of [false, true]) {
      const results = await call("results", { intervals }).catch(({ message }) => ({ refused: message }));
      if (!isCurrent()) return;
      const isFirst = !seen.results?.answer;
      showResults(seen.results = results);
      if (isFirst && step === "results") colourBy("Carbon");
      byId("shown").removeAttribute("aria-busy");
      drawRight();
      if (!results.intervals_follow) return;
    }
  });
  for (const command of ["calibrate", "optimise"]) {
    keepUp(command, () => state.status.outputs?.[command]?.id, async (isCurrent) => {
      const outcome = await call("outcome", { command });
      if (!isCurrent()) return;
      seen[command] = outcome;
      drawRight();
    });
  }
}

async function poll() {
  const before = state.status;
  try {
    const status = before.file && !isBusy() && byId("start").hidden && await call("status");
    if (!status || state.status !== before || isBusy()) return;
    // The study says whether its scenarios hold the latest plan. Starting a job renews the status, and reads no study.
    const basis = ({ version, inputs, outputs }) => `${version} ${inputs} ${outputs.optimise?.id}`;
    if (basis(status) !== basis(state.lastRead)) return await inTurn(async () => adopt(await call("study")));
    state.status = status;
    drawStatus();
    const { id, state: how, error, command } = status.job ?? {};
    if (lastJob === `${id} running` && how !== "running") {
      if (how === "done" && command === "run" && step === "site") location.hash = "results";
      notice({ failed: error, cancelled: "Cancelled. The finished simulations are kept, so a new run goes on from there." }[how] ?? "");
    }
    lastJob = `${id} ${how}`;
    if (JSON.stringify(status.outputs) !== JSON.stringify(before.outputs)) drawRight();
    catchUp();
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    notice(error.message);
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

on("notice", notice);
on("status", drawStatus);
on("drafts", () => { refreshFields(); showFaults(); });
on("redraw", drawLeft);
on("picking", drawMap);
on("opened", () => { forget(); notice(""); step = stepAsked(); });
on("building", (id) => {
  seen.building = id;
  if (byId("chosen")) fillWithForms(byId("chosen"), buildingCard(id));
});
on("study", (redraw) => {
  for (const id of ["start", "work", "tools"]) byId(id).hidden = id === "start";
  const name = String(state.keys.name ?? state.status.file);
  byId("title").textContent = name;
  document.title = `${name} · urbancarbon`;
  if (state.error) forget();
  if (redraw) {
    if (state.status.sample) byId("sample").value = state.status.sample;
    drawStep();
  } else {
    byId("panel").querySelector(":scope > .error:not([role])")?.replaceChildren(prose(state.error ?? ""));
    for (const key of ["scenario", "future", "option"]) {
      state.keys[key]?.forEach((entry, index) => byId(`${idOf([key, index])}--title`)?.replaceChildren(String(entry.name)));
    }
    emit("drafts");
    drawMap();
    drawRight();
  }
  catchUp();
});
on("begin", async (command) => await finishPicking() && inTurn(async () => {
  if (state.drafts.length) throw new Refused(`Mend what is not saved first, or take it back. ${faults()[0]?.draft.fault ?? ""}`);
  notice("");
  state.status = await call("begin", { command, sample: byId("sample").value });
  lastJob = `${state.status.job.id} running`;
}));
on("adopt plan", () => inTurn(async () => {
  adopt(await call("adopt_plan", { version: state.status.version }));
  location.hash = "scenarios";
}));

byId("run").onclick = () => emit("begin", "run");
byId("cancel").onclick = () => inTurn(async () => { state.status = await call("cancel"); byId("run").focus(); });
byId("other").onclick = async () => await finishPicking() && inTurn(() => showStart(true));
byId("undo").onclick = undo;
addEventListener("hashchange", goToStep);
addEventListener("beforeunload", (event) => (hasDrafts() || isPicking()) && event.preventDefault());
// A double-click acts once. Its second click would repeat the first, or land on whatever has moved under the pointer.
addEventListener("click", (event) => {
  if (event.detail < 2 || event.target.closest("[data-repeats]")) return;
  event.preventDefault();
  event.stopPropagation();
}, true);
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());

await inTurn(async () => (await call("status")).file ? adopt(await call("study")) : showStart(false));
poll();
