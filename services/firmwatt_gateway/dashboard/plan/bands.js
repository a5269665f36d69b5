// The forecast's charts: one for each season, all to one scale.
import { axis, COLOURS, draw } from "../charts.js";
import { h } from "../dom.js";

const BAND = "#0072b233", INK = "#17242f";
const LEAST_SPAN = 0.1; // of the highest figure, so that a range of no consequence looks narrow
const KEYS = {
  band: "Low to high",
  middle: "Middle",
  earlier: "Under the rule before direct loss of load",
  held: "Held, with official credits and trades",
  required: "Required",
};

// What is drawn of a row. `held` is left out where it is the same as the row's own ZRCs.
const heights = (row) => ({
  band: row.low,
  middle: row.middle,
  earlier: row.earlier_rule?.middle,
  held: row.held_mw && row.held_mw.middle !== row.middle ? row.held_mw.middle : null,
  required: row.required_mw,
});

export function legend(rows) {
  const drawn = Object.keys(KEYS).filter((key) => rows.some((row) => heights(row)[key] != null));
  return h("p.row.legend", {}, drawn.map((key) => h("span", {}, h(`i.key.${key}`), KEYS[key])));
}

export function scaleOf(rows) {
  const all = rows.flatMap((row) => [
    ...Object.values(heights(row)),
    row.high,
    row.earlier_rule?.low,
    row.earlier_rule?.high,
  ]).filter((mw) => mw != null);
  const least = Math.min(...all), most = Math.max(...all);
  const margin = Math.max(0.08 * (most - least), LEAST_SPAN * most / 2, 0.5);
  return [Math.max(least - margin, Math.min(least, 0) - margin / 4), most + margin];
}

// `rows` are one season's, in order of year.
export function drawBand(element, rows, range) {
  const x = rows.map((row) => row.planning_year);
  const line = (key, more) => ({
    x,
    y: rows.map((row) => heights(row)[key] ?? null),
    mode: "lines+markers",
    hovertemplate: `${KEYS[key]}: %{y:,.1f}<extra></extra>`,
    ...more,
  });
  const ranged = (key, ranges, color, more) =>
    line(key, {
      customdata: ranges.map((each) => [each?.low, each?.high]),
      hovertemplate: "%{y:,.1f} ZRCs (%{customdata[0]:,.1f} to %{customdata[1]:,.1f})<extra></extra>",
      error_y: {
        array: ranges.map((each) => each && each.high - each.middle),
        arrayminus: ranges.map((each) => each && each.middle - each.low),
        color,
        thickness: 1.2,
        width: 4,
      },
      ...more,
    });
  const estimated = rows.filter((row) => row.middle != null);
  const edge = (name) => ({
    x: estimated.map((row) => row.planning_year),
    y: estimated.map((row) => row[name]),
    mode: "lines",
    line: { width: 0 },
    hoverinfo: "skip",
  });
  return draw(element, [
    edge("low"),
    { ...edge("high"), fill: "tonexty", fillcolor: BAND },
    line("required", {
      line: { color: COLOURS[1], dash: "dash" },
      marker: { symbol: "line-ew", size: 16, line: { color: COLOURS[1], width: 2 } },
    }),
    ranged("earlier", rows.map((row) => row.earlier_rule), COLOURS[3], {
      x: x.map((year) => year + 0.12),
      line: { color: COLOURS[3], dash: "dot" },
      marker: { symbol: "diamond-open", size: 9 },
    }),
    line("held", { mode: "markers", marker: { symbol: "square-open", size: 10, color: INK } }),
    ranged("middle", rows, COLOURS[0], { line: { color: COLOURS[0] }, marker: { size: 7 } }),
  ], {
    showlegend: false,
    xaxis: axis("", {
      range: [x[0] - 0.35, x.at(-1) + 0.35],
      dtick: x.length > 5 ? 2 : 1,
      tickformat: "d",
      showgrid: false,
    }),
    yaxis: axis("ZRCs", { range, tickformat: ",~f" }),
  });
}
