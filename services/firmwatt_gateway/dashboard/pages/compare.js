import { downloadButton, get } from "../api.js";
import { axis, chart, draw, plain } from "../charts.js";
import { card, fill, h, setOptions, table } from "../dom.js";
import { number, percent, sum, words } from "../format.js";

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const SEASONS = {
  summer: ["Summer and annual", (name) => name === "jul" || !["fall", "winter", "spring", ...MONTHS].includes(name)],
  winter: ["Winter", (name) => name === "winter" || name === "jan"],
  all: ["Every season and month", () => true],
};

// A comparison takes seconds of work, so it is fetched on request and not on every event.
export default function compare(context) {
  let found, year, stale = true;
  const subject = h("select", { onchange: show }), season = h("select", { onchange: show }), details = h("div.stack");
  const bars = chart("Credit by method; the table below gives the figures"), chartCard = card("Credit by method, as a share of RMax", bars);
  setOptions(season, Object.entries(SEASONS).map(([name, [text]]) => [name, text]));

  function groups() {
    const [field, value] = JSON.parse(subject.value || "[]");
    const rated = found.ratings.filter((row) => row[field] === value && row.mw !== null && SEASONS[season.value][1](row.season));
    return [...Map.groupBy(rated, (row) => `${row.method}, ${row.season}`)].map(([label, rows]) => ({
      ...rows[0], label, mw: sum(rows, "mw"), credit: sum(rows, "mw") / (sum(rows, "size_mw") || 1), rated: rows.length, years: [...new Set(rows.flatMap((row) => row.years))].sort(),
    }));
  }

  async function show() {
    const rows = groups(), lacking = found.methods.flatMap(({ method, missing }) => missing.map((note) => ({ method, note })));
    fill(details, card("Ratings", table("Ratings", [
      ["Method", (row) => row.label], ["Credit", (row) => percent(row.credit), "number"], ["MW", (row) => number(row.mw), "number"], ["Resources", (row) => row.rated, "number"],
      ["Years", (row) => [...new Set([row.years[0], row.years.at(-1)])].join("–")], ["Hours", (row) => row.hours, "prose"],
    ], rows, { none: "There is nothing to rate yet: these methods need intermittent resources with readings." })),
    found.ercot_totals.length > 0 && card("ERCOT's total capacity", table("ERCOT's total capacity", [
      ["Season", (row) => words(row.season)], ["TOTCAP MW", (row) => number(row.totcap_mw), "number"],
      ["Terms, MW", (row) => Object.entries(row.terms_mw).filter(([, mw]) => mw).map(([term, mw]) => `${term} ${number(mw)}`).join(", ") + (row.complete ? "" : " (incomplete)"), "prose"],
    ], found.ercot_totals)),
    lacking.length > 0 && card("Missing data", table("Missing data", [["Method", (row) => row.method], ["What it lacks", (row) => row.note, "prose"]], lacking)));
    chartCard.hidden = !rows.length;
    if (!rows.length) return;
    const height = 70 + 25 * rows.length, most = Math.max(0.01, ...rows.map((row) => row.credit));
    bars.style.height = `${height}px`;
    await draw(bars, [{
      type: "bar", orientation: "h", y: rows.map((row) => plain(row.label)), x: rows.map((row) => row.credit), text: rows.map((row) => percent(row.credit)),
      textposition: "outside", cliponaxis: false, hoverinfo: "skip", marker: { color: rows.map((row) => (row.method === "miso" ? "#12304a" : "#4f86b8")) },
    }], { height, margin: { l: 10, r: 55, t: 10, b: 10 }, xaxis: axis("Credit / RMax", { tickformat: ".0%", range: [0, most * 1.02] }), yaxis: axis("", { autorange: "reversed", type: "category", ticksuffix: "  " }) });
  }

  async function refresh(chosen, reveal) {
    if (!stale && chosen === year) return;
    found = await get("/v1/comparisons", { planning_year: chosen });
    [year, stale] = [chosen, false];
    const choices = (field, text) => [...new Set(found.ratings.map((row) => row[field]))].filter(Boolean).sort().map((value) => [JSON.stringify([field, value]), text(value)]);
    setOptions(subject, [...choices("type", (type) => `All ${words(type).toLowerCase()}`), ...choices("resource", String)], subject.value || '["type","wind"]');
    update.textContent = "Update";
    reveal();
    await show();
  }

  const update = h("button", { onclick: () => { stale = true; update.textContent = "Updating…"; context.refresh(); } }, "Update");
  const workbook = downloadButton("Workbook", "/v1/export", () => ({ planning_year: year, compare: true }));
  const edition = h("p.muted", {}, "These are the rules as of 2017–2019; several markets have since moved on.");
  const controls = h("div.row", {}, h("h1.grow", {}, "Other markets' rules"), h("label", {}, "Show ", subject), h("label", {}, "Season ", season), update, workbook);
  return { title: "Compare", loading: "Running every method on the fleet…", content: [controls, edition, chartCard, details], refresh, seasonless: true };
}
