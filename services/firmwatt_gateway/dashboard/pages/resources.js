import { allCredits } from "../api.js";
import { badge, card, fill, h, Pager, resourceLink, setOptions, table } from "../dom.js";
import { count, number, percent, sum, words } from "../format.js";
import { difference } from "../seasons.js";

const collator = new Intl.Collator("en", { numeric: true });

export default function resources() {
  let credits = [], year, season, order = { field: "zrc", down: true };
  const pager = new Pager(100, draw), list = h("div"), total = h("span.muted", { role: "status" });
  const search = h("input", { type: "search", placeholder: "Name, owner or zone", oninput: pager.restart });
  const type = h("select", { onchange: pager.restart });

  function column(heading, field, cell, style) {
    const active = order.field === field;
    const onclick = () => { order = { field, down: active ? !order.down : style?.includes("number") }; pager.restart(); };
    const button = h("button", { "data-key": field, onclick }, heading, active && (order.down ? " ▼" : " ▲"));
    return [button, (row) => cell(row[field]), style, { "aria-sort": active && (order.down ? "descending" : "ascending") }];
  }

  function compare(a, b) {
    const [x, y] = [a[order.field], b[order.field]];
    if (x == null || y == null) return (x == null) - (y == null);
    return (typeof x === "number" ? x - y : collator.compare(x, y)) * (order.down ? -1 : 1);
  }

  function draw() {
    const sought = search.value.trim().toLowerCase();
    const rows = credits.filter((row) => (!type.value || row.type === type.value) && row.text.includes(sought)).sort(compare);
    total.textContent = `${count(rows.length, "resource")}, ${number(sum(rows, "zrc"))} ZRCs${season ? ` in ${season}` : ""}`;
    fill(list, table("Resources", [
      column("Resource", "resource", (name) => resourceLink(name, year, season)), column("Type", "type", words),
      column("Owner", "participant", (name) => name ?? "–", "optional"), column("Zone", "zone", (name) => name ?? "–", "optional"),
      column("Basis", "basis", (basis) => (basis === "blocked" ? badge(basis) : words(basis)), "optional"),
      column("XEFORd", "xeford", (rate) => percent(rate, 2), "number optional"), column("PKmetric", "pk_metric", (rate) => percent(rate, 2), "number optional"),
      column("ICAP MW", "icap_mw", number, "number optional"), column("UCAP MW", "ucap_mw", number, "number optional"),
      ...(season ? [column("SAC MW", "sac_mw", number, "number optional")] : []), column("ZRCs", "zrc", number, "number"),
      ...(credits.some((row) => row.official_zrc != null) ? [column("Official", "official_zrc", number, "number optional"), column("Difference", "zrc_difference", difference, "number optional")] : []),
    ], pager.slice(rows), { none: credits.length ? "No resource matches." : "No credits yet." }), pager.controls(rows.length));
  }

  async function refresh(chosen, _, chosenSeason) {
    credits = (await allCredits((year = chosen), (season = chosenSeason))).credits;
    for (const row of credits) row.text = [row.resource, row.participant, row.zone, row.basis].join("\n").toLowerCase();
    setOptions(type, [["", "All"], ...[...new Set(credits.map((row) => row.type))].sort().map((each) => [each, words(each)])]);
    draw();
  }

  const controls = h("div.row", {}, h("h1.grow", {}, "Resources"), total, h("label", {}, "Search ", search), h("label", {}, "Type ", type));
  return { title: "Resources", content: [controls, card(null, list)], refresh };
}
