import type { Call } from "./request.js";
import { unexpected, unwrap } from "./result.js";
import { perform } from "./retry.js";
import { referenceIn } from "./url.js";

/** RFC 8288 §3. A quoted value may hold commas and semicolons. */
const LINK = /<([^>]*)>((?:[^,"]|"(?:\\.|[^"\\])*")*)/g;
const PARAMETER = /([^\s;=]+)\s*=\s*("(?:\\.|[^"\\])*"|[^\s;]*)/g;

export async function* pages(first: Call): AsyncGenerator<unknown, void> {
  for (let call = first; ; ) {
    const [result, at = call.url.href] = await perform(call);
    yield unwrap(result);
    const next = nextIn(result.headers.get("link") ?? "");
    if (next === undefined) return;
    const url = new URL(referenceIn(next), at);
    if (url.origin !== first.url.origin || url.protocol !== first.url.protocol)
      throw unexpected(call, result.status, "its next page is on another origin");
    call = { ...first, url };
  }
}

function nextIn(links: string): string | undefined {
  for (const [, target, parameters = ""] of links.matchAll(LINK))
    for (const [, name, value = ""] of parameters.toLowerCase().matchAll(PARAMETER))
      if (name === "rel" && value.split(/[\s"]/).includes("next")) return target;
  return undefined;
}
