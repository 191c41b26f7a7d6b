// The report's map and its list. Users' text only ever reaches the page through textContent.
(() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("map-data").textContent);
  const { horizons, years, elements, endUses, scenarios, cases, units } = data;
  const DEGREES_A_DECIMETRE = 0.1 / 111195; // the site is laid on the equator, where a degree is square
  const CONTEXT = [215, 215, 215], NO_RESULT = [204, 121, 167], CHOSEN = [230, 60, 0];
  const PRIVATE = [150, 160, 175], privateUnits = new Set(data.private);
  const CONTROLS = ["scenario", "future", "year", "measure", "use", "find"];
  const text = (value, digits = 0) =>
    value.toLocaleString("en", { maximumFractionDigits: digits }).replace(/^-0$/, "0").replace("-", "−");
  const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  const folded = (name) => name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const foldedNames = units.map(([name]) => folded(name));
  const scenarioShown = () => byId("scenario").selectedIndex;
  const isSaving = () => byId("saving").checked && scenarioShown() > 0;
  let chosen = -1, viewer = null, view = null, now = [];

  // One unit up to the end of the year that is shown. One that is gone keeps the area that it had.
  function amounts(series, upTo) {
    if (!series) return null;
    const current = { embodied: 0, operational: 0, area: 0, kwh: 0, stands: false };
    for (let i = 0; i <= upTo; i++) {
      current.embodied += series[0][i];
      current.operational += series[1][i];
    }
    for (const [from, area, kwh] of series[2]) {
      if (from <= upTo) Object.assign(current, { area: area || current.area, kwh, stands: area > 0 });
    }
    current.total = current.embodied + current.operational;
    return current;
  }

  const MEASURES = {
    total: { unit: "kgCO₂e/m²", amount: (a) => a.total, per: (a) => a.area },
    embodied: { unit: "kgCO₂e/m²", amount: (a) => a.embodied, per: (a) => a.area },
    operational: { unit: "kgCO₂e/m²", amount: (a) => a.operational, per: (a) => a.area },
    tonnes: { unit: "tCO₂e", amount: (a) => a.total, per: () => 1000 },
    energy: { unit: "kWh/m² a year", amount: (a) => a.kwh, per: (a) => a.area },
  };

  function valuesOf(scenario, { amount, per }, saving) {
    return now[scenario].map((current, unit) => {
      const base = now[0][unit];
      if (!current) return null;
      if (!saving) return amount(current) / per(current);
      return ((base ? amount(base) : 0) - amount(current)) / per(base?.area ? base : current);
    });
  }

  // One scale for all scenarios, so that a change of colour is a change of carbon.
  function scale(all, saving) {
    const sorted = Float64Array.from(all.filter((v) => Number.isFinite(v) && (v || !saving))).sort();
    const cut = sorted.length >= 50 ? Math.floor(0.02 * sorted.length) : 0;
    let low = sorted[cut] ?? 0, high = sorted[sorted.length - 1 - cut] ?? 0;
    if (saving) { high = Math.max(Math.abs(low), Math.abs(high)); low = -high; }
    if (high - low < 0.1) { low -= 0.1; high += 0.1; }
    return { low, high, isCut: cut > 0, ramp: data.ramps[saving ? "BrBG" : "viridis"] };
  }

  const toPrism = ([unit, base, top, ...rings]) => ({
    unit,
    height: (top - base) / 10,
    rings: rings.map((ring) =>
      Array.from({ length: ring.length / 2 }, (_, i) =>
        [ring[2 * i] * DEGREES_A_DECIMETRE, ring[2 * i + 1] * DEGREES_A_DECIMETRE, base / 10])),
  });
  const prisms = data.prisms.map(toPrism);
  const shapes = data.shapes.map((rows) => rows.map(([first, last, prism]) => ({ first, last, ...toPrism(prism) })));
  let standing = [];

  // The same array while the same buildings stand, so that they are not cut into triangles again.
  function standingPrisms(scenario, year) {
    const changed = shapes[scenario].filter(({ first, last }) => first <= year && year <= last);
    const replaced = new Set(changed.map(({ unit }) => unit));
    const isProposed = (unit) => !data.cell && units[unit].at(-1);
    const stands = ({ unit }) => unit < 0 || (!replaced.has(unit) && (now[scenario][unit]?.stands ?? !isProposed(unit)));
    const found = [...prisms.filter(stands), ...changed];
    if (found.length !== standing.length || found.some((prism, i) => prism !== standing[i])) standing = found;
    return standing;
  }

  function matching() {
    const part = folded(byId("find").value), use = byId("use").value;
    return [...units.keys()].filter((unit) => foldedNames[unit].includes(part) && (!use || units[unit][1] === use));
  }

  function draw() {
    const scenario = scenarioShown(), position = Number(byId("year").value), year = years[position];
    now = cases[byId("future").selectedIndex].map((rows) => rows.map((series) => amounts(series, position)));
    byId("year-shown").textContent = year;
    byId("year").setAttribute("aria-valuetext", year);
    byId("horizon").selectedIndex = horizons.includes(year) ? horizons.indexOf(year) : horizons.length;
    byId("hint").hidden = !byId("saving").checked || scenario > 0;
    const measure = MEASURES[byId("measure").value], saving = isSaving(), listed = matching();
    const all = scenarios.map((_, each) => valuesOf(each, measure, saving)), values = all[scenario];
    const { low, high, isCut, ramp } = scale(all.flat(), saving), isListed = new Set(listed);
    const colour = ({ unit }) => {
      if (unit >= 0 && unit === chosen) return CHOSEN;
      if (!isListed.has(unit)) return CONTEXT;
      if (privateUnits.has(unit)) return PRIVATE;
      if (!Number.isFinite(values[unit])) return NO_RESULT;
      return ramp[Math.round(Math.min(1, Math.max(0, (values[unit] - low) / (high - low))) * (ramp.length - 1))];
    };
    const shown = standingPrisms(scenario, year);
    viewer?.setProps({
      layers: [new deck.SolidPolygonLayer({
        id: "buildings",
        data: shown,
        extruded: true,
        pickable: true,
        getPolygon: (prism) => prism.rings,
        getElevation: (prism) => prism.height,
        getFillColor: colour,
        updateTriggers: { getFillColor: performance.now() },
        material: { ambient: 0.6, diffuse: 0.4, shininess: 1, specularColor: [0, 0, 0] },
      })],
    });
    byId("ramp").style.background = `linear-gradient(to right, ${ramp.map((rgb) => `rgb(${rgb})`)})`;
    const isBlank = !all.flat().some(Number.isFinite); // as when every building is private
    for (const id of ["ramp", "ticks"]) byId(id).style.visibility = isBlank ? "hidden" : "";
    const marks = [isCut ? "≤ " : "", "", isCut ? "≥ " : ""], digits = high - low < 20 ? 1 : 0;
    [low, (low + high) / 2, high].forEach((tick, i) => {
      byId("ticks").children[i].textContent = marks[i] + text(tick, digits);
    });
    const what = `${saving ? "Saving against the baseline: " : ""}${byId("measure").selectedOptions[0].text}`;
    byId("key").textContent = `${scenarios[scenario].name}, ${year}. ${what} (${measure.unit})`;
    describe(scenario, year, shown);
    list(scenario, listed);
  }

  function describe(scenario, year, shown) {
    if (chosen < 0) return;
    const heading = document.createElement("h3"), table = document.createElement("table");
    const add = (...cells) => {
      const row = table.insertRow();
      for (const cell of cells) row.insertCell().textContent = cell;
    };
    const section = (title) => {
      const cell = table.insertRow().appendChild(document.createElement("th"));
      cell.colSpan = 2;
      cell.textContent = title;
    };
    const [name, ...facts] = units[chosen], current = now[scenario][chosen], base = now[0][chosen];
    heading.textContent = name;
    const labels = data.cell ? ["Buildings"] : ["Use", "Archetype", "Year built", "Storeys", "Height, m", "Energy is", "Guessed"];
    labels.forEach((label, i) => facts[i] && add(label, facts[i]));
    if (!current) {
      section(privateUnits.has(chosen) ? "Its figures are private, and are in the totals" : "It is not in this scenario's totals");
      return byId("details").replaceChildren(heading, table);
    }
    section(current.stands ? `In ${year}` : `It does not stand in ${year}`);
    const tops = shown.filter(({ unit, first }) => unit === chosen && first).map((prism) => prism.height + prism.rings[0][0][2]);
    if (tops.length) add("Height then, m", text(Math.max(...tops), 1));
    if (current.stands) add("Floor, m²", text(current.area));
    if (current.stands) add("Energy, kWh a year", text(current.kwh));
    section(`kgCO₂e to the end of ${year}`);
    add("Total", text(current.total));
    if (scenario && base) add("Saving against the baseline", text(base.total - current.total));
    // Elements and end uses are known in the future that is shown at first, at each horizon.
    const row = byId("future").selectedOptions[0].defaultSelected && scenarios[scenario].rows[chosen], horizon = horizons.indexOf(year);
    if (row && horizon >= 0) {
      const kg = row.slice(endUses.length + horizon * elements.length);
      elements.forEach((element, i) => kg[i] &&
        add({ building: "Site work and demolition", pv: "PV" }[element] ?? words(element), text(kg[i])));
      section("kWh in its first year");
      endUses.forEach((endUse, i) => row[i] && add(words(endUse), text(row[i])));
    } else {
      add("Embodied", text(current.embodied));
      add("Operational", text(current.operational));
    }
    byId("details").replaceChildren(heading, table);
  }

  let order = { by: "tCO₂e", sign: -1 }, rowsShown = 10, listed = { columns: [], units: [] };

  function columnsOf(scenario) {
    const fact = (position) => units.map((unit) => unit[position]);
    const savings = (scenario ? [scenario] : [...scenarios.keys()].slice(1)).map((each) => ({
      title: scenario ? "Saving, tCO₂e" : `Saving in “${scenarios[each].name}”, tCO₂e`,
      cells: valuesOf(each, MEASURES.tonnes, true),
      digits: 1,
    }));
    return [
      { title: data.cell ? "Square" : "Building", cells: fact(0) },
      ...data.cell ? [] : [{ title: "Use", cells: fact(1) }, { title: "Built", cells: fact(3) }],
      { title: "Floor, m²", cells: now[scenario].map((current) => current?.area), digits: 0 },
      { title: "tCO₂e", cells: valuesOf(scenario, MEASURES.tonnes), digits: 1 },
      { title: "kgCO₂e/m²", cells: valuesOf(scenario, MEASURES.total), digits: 0 },
      ...savings,
    ];
  }

  function list(scenario, found) {
    const columns = columnsOf(scenario), head = document.createElement("tr"), body = byId("list").tBodies[0];
    const focused = byId("list").contains(document.activeElement) && document.activeElement.dataset.key;
    const by = columns.find(({ title }) => title === order.by) ?? columns.at(-1), collator = new Intl.Collator("en", { numeric: true });
    const key = (unit) => Number.isFinite(by.cells[unit]) ? by.cells[unit] : -order.sign * -1e300;
    const compare = typeof by.cells[0] === "string" ? (a, b) => collator.compare(by.cells[a], by.cells[b]) : (a, b) => key(a) - key(b);
    listed = { columns, units: found.sort((a, b) => order.sign * compare(a, b)) };
    const button = (label, name, onclick) => {
      const element = Object.assign(document.createElement("button"), { textContent: label, onclick });
      element.dataset.key = name;
      return element;
    };
    for (const column of columns) {
      const cell = head.appendChild(document.createElement("th")), isNumber = "digits" in column;
      cell.className = isNumber ? "n" : "";
      if (column === by) cell.ariaSort = order.sign > 0 ? "ascending" : "descending";
      cell.append(button(column.title, column.title, () => {
        order = { by: column.title, sign: column === by ? -order.sign : isNumber ? -1 : 1 };
        draw();
      }));
    }
    byId("list").tHead.replaceChildren(head);
    body.replaceChildren();
    for (const unit of listed.units.slice(0, rowsShown)) {
      const row = body.insertRow();
      row.className = unit === chosen ? "chosen" : "";
      row.insertCell().append(button(units[unit][0], `row ${unit}`, () => choose(unit, true)));
      for (const { cells, digits } of columns.slice(1)) {
        const cell = row.insertCell();
        cell.className = digits === undefined ? "" : "n";
        cell.textContent = digits === undefined ? cells[unit] : !Number.isFinite(cells[unit]) ? "–" :
          text(cells[unit], Math.abs(cells[unit]) < 100 ? digits : 0);
      }
    }
    [...byId("list").querySelectorAll("button")].find((each) => each.dataset.key === focused)?.focus({ preventScroll: true });
    byId("count").textContent = found.length ? `${text(body.rows.length)} of ${text(found.length)}. Click a heading to sort.` : "Nothing matches.";
    byId("more").hidden = body.rows.length === found.length;
  }

  function save() {
    // An apostrophe keeps a spreadsheet from running text as a formula.
    const cell = (value) => typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"` :
      Number.isFinite(value) ? Number(value.toFixed(3)) : "";
    const about = [scenarios[scenarioShown()].name, byId("future").value, years[byId("year").value]];
    const rows = [
      [...listed.columns.map(({ title }) => title), "Scenario", "Future", "To the end of"],
      ...listed.units.map((unit) => [...listed.columns.map(({ cells }) => cells[unit]), ...about]),
    ];
    const file = new Blob(["\ufeff", rows.map((row) => row.map(cell).join(",")).join("\r\n")], { type: "text/csv" });
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "building-list.csv" }).click();
  }

  function choose(unit, centre) {
    if (unit < 0) return;
    chosen = unit;
    if (centre && viewer) {
      const { longitude, latitude } = framing(prisms.filter((prism) => prism.unit === unit));
      look({ ...view, longitude, latitude });
    }
    draw();
    // On a phone the details lie below the map.
    const { top } = byId("details").getBoundingClientRect();
    if (top < 0 || top > innerHeight - 160) scrollBy(0, top - innerHeight * (top < 0 ? 0.1 : 0.45));
  }

  function framing(some) {
    let west = Infinity, south = Infinity, east = -Infinity, north = -Infinity, top = 0;
    for (const prism of some) {
      top = Math.max(top, (prism.height + prism.rings[0][0][2]) * 10 * DEGREES_A_DECIMETRE);
      for (const [x, y] of prism.rings[0]) {
        west = Math.min(west, x); east = Math.max(east, x); south = Math.min(south, y); north = Math.max(north, y);
      }
    }
    const { clientWidth, clientHeight } = byId("map");
    const pixelsADegree = Math.min(clientWidth / (east - west + 0.3 * (north - south)), clientHeight / (0.8 * (north - south) + 0.2 * (east - west) + top));
    const zoom = Math.min(20, Math.log2(0.95 * pixelsADegree * 360 / 512));
    return { longitude: (west + east) / 2, latitude: (south + north) / 2, zoom, pitch: 45, bearing: 15, maxZoom: 22 };
  }

  function look(next) {
    view = next;
    viewer.setProps({ viewState: view });
  }

  function start() {
    const whole = () => framing(prisms.filter(({ unit }) => unit >= 0));
    const giveUp = () => {
      document.body.classList.remove("live");
      byId("live-map").hidden = true;
      viewer = null;
    };
    if (!document.createElement("canvas").getContext("webgl2")) return giveUp();
    document.body.classList.add("live");
    view = whole();
    viewer = new deck.Deck({
      parent: byId("map"),
      viewState: view,
      // The wheel, and a finger moving up or down, scroll the page.
      controller: { scrollZoom: false, touchRotate: true },
      touchAction: "pan-y",
      onViewStateChange: ({ viewState }) => look(viewState),
      // With no graphics card, picking can outlast the quarter second that a tap is allowed.
      eventRecognizerOptions: { click: { time: 10_000 } },
      onClick: ({ object }) => object && choose(object.unit, false),
      onAfterRender: () => { byId("map").dataset.frames = 1 + Number(byId("map").dataset.frames ?? 0); },
      onError: giveUp,
    });
    byId("closer").onclick = () => look({ ...view, zoom: Math.min(22, view.zoom + 0.7) });
    byId("further").onclick = () => look({ ...view, zoom: view.zoom - 0.7 });
    byId("turn").onclick = () => look({ ...view, bearing: view.bearing + 45 });
    byId("whole").onclick = () => look(whole());
  }

  function remember() {
    const values = CONTROLS.map((id) => byId(id).selectedIndex ?? byId(id).value);
    history.replaceState({ values, saving: byId("saving").checked }, "");
  }

  function restore() {
    history.state?.values?.forEach((value, i) => { byId(CONTROLS[i])[typeof value === "number" ? "selectedIndex" : "value"] = value; });
    if (history.state) byId("saving").checked = history.state.saving;
    draw();
  }

  byId("interactive").hidden = false;
  byId("year").max = years.length - 1;
  byId("year").value = years.length - 1;
  if (!data.cell) byId("use").append(...[...new Set(units.map((unit) => unit[1]))].sort().map((use) => new Option(use)));
  for (const id of CONTROLS) byId(id).oninput = draw;
  byId("horizon").oninput = () => {
    byId("year").value = years.indexOf(horizons[byId("horizon").selectedIndex]);
    draw();
  };
  byId("saving").oninput = () => {
    if (byId("saving").checked && !scenarioShown()) byId("scenario").selectedIndex = data.rival;
    draw();
  };
  byId("interactive").onchange = remember;
  byId("find").onkeydown = ({ key }) => {
    const name = byId("find").value.trim();
    if (key === "Enter") choose(listed.units.find((unit) => units[unit][0] === name) ?? listed.units[0] ?? -1, true);
  };
  byId("more").onclick = () => { rowsShown *= 4; draw(); };
  byId("save").onclick = save;
  start();
  restore();
  addEventListener("pageshow", restore);
  addEventListener("popstate", () => setTimeout(restore));
})();
