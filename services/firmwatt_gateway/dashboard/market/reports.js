// Fetches the two reports. Clearing is costly, so it is repeated only after a change, and never in quick succession.
import { get } from "../api.js";

const LEAST_REST_MS = 3e3;
const REST_PER_WORK = 5; // the gateway rests this many times as long as its last answer took
const STALE_MS = 60e3; // another sender's submission may leave no sign that this reader can see

// One route's last answer, and when it may next be asked.
class Paced {
  constructor(leastRestMs) {
    this.leastRestMs = leastRestMs;
    this.forget();
  }

  forget() {
    this.subject = null;
  }

  restLeftMs(subject) {
    return subject === this.subject ? Math.max(0, this.restsUntil - performance.now()) : 0;
  }

  async ask(subject, fetchAnswer) {
    const began = performance.now();
    this.answer = await fetchAnswer();
    this.subject = subject;
    this.answeredAt = performance.now();
    this.restsUntil = this.answeredAt + Math.max(this.leastRestMs, REST_PER_WORK * (this.answeredAt - began));
  }
}

export class Reports {
  #positions = new Paced(0);
  #auction = new Paced(LEAST_REST_MS);
  #clearedOn;
  #timer;
  #dueAt = 0;

  // `onDue` is called when something that was put off may be fetched.
  constructor(onDue) {
    this.onDue = onDue;
  }

  forget() {
    this.#positions.forget();
    this.#auction.forget();
  }

  async positions(query) {
    const paced = this.#positions, subject = JSON.stringify(query);
    if (!this.#putOff(paced, subject)) await paced.ask(subject, () => get("/v1/positions", query));
    return paced.answer;
  }

  // Gives { auction }, or { obstacle } with the reason that it cannot be cleared.
  async auction(query) {
    const paced = this.#auction, subject = JSON.stringify(query);
    const facts = JSON.stringify([this.#positions.answer, await get("/v1/submissions", { limit: 1 })]);
    const isFresh = subject === paced.subject && performance.now() - paced.answeredAt < STALE_MS;
    if (!(isFresh && facts === this.#clearedOn) && !this.#putOff(paced, subject)) {
      await paced.ask(subject, () => cleared(query));
      this.#clearedOn = facts;
    }
    return paced.answer;
  }

  #putOff(paced, subject) {
    const waitMs = paced.restLeftMs(subject), now = performance.now();
    if (waitMs && (this.#dueAt <= now || now + waitMs < this.#dueAt)) {
      clearTimeout(this.#timer);
      this.#dueAt = now + waitMs;
      this.#timer = setTimeout(this.onDue, waitMs);
    }
    return waitMs > 0;
  }
}

async function cleared(query) {
  try {
    return { auction: await get("/v1/auction", query) };
  } catch (error) {
    if (error.status === 409) return { obstacle: error.message };
    throw error;
  }
}

// A report's rows for one season. Those that have no season are for the whole year.
export function ofSeason(report, season) {
  const rows = (value) => value.filter((row) => (row.season ?? season) === season);
  return Object.fromEntries(
    Object.entries(report).map(([name, value]) => [name, Array.isArray(value) ? rows(value) : value]),
  );
}
