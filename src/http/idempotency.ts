import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { HttpError } from "./http-error.js";
import type { MediaType } from "./media-type.js";

/** What is kept under one Idempotency-Key. It is plain JSON, and later releases read it. */
export interface IdempotencyRecord {
  /** The version of this format. */
  readonly version: 1;
  /** `running` from before the handler starts until it has settled. */
  readonly state: "running" | "done";
  /** A hash of the method, the target and the media type. */
  readonly target: string;
  /** A hash of the content; `null` while, or if, it has not been read to its end. */
  readonly content: string | null;
  /** The first response; `null` while running, or if it could not be kept. */
  readonly response: {
    readonly status: number;
    readonly headers: readonly (readonly [string, string])[];
    /** In base64, before any content coding. */
    readonly body: string | null;
    /** Whether it is coded as the client asks. An error's page is not. */
    readonly isCodable: boolean;
  } | null;
}

// The draft has a string of RFC 9651 §3.3.3. Many clients leave the quotes out.
const KEY =
  /^(?:"((?:[\x20\x21\x23-\x5b\x5d-\x7e]|\\["\\]){1,255})"(?:;[^,]*)?|([\x21\x23-\x2b\x2d-\x7e]{1,255}))$/;

/** The methods that are not idempotent by themselves. */
export function takesKey(method: string): boolean {
  return method === "POST" || method === "PATCH";
}

export function parseIdempotencyKey(field: string): string {
  const [, quoted, bare] = KEY.exec(field) ?? [];
  const key = quoted?.replace(/\\(.)/g, "$1") ?? bare;
  if (key !== undefined) return key;
  throw new HttpError(
    400,
    "Idempotency-Key must be one string of 1 to 255 ASCII characters, such as a UUID.",
  );
}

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
