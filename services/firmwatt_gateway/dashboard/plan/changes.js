// What a scenario would change: in all, in each season's position, and in each credit.
import { figure, h, notice, table } from "../dom.js";
import { number, signed, sum } from "../format.js";
import { money, price } from "../market/words.js";
import { aside, assumptions, between, byCause, pagedTable, PERIOD, warnings } from "./parts.js";

const ABOUT = "Dollars are the change in ZRCs, times the season's price and its days. In a year that is not final, " +
  "a figure in MW is the middle of a forecast, one in dollars is its mean, and a change has its low and high with it.";

const gain = (dollars) => (dollars == null ? "no price" : `${dollars >= 0.5 ? "+" : ""}${whole(dollars)}`);
const whole = (dollars) => (dollars == null ? "–" : money(Math.round(dollars)));
const plainlySigned = (mw) => signed(mw).replace(/^[▲▼] /, "");

function fromTo(before, after, write = number) {
  return write(before) === write(after) ? write(after) : `${write(before)} → ${write(after)}`;
}

function change({ change: { low, middle, high } }) {
  const range = between(low, high, plainlySigned);
  return [signed(middle), range && aside(range)];
}

const CHANGE = ["Change", change, "number"];
const ZRCS = ["ZRCs", (row) => fromTo(row.before_zrc, row.after_zrc), "number"];

// `owns` says whether a row is the chosen company's.
export function changes(reply, owns) {
  const positions = reply.positions.filter(owns), moves = reply.changes;
  const blocked = byCause(moves, (move) => move.reason ? [move.reason] : []);
  const totals = [...Map.groupBy(positions, (row) => row.planning_year)].map(yearly).filter(Boolean);
  const years = `${reply.planning_year}${reply.through > reply.planning_year ? ` to ${reply.through}` : ""}`;
  return h(
    "div.stack",
    {},
    blocked.map((text) => notice("bad", `✕ Counted as 0. ${text}`)),
    warnings(reply.warnings),
    !moves.length && notice("plain", `No credit moves in ${years}. Later years were not worked out.`),
    moves.length > 0 && totals.length > 0 && h("div.figures", {}, totals),
    h("div", {}, h("h3", {}, "The position, by season"), h("p.muted", {}, ABOUT), positionTable(positions)),
    positions.some((row) => row.at_prices.length) &&
      h("div", {}, h("h3", {}, "At the prices tried"), atPrices(positions)),
    moves.length > 0 && h("div", {}, h("h3", {}, "The credits that move"), moveTable(moves)),
    assumptions(reply.assumptions),
  );
}

// A year's dollars, unless a season that moves has no price.
function yearly([year, positions]) {
  const unpriced = positions.some((row) => row.dollars == null && (row.change.low || row.change.high));
  const note = positions.some((row) => row.estimated) ? "an estimate" : "on final evidence";
  return !unpriced && figure(`Planning year ${year}`, gain(sum(positions, "dollars")), note);
}

function positionTable(positions) {
  const pair = (heading, name, write) =>
    positions.some((row) => (row[`before_${name}`] ?? row[`after_${name}`]) != null) &&
    [heading, (row) => fromTo(row[`before_${name}`], row[`after_${name}`], write), "number"];
  const columns = [
    PERIOD,
    ZRCS,
    CHANGE,
    ["Dollars", (row) => [gain(row.dollars), row.price != null && aside(`at ${price(row.price)}`)], "number"],
    pair("Required", "required_mw"),
    pair("Short by", "short_mw"),
    pair("Cost of being short", "short_cost", whole),
  ];
  return table("Change in the position", columns.filter(Boolean), positions, { none: "It has no position." });
}

function atPrices(positions) {
  const column = (tried, place) => [`At ${price(tried.price)}`, (row) => cell(row.at_prices[place]), "number"];
  const cell = ({ dollars, before_short_cost: before, after_short_cost: after }) => [
    gain(dollars),
    (before > 0 || after > 0) && aside(`being short: ${fromTo(before, after, whole)}`),
  ];
  return table("At the prices tried", [PERIOD, ...positions[0].at_prices.map(column)], positions);
}

function moveTable(moves) {
  const credit = (zrc) => (zrc == null ? "none" : number(zrc));
  return pagedTable(
    "Credits that move",
    [
      ["Resource", (row) => row.resource],
      PERIOD,
      ["ZRCs", (row) => fromTo(row.before_zrc, row.after_zrc, credit), "number"],
      CHANGE,
      ["Dollars", (row) => gain(row.dollars), "number"],
    ],
    moves,
    { tall: true },
  );
}
