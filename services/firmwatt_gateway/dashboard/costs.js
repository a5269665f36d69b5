// What a credit's forced outages and missed RA hours cost it, and its availability in those hours.
import { axis, COLOURS, draw } from "./charts.js";
import { card, h, table } from "./dom.js";
import { count, dollars, hourEnding, number, sum, time } from "./format.js";

const MOST_TICKS = 6;

function costColumns(credit) {
  const inZrcs = ["Cost in ZRCs", (row) => number(row.zrc, 3), "number"];
  return credit.price == null ? [inZrcs] : [inZrcs, ["In dollars", (row) => dollars(row.dollars), "number"]];
}

export function outageCosts(credit) {
  if (!credit.outage_costs.length) return null;
  const how = credit.isac_mw == null ? "were it left out of XEFORd" : "had ICAP been available in all its hours";
  const columns = [
    ["Event", (row) => `${row.event}, ${row.type}`],
    ["Start", (row) => time(row.start)],
    ["End", (row) => time(row.end)],
    ...costColumns(credit),
  ];
  return card(
    "What each forced outage cost",
    h("p.muted", {}, `How much higher the credit would be, ${how}.`),
    table("Outage costs", columns, credit.outage_costs, { tall: true }),
  );
}

export function missedHours(credit) {
  if (!credit.extra_mw_worth) return null;
  const missed = credit.ra_hours.filter((hour) => hour.zrc > 0).sort((a, b) => b.zrc - a.zrc);
  const columns = [
    ["Hour", (row) => hourEnding(row.interval_end)],
    ["Set", (row) => (row.seasonal ? "Seasonal" : "Annual")],
    ["Below ICAP MW", (row) => number(row.short_mw), "number"],
    ...costColumns(credit),
  ];
  return card(
    "What each missed RA hour cost",
    h("p.muted", {}, `${count(missed.length, "hour")} cost ${number(sum(missed, "zrc"), 3)} ZRCs in all.`),
    table("Missed RA hours", columns, missed, { tall: true, none: "It missed none." }),
  );
}

export function oneMoreMw({ extra_mw_worth: worth }) {
  if (!worth) return null;
  const inDollars = worth.dollars == null ? "" : ` (${dollars(worth.dollars)})`;
  return h("p", {}, `One more MW in one of these hours is worth ${number(worth.zrc, 4)} ZRCs${inDollars}.`);
}

export const seasonalHours = (credit) => credit.ra_hours.filter((hour) => hour.seasonal);

export function drawAvailability(element, credit) {
  const hours = seasonalHours(credit).map((hour, place) => ({ ...hour, place, name: hourEnding(hour.interval_end) }));
  const bars = (name, rows, height, marker) => ({
    name,
    marker,
    type: "bar",
    x: rows.map((row) => row.place),
    y: rows.map(height),
    hovertext: rows.map((row) => row.name),
    hovertemplate: `%{hovertext}: ${name.toLowerCase()}, %{y:,.1f} MW<extra></extra>`,
  });
  const counted = hours.filter((hour) => hour.counted);
  const leftOut = hours.filter((hour) => !hour.counted);
  const traces = [
    bars("Available", counted, (row) => row.available_mw, { color: "#4f86b8" }),
    bars("Below ICAP", counted, (row) => row.short_mw, { color: COLOURS[1] }),
    bars("Exempt, or no reading", leftOut, () => credit.icap_mw, { color: "#c5cdd4" }),
  ];
  const ticks = hours.filter((hour) => hour.place % Math.ceil(hours.length / MOST_TICKS) === 0);
  return draw(element, traces.filter((trace) => trace.x.length), {
    barmode: "stack",
    bargap: 0,
    xaxis: axis("Seasonal RA hours, in order of time", {
      showgrid: false,
      tickvals: ticks.map((hour) => hour.place),
      ticktext: ticks.map((hour) => hour.name.slice(0, 10)),
    }),
    yaxis: axis("MW", { rangemode: "tozero" }),
  });
}
