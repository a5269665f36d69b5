// One of the Market page's tables, in a card that hides itself when it has no rows to list.
import { fill, h, Pager, table } from "../dom.js";
import { number } from "../format.js";
import { OWNER_COLUMNS } from "./tables.js";

const PAGE_ROWS = 20;
const NAMES = ["lse", "participant", "counterparty", "resource", "replaces", "zone", "source", "sink", "entry"];

export class Section {
  #rows = [];
  #sought = "";
  #heading = h("h2");
  #body = h("div");
  #pager = new Pager(PAGE_ROWS, () => this.#draw());

  constructor(spec, me, { folded = false } = {}) {
    this.spec = spec;
    this.title = me.participant && spec.ownTitle || spec.title;
    this.columns = spec.columns.filter((column) => !(me.participant && OWNER_COLUMNS.includes(column)));
    this.folded = folded;
    this.element = folded
      ? h("details.card", { hidden: true }, h("summary", {}, this.#heading), this.#body)
      : h("section.card", { hidden: true }, this.#heading, this.#body);
  }

  // Only the rows that name `sought` are listed.
  show(reports, sought) {
    if (sought !== this.#sought) this.#pager.page = 0;
    this.#rows = this.spec.rows(reports) ?? [];
    this.#sought = sought;
    this.#draw();
  }

  #draw() {
    const rows = this.#rows.filter((row) => NAMES.some((name) => row[name]?.toLowerCase().includes(this.#sought)));
    this.element.hidden = !rows.length;
    fill(this.#heading, this.title, this.folded && h("span.muted", {}, ` (${number(rows.length, 0)})`));
    fill(
      this.#body,
      this.spec.note && h("p.muted", {}, this.spec.note),
      table(this.title, this.columns, this.#pager.slice(rows)),
      this.#pager.controls(rows.length),
    );
  }
}
