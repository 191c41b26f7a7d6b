// Line charts of the series that the server sends.
import { h, number, svg, swatch } from "./dom.js";

const COLOURS = ["#222222", "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"];
const DASHES = ["", "7 3", "6 2 1.5 2", "2 2"];
const WIDTH = 520, HEIGHT = 270, RIGHT = 16, TOP = 10, BOTTOM = 26;

function ticks(low, high, least) {
  const rough = Math.max((high - low) / 5, least), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= rough), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

// Each line is { name, points, band }, and each mark { x, y, label }; one with no x is a level.
function chart(id, title, note, lines, marks) {
  const points = lines.flatMap(({ points, band }) => [...points, ...band ?? []]);
  const xs = points.map(([x]) => x), ys = [0, ...points.map(([, y]) => y), ...marks.map(({ y }) => y)];
  const [first, last, low, high] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), 1.04 * Math.max(...ys) || 1];
  const left = 16 + 8.5 * Math.max(...ticks(low, high, 0.01).map((y) => number(y, 2).length));
  const toX = (x) => left + (x - first) / (last - first || 1) * (WIDTH - left - RIGHT);
  const toY = (y) => HEIGHT - BOTTOM - (y - low) / (high - low) * (HEIGHT - TOP - BOTTOM);
  const path = (some) => some.map(([x, y]) => `${toX(x).toFixed(1)},${toY(y).toFixed(1)}`).join(" ");
  const colour = (index) => COLOURS[index % COLOURS.length];
  return h("figure", { class: "card", id },
    h("h3", {}, title),
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${title}. The last values are listed below.` },
      ticks(low, high, 0.01).map((y) => [
        svg("line", { x1: left, x2: WIDTH - RIGHT, y1: toY(y), y2: toY(y), stroke: y ? "#e4e8e9" : "#889194" }),
        svg("text", { x: left - 8, y: toY(y) + 4, "text-anchor": "end" }, number(y, 2)),
      ]),
      ticks(first, last, 1).map((x) => svg("text", { x: toX(x), y: HEIGHT - 6, "text-anchor": "middle" }, String(x))),
      lines.map(({ band }, index) => band && svg("polygon", { points: path(band), fill: colour(index), opacity: 0.3 / (1 + lines.length) })),
      lines.map(({ points }, index) => points.length === 1 ? svg("circle", { cx: toX(first), cy: toY(points[0][1]), r: 4, fill: colour(index) }) :
        svg("polyline", { points: path(points), fill: "none", stroke: colour(index), "stroke-width": 2.2, "stroke-dasharray": DASHES[index % DASHES.length] })),
      marks.map(({ x, y, label }) => [
        x ? svg("circle", { cx: toX(x), cy: toY(y), r: 5, fill: "#ffffff", stroke: "#a33b00", "stroke-width": 2.5 }) :
          svg("line", { x1: left, x2: WIDTH - RIGHT, y1: toY(y), y2: toY(y), stroke: "#a33b00" }),
        svg("text", { x: x ? toX(x) - 9 : left + 6, y: toY(y) - 6, "text-anchor": x ? "end" : "start" }, label),
      ])),
    h("div", { class: "key" }, lines.map(({ name, points }, index) => h("span", {}, swatch(colour(index)), name, h("b", {}, number(points.at(-1)[1]))))),
    h("figcaption", { class: "quiet" }, note));
}

export function charts({ years, future, scenarios, budget_tco2e, targets, is_as_budgeted, is_as_targeted }) {
  const atYearsEnd = (kgco2e) => [[years[0], 0], ...kgco2e.map((kg, i) => [years[i] + 1, kg / 1000])];
  const soFar = scenarios.map(({ name, total_kgco2e, cumulative_low_kgco2e: low, cumulative_high_kgco2e: high }) => {
    let sum = 0;
    return { name, points: atYearsEnd(total_kgco2e.map((kg) => sum += kg)), band: low && [...atYearsEnd(low), ...atYearsEnd(high).reverse()] };
  });
  const yearly = scenarios.map(({ name, operational_kgco2e }) => ({ name, points: operational_kgco2e.map((kg, i) => [years[i], kg / 1000]) }));
  const inFuture = future ? `In the future “${future}”. ` : "";
  return h("div", { class: "charts" },
    chart("so-far", "Carbon emitted so far, tCO₂e", `${inFuture}Materials and energy together${is_as_budgeted ? ", on the site alone and as the budget counts them" : ""}.${soFar[0].band ? " A band holds 95% of the draws." : ""}`,
      soFar, budget_tco2e ? [{ y: budget_tco2e, label: "Budget" }] : []),
    chart("yearly", "Carbon from energy, tCO₂e a year", `${inFuture}The numbers are those of ${years.at(-1)}${is_as_targeted ? ", on the site alone, as targets count them" : ""}.`,
      yearly, targets.map(([x, kg]) => ({ x, y: kg / 1000, label: "Target" }))));
}
