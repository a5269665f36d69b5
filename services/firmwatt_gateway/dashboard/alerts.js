// A list of alerts, and the dialog that acknowledges one.
import { post } from "./api.js";
import { badge, empty, fill, h, notice } from "./dom.js";
import { time } from "./format.js";

export function alertList(alerts, { me, refresh }) {
  if (!alerts.length) return empty("No open alerts.");
  const item = (alert) => {
    const seen = alert.acknowledged;
    const grid = alert.day && [" ", h("a", { href: `#/must-offer?day=${alert.day}&market=${alert.market}`, "data-key": `hours ${alert.id}` }, "Hours")];
    return h("li", {}, badge(alert.status),
      h("span.text", {}, alert.message, grid, seen && h("p.muted", {}, `✓ Acknowledged by ${seen.by} at ${time(seen.at)}${seen.note && `: ${seen.note}`}`)),
      !seen && me.role !== "subscriber" && h("button", { "data-key": alert.id, onclick: () => acknowledge(alert, refresh) }, "Acknowledge"));
  };
  return h("ul.alerts", {}, alerts.map(item));
}

function acknowledge(alert, refresh) {
  const note = h("textarea", { rows: 3, maxlength: 2000, autofocus: true }), problem = h("div", { role: "alert" });
  async function onsubmit(event) {
    event.preventDefault();
    try {
      await post(`/v1/alerts/${alert.id}/acknowledge`, {}, JSON.stringify({ note: note.value }), "application/json");
      dialog.close();
      refresh();
    } catch (error) {
      fill(problem, notice("bad", `✕ Not acknowledged: ${error.message}.`));
    }
  }
  const buttons = h("div.row", {}, h("button.primary", {}, "Acknowledge"), h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"));
  const dialog = h("dialog", { "aria-label": "Acknowledge the alert", onclose: () => dialog.remove() },
    h("form.stack", { onsubmit }, h("h2", {}, "Acknowledge the alert"), h("p", {}, alert.message), h("label", {}, "Note", note), problem, buttons));
  document.body.append(dialog);
  dialog.showModal();
}
