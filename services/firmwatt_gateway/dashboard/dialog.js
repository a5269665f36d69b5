// Asks for a note before something is done, and gives the focus back afterwards.
import { fill, h, notice } from "./dom.js";
import { uncertainty } from "./sending.js";

// `act` is given the note; with no `label`, none is asked for, and the dialog only confirms.
// If `act` throws, the dialog stays open and shows why, after the words of `failure`.
export function askForNote({ title, text, label, verb, failure, act }) {
  const note = h("textarea", { rows: 3, maxlength: 2000, autofocus: true });
  const problem = h("div", { role: "alert" });
  const opener = document.activeElement?.dataset.key;

  async function onsubmit(event) {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await act(note.value);
      dialog.close();
    } catch (error) {
      const refusal = notice("bad", `✕ ${failure}: ${error.message}.`);
      fill(problem, error.isUncertain ? notice("warn", uncertainty("this", error)) : refusal);
      confirm.disabled = false;
      confirm.focus();
    }
  }

  // The page may have been redrawn meanwhile, so the opener is found again by its key.
  function onclose() {
    dialog.remove();
    const successor = opener && document.querySelector(`[data-key="${CSS.escape(opener)}"]`);
    (successor || document.getElementById("main")).focus({ preventScroll: true });
  }

  const confirm = h("button.primary", {}, verb);
  const cancel = h("button", { type: "button", autofocus: !label, onclick: () => dialog.close() }, "Cancel");
  const form = h(
    "form.stack",
    { onsubmit },
    h("h2", {}, title),
    h("p", {}, text),
    label && h("label", {}, label, note),
    problem,
    h("div.row", {}, confirm, cancel),
  );
  const dialog = h("dialog", { "aria-label": title, onclose }, form);
  document.body.append(dialog);
  dialog.showModal();
}
