import { excerpt } from "../../http/http-error.js";
import type { Probe } from "./probe.js";

/** Where two contents part, in a few characters of each. */
export function difference({ content: a = "" }: Probe, { content: b = "" }: Probe): string {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const near = (text: string): string =>
    `${at > 20 ? "…" : ""}${excerpt(text.slice(Math.max(0, at - 20)), 60).replace(/\p{C}/gu, " ")}`;
  return `${near(a)} became ${near(b)}`;
}

const DATE =
  /\d{4}-\d\d-\d\d(?:[T ][\d:.]+(?:Z|[+-][\d:]+)?)?|\d\d?:\d\d:\d\d(?:\.\d+)?|\b[12]\d{9}(?:\d{3})?(?:\.\d+)?\b/g;
const VERSION = /"(?:_*v|\w*(?:version|rev|revision|etag|generation))"\s*:\s*(?:\d+|"(?:[^"\\]|\\.)*")/gi;

/** The content without its dates and its version, which any write may renew. */
export function substanceOf({ content = "", header }: Probe): string {
  const undated = content.replace(DATE, "");
  if (header("content-type")?.includes("json")) return undated.replace(VERSION, "");
  const tag = /\w+/.exec(header("etag")?.replace(/^W\//, "") ?? "")?.[0] ?? "";
  return undated.replace(/\w+/g, (word) => (word === tag || `v${word}` === tag ? "" : word));
}
