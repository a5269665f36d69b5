// What an upload would do, and taking one back.
import { askForNote } from "./dialog.js";
import { h, notice, table } from "./dom.js";
import { count, number, percent, time, words } from "./format.js";
import { submit } from "./sending.js";

const FATES = ["added", "changed", "deleted", "unchanged", "lost"];

export function effectsInWords(effects) {
  const totals = FATES.map((fate) => [fate, Object.values(effects).reduce((sum, each) => sum + each[fate], 0)]);
  return totals.filter(([, total]) => total).map(([fate, total]) => `${number(total, 0)} ${fate}`).join(", ");
}

export function previewOf(name, preview, onSend, onDrop) {
  const columns = [
    ["Table", ([each]) => each],
    ...FATES.map((fate) => [words(fate), ([, effect]) => number(effect[fate], 0), "number"]),
  ];
  return [
    notice("plain", `${name} has not been sent. This is what it would do.`),
    preview.files.map(howItIsRead),
    table(`What ${name} would do`, columns, Object.entries(preview.effects), { none: "No values were compared." }),
    preview.warnings.map((text) => notice("warn", `! ${text}`)),
    h(
      "p.row",
      {},
      h("button.primary", { onclick: onSend }, `Send ${name}`),
      h("button", { onclick: onDrop }, "Leave it"),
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
