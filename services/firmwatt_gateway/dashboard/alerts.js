// A list of alerts, and the dialog that acknowledges them.
import { post } from "./api.js";
import { askForNote } from "./dialog.js";
import { badge, empty, h, resourceLink } from "./dom.js";
import { time } from "./format.js";

export function alertList(alerts, { me, refresh }) {
  if (!alerts.length) return empty("No open alerts.");
  const item = (alert) => {
    const seen = alert.acknowledged;
    const grid = alert.day && [" ", h("a", { href: `#/must-offer?day=${alert.day}&market=${alert.market}`, "data-key": `hours ${alert.id}` }, "Hours")];
    return h("li", {}, badge(alert.status),
      h("span.text", {}, alert.message, grid, source(alert), alert.why && !seen && h("p.muted", {}, `What changed: ${alert.why}.`),
        seen && h("p.muted", { "data-key": alert.id, tabindex: -1 }, `✓ Acknowledged by ${seen.by} at ${time(seen.at)}${seen.note && `: ${seen.note}`}`)),
      !seen && me.role !== "subscriber" && h("button", { "data-key": alert.id, onclick: () => acknowledge([alert], refresh) }, "Acknowledge"));
  };
  return h("ul.alerts", {}, alerts.map(item));
}

const MARKET_KINDS = ["short_position", "entry_refused", "over_converted", "unreplaced", "failed_call"];

// A link to where an alert's figures are. The `resource` of a short position is an entity, which has no page of its own.
function source({ id, kind, resource, planning_year: year, season }) {
  const inSeason = season === "annual" ? null : season;
  if (kind === "accreditation") return [" ", resourceLink(resource, year, inSeason, "Credit")];
  if (!MARKET_KINDS.includes(kind)) return null;
  const query = new URLSearchParams({ year, ...(inSeason && { season }), find: resource });
  return [" ", h("a", { href: `#/market?${query}`, "data-key": `market ${id}` }, "Market")];
}

export function acknowledgeAll(alerts, { me, refresh }) {
  const unseen = alerts.filter((alert) => !alert.acknowledged), key = "acknowledge all";
  if (me.role === "subscriber" || alerts.length < 2) return null;
  if (!unseen.length) return h("p.muted", { "data-key": key, tabindex: -1 }, `✓ All ${alerts.length} are acknowledged.`);
  return h("p", {}, h("button", { "data-key": key, onclick: () => acknowledge(unseen, refresh) }, `Acknowledge all ${unseen.length}`));
}

function acknowledge(alerts, refresh) {
  const [title, text] = alerts.length > 1 ? [`Acknowledge ${alerts.length} alerts`, "Each gets this note."] : ["Acknowledge the alert", alerts[0].message];
  async function act(note) {
    await post("/v1/alerts/acknowledge", {}, JSON.stringify({ ids: alerts.map((alert) => alert.id), note }), "application/json");
    refresh();
  }
  askForNote({ title, text, label: "Note", verb: "Acknowledge", failure: "Not acknowledged", act });
}
