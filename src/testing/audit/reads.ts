import { setTimeout as sleep } from "node:timers/promises";
import { difference } from "./difference.js";
import type { Report } from "./finding.js";
import { isRead, type Probe } from "./probe.js";

/** Milliseconds before each further read. They are uneven, so that a clock does not pass for a counter. */
const PAUSES = [0, 0, 25, 0, 0];
/** Long enough for a clock that shows seconds to move. */
const LONG_PAUSE = 1100;
/** Enough that a random pick among a few values does not seem to have settled. */
const CONFIRMATIONS = 24;

const isSame = (a: Probe, b: Probe): boolean => a.status === b.status && a.content === b.content;

/** Reads again and again, and gives the last read and whether the content holds still by itself. */
export async function auditReads(
  first: Probe,
  read: () => Promise<Probe>,
  report: Report,
): Promise<{ last: Probe; isSteady: boolean }> {
  if (!isRead(first)) return { last: first, isSteady: false };
  const reads: Probe[] = [first];
  for (const pause of PAUSES) {
    if (pause > 0) await sleep(pause);
    const next = await read();
    // A rate limit, or an outage, says nothing about the content.
    if (next.status === 429 || next.status >= 500 || next.content === undefined) break;
    reads.push(next);
  }
  const last = reads.at(-1) as Probe;
  const changes = reads.slice(1).map((next, index) => !isSame(reads[index] as Probe, next));
  const isSteady = reads.length > 1 && !changes.includes(true);
  // Nobody keeps such a response, and it is the usual mark of one that is new each time.
  if (/\bno-store\b/i.test(first.header("cache-control") ?? "")) return { last, isSteady };

  for (const [index, next] of reads.slice(1).entries()) compareTags(reads[index] as Probe, next, report);
  if (reads.length > PAUSES.length && (countsReads(reads) || (await isUsedUp(changes, last, read)))) {
    const second = reads[1] as Probe;
    const change =
      second.status === first.status ? difference(first, second) : `${first.status} became ${second.status}`;
    report(
      "unsafe-read",
      `${first.sent} was sent ${reads.length} times, and the reading itself changed the answer: ${change}. Crawlers and retries will do that too. Move the change out of ${first.handler} and the callbacks before it, into a POST.`,
    );
  }
  return { last, isSteady };
}

function compareTags(before: Probe, after: Probe, report: Report): void {
  const [old, tag] = [before.header("etag"), after.header("etag")];
  if (!isRead(before) || !isRead(after) || old === undefined || tag === undefined) return;
  if (isSame(before, after) && old !== tag) {
    report(
      "unstable-etag",
      `${after.sent} twice gave the same content with the ETags ${old} and ${tag}, so no 304 and no If-Match can succeed. Have generateEtag() return a version, or this.bodyEtag().`,
    );
  } else if (!isSame(before, after) && old === tag && !tag.startsWith("W/")) {
    report(
      "stale-validator",
      `${after.sent} twice gave different content with the ETag ${tag}: ${difference(before, after)}. Have generateEtag() return this.bodyEtag(), or a weak tag if the difference does not matter.`,
    );
  }
}

/** Whether a number in the content, or its number of words, moves by the same step with each read. */
function countsReads(reads: readonly Probe[]): boolean {
  const measures = reads.map(({ content = "" }) => [
    content.match(/\w+/g)?.length ?? 0,
    ...(content.match(/\d{1,15}/g) ?? []).map(Number),
  ]);
  const [first = [], second = []] = measures;
  return first.some((start, at) => {
    const step = (second[at] ?? start) - start;
    return step !== 0 && measures.every((each, turn) => each[at] === start + turn * step);
  });
}

/** Whether the first reads changed it, as they do a queue or an unread mark, and then nothing did, not even time. */
async function isUsedUp(
  changes: readonly boolean[],
  last: Probe,
  read: () => Promise<Probe>,
): Promise<boolean> {
  const settled = changes.indexOf(false);
  if (settled <= 0 || changes.includes(true, settled)) return false;
  await sleep(LONG_PAUSE);
  for (let count = 0; count < CONFIRMATIONS; count++) if (!isSame(last, await read())) return false;
  return true;
}
