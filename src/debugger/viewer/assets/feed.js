import { base } from "./address.js";
import { byId } from "./dom.js";

/** @import { Summary } from "../app.js" */
/** @typedef {{ replace(newestFirst: Summary[]): void, add(summary: Summary): void }} Receiver */

/** Milliseconds between two looks at the list, for a tab that has no stream. */
const INTERVAL = 1000;

/**
 * Keeps the list current. A browser has only six connections to an origin, and the application's own pages need
 * them too. So only one visible tab holds an event stream, other visible tabs poll, and a hidden tab does neither.
 * @param {Receiver} receiver
 */
export async function follow(receiver) {
  for (;;) {
    while (document.hidden) await visibilityChange();
    try {
      const response = await fetch(`${base}/traces`);
      if (!response.ok) throw new Error(`The list gave ${response.status}.`);
      receiver.replace(await response.json());
      byId("connection").textContent = "live";
      // Only a secure context has locks, and elsewhere every tab polls.
      await navigator.locks?.request(
        `${base}/events`,
        { ifAvailable: true },
        (lock) => lock && stream(receiver),
      );
    } catch {
      byId("connection").textContent = "offline";
    }
    if (!document.hidden) await new Promise((resolve) => setTimeout(resolve, INTERVAL));
  }
}

/** @param {AbortSignal} [signal] */
function visibilityChange(signal) {
  return new Promise((resolve) =>
    document.addEventListener("visibilitychange", resolve, { once: true, signal }),
  );
}

/** Resolves when the stream has broken, or the tab has been hidden. @param {Receiver} receiver */
async function stream(receiver) {
  if (document.hidden) return;
  const events = new EventSource(`${base}/events`);
  const listening = new AbortController();
  events.onmessage = ({ data }) => receiver.add(JSON.parse(data));
  const broken = new Promise((resolve) => events.addEventListener("error", resolve));
  await Promise.race([broken, visibilityChange(listening.signal)]);
  listening.abort();
  events.close();
}
