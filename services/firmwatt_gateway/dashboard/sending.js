// Sends a request that writes to the log. Every try of it has the same idempotency key, so it is taken at most once.
import { request } from "./api.js";

const PAUSES_MS = [500, 1000, 2000];
const NO_ANSWER = [0, 502, 503, 504]; // after these, the request may or may not be in the log
const unanswered = new Map(); // the key of each such request, for when the user sends it again

const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

// Gives the receipt. If no try is answered, it throws an error whose `isUncertain` is true.
export async function submit(method, path, query, file = null) {
  const subject = JSON.stringify([method, path, query, file?.size, file?.lastModified]);
  const key = unanswered.get(subject) ?? newKey();
  unanswered.delete(subject);
  for (const pauseMs of [...PAUSES_MS, null]) {
    try {
      const headers = { "Idempotency-Key": key, "Content-Type": "application/octet-stream" };
      return await (await request(path, query, { method, body: file, headers })).json();
    } catch (error) {
      if (!NO_ANSWER.includes(error.status ?? 0)) throw error;
      if (pauseMs === null) {
        unanswered.set(subject, key);
        throw Object.assign(error, { isUncertain: true });
      }
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
  }
}

export const uncertainty = (what, error) =>
  `? It is not known whether ${what} was taken: ${error.message}. Trying again is safe, as it cannot be taken twice.`;
