// Where a release was wrong. Each entry takes one correction out of today's response, and nothing else.
const CORRECTIONS = {
  "a replay says that it is one": [/^idempotent-replayed: true\n?/m, ""],
  "a response says that its request's key was ignored": [/^idempotency-key-ignored: true\n?/m, ""],
  "the referrer policy lets a form name its origin": [
    "referrer-policy: strict-origin-when-cross-origin",
    "referrer-policy: same-origin",
  ],
};

/** Takes a response, or its headers, with a line for each header. */
export const asReleased = (response) =>
  Object.values(CORRECTIONS)
    .reduce((text, [today, released]) => text.replace(today, released), response)
    .trim();
