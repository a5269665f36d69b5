import { get } from "../api.js";
import { chart } from "../charts.js";
import { drawAvailability, exemptionWorths, oneMoreMw, outageCosts, raHours, seasonalHours } from "../costs.js";
import { badge, card, empty, figure, fill, h, notice, table } from "../dom.js";
import { dollars, hourEnding, number, quantity, signed, time, words } from "../format.js";
import { seasonsOf } from "../seasons.js";

export default function resource({ rest }) {
  const name = decoded(rest), content = h("div.stack"), below = h("div.stack"), worth = h("div");
  const availability = chart("Its availability in each seasonal RA hour; the table of hours below gives the figures");
  const plot = card("Availability in the RA hours", worth, availability);

  async function refresh(year, reveal, season) {
    let credit;
    try {
      credit = await get(`/v1/credits/${encodeURIComponent(name)}`, { planning_year: year, season });
    } catch (error) {
      if (error.status !== 404) throw error;
      plot.hidden = true;
      fill(below);
      return fill(content, h("h1", {}, name), card(null, empty(`${words(error.message)}.`)));
    }
    const facts = [words(credit.type), credit.participant, credit.zone, `${season ? `${season} of ` : ""}planning year ${year}`, `basis: ${words(credit.basis)}`];
    const restMw = credit.ucap_mw - credit.convertible_ucap_mw;
    fill(content,
      h("div.row", {}, h("h1", {}, name), badge(credit.provisional ? "provisional" : "final"), h("span.muted", {}, facts.filter(Boolean).join(" · "))),
      credit.reason && notice("bad", `✕ Blocked: ${credit.reason}.`),
      credit.awaits.map((rows) => notice("warn", `◐ It awaits ${rows}.`)),
      credit.findings.map((finding) => notice("warn", `! ${finding.message}`)),
      h("div.figures", {}, figure("ZRCs", number(credit.zrc), `revision ${credit.revision}`), figure("ICAP", number(credit.icap_mw), "MW"),
        figure("UCAP", number(credit.ucap_mw, 3), "MW"), season ? figure("SAC", number(credit.sac_mw, 3), "MW") : figure("Convertible UCAP", number(credit.convertible_ucap_mw, 3), "MW"),
        credit.official_zrc != null && figure("Official ZRCs", number(credit.official_zrc), credit.zrc_difference ? `ours differ by ${signed(credit.zrc_difference)}` : "equal to ours"),
        credit.price != null && figure("Worth", dollars(credit.dollars), `at ${dollars(credit.price)} a MW-day`)),
      season && card("Its seasons", seasonsOf(credit.seasons)));
    fill(worth, oneMoreMw(credit));
    fill(below, outageCosts(credit), exemptionWorths(credit), raHours(credit),
      card("How it is worked out",
        h("p.muted", {}, "From ", credit.inputs.map((input) => `${input.name} ${quantity(input.value, input.unit)}`).join(", "), "."),
        h("div.steps", {}, steps(credit.steps)), credit.assumptions.map((text) => h("p", {}, h("b", {}, "Assumed: "), text)),
        credit.firm_tsr_needed_mw > 0 && h("p", {}, h("b", {}, "To convert more: "),
          `${number(credit.firm_tsr_needed_mw, 3, 1)} MW more firm transmission would convert the other ${number(restMw, 3)} MW of its UCAP.`)),
      card("History", history(credit.history)),
      credit.peak_hours.length > 0 && card(`The ${credit.peak_hours.length} peak hours used`, peakHours(credit.peak_hours)),
      credit.basis === "gads" && card("Forced GADS events", events(credit.gads_events)));
    plot.hidden = !credit.extra_mw_worth;
    availability.hidden = !seasonalHours(credit).length;
    reveal();
    if (!availability.hidden) await drawAvailability(availability, credit);
  }
  return { title: name, content: [content, plot, below], refresh };
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const steps = (rows) => table("Steps", [
  ["Step", (row) => row.name], ["Result", (row) => h("b", {}, quantity(row.value, row.unit)), "number"], ["How", (row) => row.formula, "prose"], ["Source", (row) => row.source],
], rows);

function whatChanged({ changed, withdrawn, previous }) {
  if (withdrawn || !previous) return withdrawn ? "Withdrawn" : "First published";
  const [first, ...later] = changed;
  if (!first) return "Only its wording or its warnings";
  const then = later.length ? `; then ${later.slice(0, 3).map((step) => step.name).join(", ")}${later.length > 3 ? "…" : ""}` : "";
  return `${first.name}: ${quantity(first.before, first.unit)} → ${quantity(first.after, first.unit)}${then}`;
}

function source({ submissions, cause }) {
  const described = submissions.map((each) => `${each.file ?? "data"} (${each.tables.join(", ")}) from ${each.sender}`);
  const text = described.length ? described.slice(-2).join("; ") + (described.length > 2 ? ` and ${described.length - 2} more` : "") : cause.length ? "Another sender's data" : "A setting, or a direct producer";
  return h("span", { title: cause.join(", ") }, text);
}

const history = (rows) => table("History", [
  ["When", (row) => time(row.at, true)], ["ZRCs", (row) => number(row.zrc), "number"],
  ["Change", (row) => (row.previous ? signed(row.zrc - row.previous.zrc) : "new"), "number"], ["What changed", whatChanged, "prose"], ["Submission", source, "prose"],
], rows, { tall: true });

const peakHours = (rows) => table("Peak hours", [
  ["Hour", (row) => hourEnding(row.interval_end)], ["Metered MW", (row) => (row.metered_mw == null ? h("span.badge.warn", {}, "! Missing") : number(row.metered_mw, 2)), "number"],
  ["Curtailed MW", (row) => number(row.curtailed_mw, 2), "number"], ["RMax MW", (row) => number(row.rmax_mw), "number"],
], rows, { tall: true });

const events = (rows) => table("GADS events", [
  ["Event", (row) => row.event], ["Type", (row) => row.type], ["Start", (row) => time(row.start)], ["End", (row) => time(row.end)], ["Cause", (row) => row.cause_code ?? "–"],
  ["Equivalent hours", (row) => number(row.equivalent_hours, 2), "number"], ["In XEFORd", (row) => (row.excluded ? "No: outside management control" : "Yes")],
], rows, { tall: true, none: "No forced event falls in these months." });
