import { createHash } from "node:crypto";
import type { RequestFields } from "../../http/fields/syntax.js";
import { HttpError } from "../../http/http-error.js";
import { type ByteSource, watch } from "../byte-source.js";

/** By their names in RFC 9530's registry. */
const ALGORITHMS = new Map([
  ["sha-256", "sha256"],
  ["sha-512", "sha512"],
  ["sha", "sha1"],
  ["md5", "md5"],
]);

interface Claim {
  readonly field: string;
  readonly algorithm: string;
  readonly base64: string;
}

export function claimsDigest(fields: RequestFields): boolean {
  return fields["content-digest"] !== undefined || fields["content-md5"] !== undefined;
}

/** Fails the last read unless the content, as sent, has the digests that the request claims for it. */
export function verifyDigests(source: ByteSource, fields: RequestFields): ByteSource {
  if (!claimsDigest(fields)) return source;
  const checks = parseClaims(fields).map((claim) => ({ ...claim, hash: createHash(claim.algorithm) }));
  return watch(source, (chunk) => {
    if (chunk !== undefined) {
      for (const { hash } of checks) hash.update(chunk);
      return;
    }
    for (const { field, base64, hash } of checks.splice(0)) {
      if (unpadded(hash.digest("base64")) === unpadded(base64)) continue;
      throw new HttpError(400, `The content does not match its ${field}.`);
    }
  });
}

function parseClaims(fields: RequestFields): Claim[] {
  // RFC 8941 §3.2: in a dictionary the last of a repeated key counts, which also bounds the work.
  const claims = new Map<string, Claim>();
  // A parameter's string may have commas in it.
  for (const member of fields["content-digest"]?.replace(/"(?:[^"\\]|\\.?)*(?:"|$)/g, "0").split(",") ?? []) {
    if (member.trim() === "") continue;
    const [, name, base64] = /^([\w.*-]+)=:([A-Za-z\d+/=]*):(?:;.*)?$/.exec(member.trim()) ?? [];
    if (name === undefined || base64 === undefined) {
      throw new HttpError(400, "Content-Digest is malformed. Its form is sha-256=:base64:.");
    }
    // RFC 9530 §2: a recipient may ignore an algorithm.
    const algorithm = ALGORITHMS.get(name.toLowerCase());
    if (algorithm !== undefined) claims.set(algorithm, { field: "Content-Digest", algorithm, base64 });
  }
  const md5 = fields["content-md5"];
  return [
    ...claims.values(),
    ...(md5 === undefined ? [] : [{ field: "Content-MD5", algorithm: "md5", base64: md5 }]),
  ];
}

function unpadded(base64: string): string {
  return base64.replace(/==?$/, "");
}
