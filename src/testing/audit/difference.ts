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

const hasJson = ({ header }: Probe): boolean => header("content-type")?.includes("json") === true;

/** The words that stand for the content's version: its tag, and the values of members such as `version`. */
function versionsOf({ content = "", header }: Probe): string[] {
  const tag = /\w+/.exec(header("etag")?.replace(/^W\//, "") ?? "")?.[0];
  const members = (content.match(VERSION) ?? []).map((member) => /(\w*)\W*$/.exec(member)?.[1]);
  return [tag, ...members].flatMap((word) => (word ? [word, `v${word}`] : []));
}

/** The content in pieces, without its dates and its version members. Only text may hold a version besides. */
function piecesOf(probe: Probe): { readonly piece: string; readonly isText: boolean }[] {
  const undated = (probe.content ?? "").replace(DATE, "");
  const words = (text: string, isText: boolean) => text.split(/\b/).map((piece) => ({ piece, isText }));
  if (!hasJson(probe)) return words(undated, true);
  const parts = undated.replace(VERSION, "").split(/("(?:[^"\\]|\\.)*")/);
  return parts.flatMap((part, index) => words(part, index % 2 === 1));
}

/** Whether two contents differ in nothing but their dates and their version, which any write may renew. */
export function haveSameSubstance(first: Probe, second: Probe): boolean {
  const [before, after] = [piecesOf(first), piecesOf(second)];
  const [oldVersions, newVersions] = [versionsOf(first), versionsOf(second)];
  return (
    before.length === after.length &&
    before.every(({ piece, isText }, index) => {
      const other = after[index]?.piece ?? "";
      return piece === other || (isText && oldVersions.includes(piece) && newVersions.includes(other));
    })
  );
}
