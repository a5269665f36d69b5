// What an upload would do, and taking one back.
import { request } from "./api.js";
import { askForNote } from "./dialog.js";
import { fill, h, notice, table, working } from "./dom.js";
import { count, number, percent, signed, time, words } from "./format.js";
import { pagedTable, PERIOD, some } from "./plan/parts.js";
import { submit } from "./sending.js";

const FATES = ["added", "changed", "deleted", "unchanged", "lost"];
const ABOUT_CREDITS = "credits: "; // starts each of a preview's warnings that is a note on its credit_moves
const NOT_WORKED_OUT = "! Which credits would move was not worked out";

export function effectsInWords(effects) {
  const totals = FATES.map((fate) => [fate, Object.values(effects).reduce((sum, each) => sum + each[fate], 0)]);
  return totals.filter(([, total]) => total).map(([fate, total]) => `${number(total, 0)} ${fate}`).join(", ");
}

export function previewOf(name, preview, moves, onSend, onDrop) {
  const columns = [
    ["Table", ([each]) => each],
    ...FATES.map((fate) => [words(fate), ([, effect]) => number(effect[fate], 0), "number"]),
  ];
  return [
    notice("plain", `${name} has not been sent. This is what it would do.`),
    preview.files.map(howItIsRead),
    table(`What ${name} would do`, columns, Object.entries(preview.effects), { none: "No values were compared." }),
    preview.warnings.map((text) => notice("warn", `! ${text}`)),
    moves,
    h(
      "p.row",
      {},
      h("button.primary", { onclick: onSend }, `Send ${name}`),
      h("button", { onclick: onDrop }, "Leave it"),
    ),
  ];
}

// Previews a file again, this time for the credits that it would move, which is slow.
// Gives the element in which the answer appears, and `stop`, which ends the wait for it.
export function creditMoves(path, query, file) {
  const element = h("div.stack", {}, working("Working out which credits would move. You need not wait to send it."));
  const asking = new AbortController();
  const headers = { "Content-Type": "application/octet-stream" };

  async function ask() {
    const options = { method: "POST", body: file, headers, signal: asking.signal };
    const preview = await (await request(path, { ...query, credits: true }, options)).json();
    const notes = preview.warnings.filter((text) => text.startsWith(ABOUT_CREDITS));
    const said = notes.map((text) => notice("warn", `! ${text.slice(ABOUT_CREDITS.length)}`));
    if (preview.credit_moves) fill(element, movesOf(preview.credit_moves), said);
    else fill(element, said.length ? said : notice("warn", `${NOT_WORKED_OUT}.`));
  }

  ask().catch((error) => {
    const why = error.status === 503 ? "the system is busy" : error.message;
    fill(element, notice("warn", `${NOT_WORKED_OUT}: ${why}.`));
  });
  return { element, stop: () => asking.abort() };
}

function movesOf(moves) {
  if (!moves.length) return h("p", {}, "No credit of the years now accredited would move.");
  const zrc = (heading, name) => [heading, (row) => row[name] == null ? "none" : number(row[name]), "number"];
  const names = [...new Set(moves.map((move) => move.resource))];
  return [
    h("p", {}, `${count(moves.length, "credit")} would move, of ${some(names)}.`),
    pagedTable(
      "Credits that would move",
      [
        ["Resource", (row) => row.resource],
        PERIOD,
        zrc("ZRCs now", "before_zrc"),
        zrc("ZRCs after", "after_zrc"),
        ["Change", (row) => signed(row.after_zrc - row.before_zrc), "number"],
      ],
      moves,
      { tall: true },
    ),
  ];
}

function howItIsRead(file) {
  const renamed = Object.entries(file.columns).filter(([name, header]) => name !== header);
  const parts = [
    count(file.rows, file.coverage === null ? "row" : "reading"),
    file.resources > 0 && count(file.resources, "resource"),
    file.first && `${time(file.first)} to ${time(file.last)}`,
    file.coverage !== null && `${percent(file.coverage)} covered`,
    ...file.read_as,
    ...renamed.map(([name, header]) => `“${header}” as ${name}`),
  ];
  return h("p", {}, h("strong", {}, `${file.file}: `), parts.filter(Boolean).join("; "), ".");
}

// A submission's button, or who withdrew it and why. `onDone` is given the withdrawal's receipt.
export function withdrawal(receipt, me, onDone) {
  const attributes = { "data-key": `withdraw ${receipt.id}` };
  if (receipt.withdrawal) {
    const { by, at, reason } = receipt.withdrawal;
    const text = `Withdrawn by ${by} at ${time(at)}${reason && `: ${reason}`}`;
    return h("span.muted.wrapped", { ...attributes, tabindex: -1 }, text);
  }
  if (me.role === "subscriber") return null;

  const name = receipt.file ?? receipt.id;
  const ask = () =>
    askForNote({
      title: `Withdraw ${name}`,
      text: `Every result will be as if its ${count(receipt.accepted_rows, "row")} had never been sent.`,
      label: "Why",
      verb: "Withdraw",
      failure: "Not withdrawn",
      async act(reason) {
        onDone(await submit("DELETE", `/v1/submissions/${receipt.id}`, { reason }));
      },
    });
  return h("button", { ...attributes, "aria-label": `Withdraw ${name}`, onclick: ask }, "Withdraw");
}
