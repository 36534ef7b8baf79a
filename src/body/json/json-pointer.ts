/** The keys that a JSON Pointer names (RFC 6901 §4): `/a~1b/0` gives `a/b` and `0`. */
export function keysOfPointer(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((token) => token.replaceAll("~1", "/").replaceAll("~0", "~"));
}
