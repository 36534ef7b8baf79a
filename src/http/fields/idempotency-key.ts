// The draft has a string of RFC 9651 §3.3.3. Many clients leave the quotes out.
const KEY =
  /^(?:"((?:[\x20\x21\x23-\x5b\x5d-\x7e]|\\["\\]){1,255})"(?:;[^,]*)?|([\x21\x23-\x2b\x2d-\x7e]{1,255}))$/;

/** The key in an Idempotency-Key field, or `undefined` if the field is malformed. */
export function parseIdempotencyKey(field: string): string | undefined {
  const [, quoted, bare] = KEY.exec(field) ?? [];
  return quoted?.replace(/\\(.)/g, "$1") ?? bare;
}
