// The two measures of an outage's cost. They rank days differently, since each season has its own price.
import { number } from "../format.js";
import { money } from "../market/words.js";

const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact" });
const toTenths = (zrc) => Math.round(10 * zrc) / 10;

// `inShort` fits a day of the calendar.
export const DOLLARS = {
  name: "dollars",
  expected: (window) => Math.round(window.expected_dollars),
  worst: (window) => Math.round(window.worst_dollars),
  inFull: money,
  inShort: COMPACT.format,
};

export const ZRCS = {
  name: "ZRCs",
  expected: (window) => toTenths(window.expected_zrc),
  worst: (window) => toTenths(window.worst_zrc),
  inFull: (zrc) => `${number(zrc)} ZRCs`,
  inShort: (zrc) => number(zrc, zrc < 99.95 ? 1 : 0),
};
