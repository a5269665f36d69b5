import { acknowledgeAll, alertList } from "../alerts.js";
import { downloadButton, get } from "../api.js";
import { badge, card, empty, figure, fill, h, Pager, resourceLink, scroller, setOptions } from "../dom.js";
import { count, duration, number, time } from "../format.js";

const ORDER = ["violation", "at_risk", "open", "unchecked", "pass"];
const EPSILON_MW = 1e-6;

export default function mustOffer(context) {
  let chosen = { day: context.params.get("day"), market: context.params.get("market") }, verdicts = [], alerts = { alerts: [], total: 0 };
  const top = h("div.figures"), grid = h("div"), list = h("div"), pager = new Pager(15, draw), alertPager = new Pager(20, draw);
  const onchange = () => {
    chosen = { day: day.value, market: market.value };
    history.replaceState(null, "", `#/must-offer?${new URLSearchParams(chosen)}`);
    context.refresh();
  };
  const day = h("select", { onchange }), market = h("select", { onchange }, h("option", {}, "DA"), h("option", {}, "FRAC"));
  const search = h("input", { type: "search", oninput: pager.restart });

  function draw() {
    const matches = (row) => row.resource.toLowerCase().includes(search.value.trim().toLowerCase()), rows = verdicts.filter(matches);
    fill(grid, rows.length ? hours(pager.slice(rows)) : empty(verdicts.length ? "No resource matches." : "Nothing is owed for this day and market. Offers are checked once there are commitments."), pager.controls(rows.length));
    const shown = alerts.alerts.filter(matches);
    fill(list, acknowledgeAll(shown, context), alertList(alertPager.slice(shown), context), alertPager.controls(shown.length),
      alerts.total > alerts.alerts.length && h("p.muted", {}, `These are the most urgent of ${number(alerts.total, 0)}.`));
  }

  async function refresh() {
    let found;
    [found, alerts] = await Promise.all([get("/v1/compliance/hours", chosen), get("/v1/alerts", { status: "open" })]);
    verdicts = found.verdicts.sort((a, b) => ORDER.indexOf(a.status) - ORDER.indexOf(b.status));
    const [first] = verdicts;
    setOptions(day, found.days.toReversed().map((each) => [each, each]), first?.day ?? chosen.day);
    market.value = first?.market ?? chosen.market ?? "DA";
    top.hidden = !first;
    if (first) fill(top, figures(verdicts, context.me.clock === "wall" ? Date.now() : Date.parse(found.now)));
    draw();
  }

  const report = downloadButton("Daily report", "/v1/compliance/report", () => ({ from: day.value, to: day.value, format: "csv" }));
  const controls = h("div.row", {}, h("h1.grow", {}, "Must-offer"), h("label", {}, "Operating day ", day), h("label", {}, "Market ", market), h("label", {}, "Search ", search), report);
  const key = h("p.muted", {}, "By hour ending. ✓ passes; a number is the MW short; · is not checked.");
  return { title: "Must-offer", yearless: true, content: [controls, top, card("Offers by hour", key, grid), card("Open alerts", list)], refresh };
}

function figures(verdicts, now) {
  const left = Date.parse(verdicts[0].closes_at) - now, having = (...statuses) => verdicts.filter((row) => statuses.includes(row.status)).length;
  return [
    figure(left < 0 ? "The market has closed" : "Time left to the close", Number.isNaN(left) ? "–" : left < 0 ? `${duration(-left)} ago` : duration(left), `${time(verdicts[0].closes_at)}, market time`),
    figure("Short", number(having("violation", "at_risk", "open"), 0), `of ${count(verdicts.length, "resource")}`),
    figure("Passing", number(having("pass"), 0), having("unchecked") ? `${having("unchecked")} more cannot be checked` : "in every hour checked"),
  ];
}

function hours(rows) {
  const cell = (row) => (required, at) => {
    const short = required - row.offered_mw[at], title = `HE ${at + 1}: offered ${number(row.offered_mw[at], 2)} MW, required ${number(required, 2)} MW`;
    if (!row.checked[at]) return h("td.muted", { title: row.reason ?? "Not checked" }, "·");
    if (short <= EPSILON_MW) return h("td.good", { title }, "✓");
    const shown = short < 9.9 ? number(Math.ceil(short * 10 - EPSILON_MW) / 10) : number(Math.ceil(short - EPSILON_MW), 0);
    return h(row.status === "violation" ? "td.bad" : "td.warn", { title }, `−${shown}`);
  };
  const head = h("tr", {}, h("th", { scope: "col" }, "Resource"), h("th", { scope: "col" }, "Status"), rows[0].required_mw.map((_, at) => h("th.hour", { scope: "col" }, at + 1)));
  const line = (row) => h("tr", {}, h("th", { scope: "row" }, resourceLink(row.resource, row.day.slice(0, 4) - (row.day.slice(5) < "06"))), h("td", {}, badge(row.status)), row.required_mw.map(cell(row)));
  return scroller("Offers by hour", h("table.hours", {}, h("thead", {}, head), h("tbody", {}, rows.map(line))));
}
