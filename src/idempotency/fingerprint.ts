import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import type { MediaType } from "../http/fields/media-type.js";
import type { HttpRequest } from "../message/request.js";
import type { IdempotencyRecord } from "./record.js";

export function hashOf(...parts: readonly string[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("base64url");
}

/** A hash of content that is the same for a form that is sent again, though clients pick a new boundary. */
export class Fingerprint {
  /** `null` until the end has been added. */
  value: string | null = null;
  readonly #hash = createHash("sha256");
  readonly #boundary: Buffer | undefined;
  #rest: Buffer = Buffer.alloc(0);

  constructor(type: MediaType | undefined) {
    const boundary = type?.type.startsWith("multipart/") && type.parameters.boundary;
    this.#boundary = boundary ? Buffer.from(`--${boundary}`, "latin1") : undefined;
  }

  /** Takes each chunk, and then `undefined`. */
  readonly add = (chunk: Uint8Array | undefined): void => {
    const boundary = this.#boundary;
    if (chunk === undefined) this.value ??= this.#hash.update(this.#rest).digest("base64url");
    else if (boundary === undefined) this.#hash.update(chunk);
    else this.#addWithout(boundary, Buffer.concat([this.#rest, chunk]));
  };

  #addWithout(boundary: Buffer, bytes: Buffer): void {
    let start = 0;
    for (let at = bytes.indexOf(boundary); at !== -1; at = bytes.indexOf(boundary, start)) {
      this.#hash.update(bytes.subarray(start, at)).update("--boundary");
      start = at + boundary.length;
    }
    const end = Math.max(start, bytes.length - boundary.length + 1);
    this.#hash.update(bytes.subarray(start, end));
    this.#rest = bytes.subarray(end);
  }
}

/** These may differ between a request and its retry, even where a declaration names them. */
const NOT_COMPARED = /^(?:idempotency-key|authorization|content-type|content-length)$/;

/** The hashes that tell a request from another with the same key, its content aside. */
export function identify(
  request: HttpRequest,
  declaredHeaders: Iterable<string>,
): Required<Pick<IdempotencyRecord, "target" | "context">> {
  const { method, path, target, fields, contentType } = request;
  // The port is left out, since the processes of one service may each have their own.
  const hostname = request.clientAuthority.toLowerCase().replace(/\.?(?::\d*)?$/, "");
  const headers = [...declaredHeaders]
    .map((name) => name.toLowerCase())
    .filter((name) => fields[name] !== undefined && !NOT_COMPARED.test(name))
    .sort()
    .map((name) => `${name}: ${fields[name]}`);
  return {
    target: hashOf(method, path + target.search, contentType?.type ?? ""),
    context: hashOf(hostname, ...headers),
  };
}
