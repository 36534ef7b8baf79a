import { escapeUri } from "../percent-encoding.js";

/** One link of a Link field (RFC 8288 §3). Several relations are separated by spaces. */
export function linkField(relation: string, target: string): string {
  if (typeof relation !== "string" || !/^[!#-[\]-~]+(?: [!#-[\]-~]+)*$/.test(relation))
    throw new TypeError(`addLink() takes a relation first, such as "next", not ${JSON.stringify(relation)}.`);
  return `<${escapeUri(target)}>; rel="${relation}"`;
}
