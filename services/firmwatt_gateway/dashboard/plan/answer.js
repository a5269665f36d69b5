// Where the answer to one slow request appears. It shows an answer only beside the inputs that it was asked with.
import { empty, fill, h, notice, working } from "../dom.js";

export class Answer {
  #status = h("div.stack", { role: "status" });
  #body = h("div.stack", { hidden: true });
  #asking; // the AbortController of the latest request
  #retry; // asks the same again; null once the inputs have changed, or have been refused
  #facts;
  #factsAsked;

  // `name` is as in "Working out the forecast". `content` is hidden except while it holds the answer.
  constructor(name, ...content) {
    this.name = name;
    this.#body.append(...content);
    this.element = h("div.stack.answer", {}, this.#status, this.#body);
  }

  // `fetchReply` is given an abort signal. `show` is given the reply, unless it has since been cleared or asked again.
  async ask(fetchReply, show) {
    this.clear();
    const { signal } = this.#asking = new AbortController();
    this.#retry = () => this.ask(fetchReply, show);
    this.#factsAsked = this.#facts;
    fill(this.#status, working(`Working out ${this.name}…`));
    try {
      const reply = await fetchReply(signal);
      if (signal.aborted || !this.element.isConnected) return;
      this.#body.hidden = false;
      this.#sayIfStale();
      await show(reply);
    } catch (error) {
      if (signal.aborted) return;
      if (error.status >= 400 && error.status < 500) this.#retry = null;
      this.#body.hidden = true;
      fill(this.#status, this.#failure(error));
    }
  }

  // Takes away the answer, or stops waiting for it. `why` is said in its place, but a refusal stays while it is mended.
  clear(why) {
    if (this.#retry || !why) fill(this.#status, why && empty(why));
    this.#asking?.abort();
    this.#retry = null;
    this.#body.hidden = true;
  }

  // `facts` is any text that changes when the system's data does.
  noteFacts(facts) {
    this.#facts = facts;
    if (!this.#body.hidden) this.#sayIfStale();
  }

  #sayIfStale() {
    const isStale = this.#facts !== this.#factsAsked;
    const text = `Data has arrived since ${this.name} was worked out. `;
    fill(this.#status, isStale && notice("plain", text, this.#again("Refresh")));
  }

  #again(text) {
    return h("button", { type: "button", "aria-label": `${text}: ${this.name}`, onclick: () => this.#retry() }, text);
  }

  #failure(error) {
    const again = this.#retry && this.#again("Try again");
    if (error.status === 503) return notice("warn", `! The system is busy: ${error.message}. `, again);
    return notice("bad", `✕ Cannot work out ${this.name}: ${error.message}. `, again);
  }
}
