import { alertList } from "../alerts.js";
import { downloadButton, get } from "../api.js";
import { deliveryFaults } from "../deliveries.js";
import { badge, card, empty, figure, fill, h, notice, resourceLink, table } from "../dom.js";
import { count, hourEnding, number, percent, signed, sum, time, words } from "../format.js";

export default function overview(context) {
  const content = h("div.stack");
  let shownYear;

  async function refresh(year, _, season) {
    const [found, { deliveries }] = await Promise.all([
      get("/v1/overview", { planning_year: (shownYear = year), season }),
      context.me.participant ? { deliveries: [] } : get("/v1/deliveries"),
    ]);
    if (!found.by_type.length && !found.alerts.length) return fill(content, h("h1", {}, "Overview"), deliveryFaults(deliveries, context), firstStep(found, context.me));
    const exported = (text, format) => downloadButton(text, "/v1/export", () => ({ planning_year: shownYear, format }));
    const open = Object.values(found.open_alerts).reduce((a, b) => a + b, 0);
    fill(content,
      h("div.row", {}, h("h1", {}, `Planning year ${year}${season ? `, ${season}` : ""}`), badge(found.provisional ? "provisional" : "final"),
        h("span.muted.grow", {}, found.provisional && "Some of its evidence is not yet in."), exported("Workbook", "xlsx"), exported("CSV", "csv")),
      found.warnings.map((text) => notice("warn", `! ${text[0].toUpperCase()}${text.slice(1)}.`)),
      deliveryFaults(deliveries, context),
      figures(found, open, context.me),
      h("div.columns", {}, card(context.me.participant ? "Your ZRCs by type" : "ZRCs by type", totals(found.by_type, "type", words)),
        h("div.stack", {}, card(context.me.participant ? "The market's ZRCs by zone" : "ZRCs by zone", totals(found.by_zone, "zone", String)),
          card("Data freshness", table("Data freshness", [["Table", (row) => words(row.table)], ["Latest hour", (row) => hourEnding(row.through)]], found.freshness, { none: "No readings yet." })))),
      h("div.columns", {}, card("Open alerts", alertList(found.alerts.slice(0, 4), context), open > 4 && h("p", {}, h("a", { href: "#/must-offer" }, `All ${number(open, 0)} open alerts`))),
        card("Recent changes", changes(found.recent_changes, year, season))));
  }
  return { title: "Overview", content, refresh };
}

function firstStep(found, me) {
  if (me.role !== "operator") return card("No credits yet", empty(me.participant ? `None of ${me.participant}'s resources has a credit. The market's operator registers them.` : "They appear once an operator has sent resources and load."));
  const step = (...text) => h("li", {}, text), code = (text) => h("code", {}, text);
  return card("No credits yet", h("ol", {},
    step("Register your plants: send ", code("resources.csv"), " on the ", h("a", { href: "#/data" }, "Data"), " page. It needs the columns resource, type and rmax_mw",
      found.planning_year ? `, and a plant in service on 1 June ${found.planning_year}.` : "."),
    step("Send ", code("load"), " for a whole market, or ", code("market_parameters"), " and ", code("published_peak_hours"), " for one company",
      found.planning_year ? "" : "; either chooses the planning years", ". Then send meter readings and GADS. Credits appear as they arrive."),
    step("Send commitments and offers, to have them checked.")),
  h("p.muted", {}, "To try it first: ", code("firmwatt sample fleet"), " writes a synthetic folder, and ", code("firmwatt submit fleet"), " sends it."));
}

function figures(found, open, me) {
  const { violation = 0, at_risk: atRisk = 0, warning = 0 } = found.open_alerts, { wind } = found;
  return h("div.figures", {},
    figure(me.participant ? "Your ZRCs" : "ZRCs", number(sum(found.by_type, "zrc")), `from ${number(sum(found.by_type, "icap_mw"), 0)} MW of ICAP`),
    figure("Resources", number(sum(found.by_type, "resources"), 0), `${found.blocked || "none"} blocked`),
    figure("Fleet wind credit", percent(wind?.credit ?? found.published_wind?.wind_credit, 2),
      wind ? `${number(wind.elcc_mw)} of ${number(wind.installed_mw, 0)} MW` : found.published_wind ? "as published" : found.wind_reason),
    figure("Open alerts", number(open, 0), `${atRisk} at risk, ${count(violation, "violation")}, ${count(warning, "warning")}`));
}

function totals(rows, by, name) {
  const most = Math.max(1e-9, ...rows.map((row) => row.zrc));
  const bar = (row) => Object.assign(h("div.bar"), { style: `width: ${(100 * row.zrc) / most}%` });
  const columns = [[words(by), (row) => name(row[by])], ["Resources", (row) => number(row.resources, 0), "number"], ["ZRCs", (row) => number(row.zrc), "number"], ["", bar, "share"]];
  const none = by === "zone" ? "None to show: there are too few owners to hide any one." : "No credits yet.";
  return table(`ZRCs by ${by}`, columns, by === "type" ? rows.toSorted((a, b) => b.zrc - a.zrc) : rows, { none });
}

const changes = (rows, year, season) => table("Recent changes", [
  ["When", (row) => time(row.at, true)], ["Resource", (row) => resourceLink(row.resource, year, season)],
  ["ZRCs", (row) => (row.withdrawn ? "withdrawn" : number(row.zrc)), "number"],
  ["Change", (row) => (row.previous ? signed(row.zrc - row.previous.zrc) : "new"), "number"],
], rows, { none: "No changes yet." });
