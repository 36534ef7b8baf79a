import type { HttpRequest } from "../http/request.js";

export const REDACTED = "[redacted]";

const SECRET_NAME =
  /authorization|cookie|token|secret|passw(?:or)?d|passphrase|session|credential|signature|csrf|xsrf|jwt|(?:api|access|private)[-_]?key|(?:^|[-_])(?:auth|key|pwd|pass|pin|otp|sig)$/i;
const JSON_MEMBER = /"([^"\\]{1,80})"\s*:\s*/g;
const JSON_SCALAR = /^(?:"(?:\\.|[^"\\])*"?|[^,}\][{\s]+)/;
const PARAMETER = /(?<=^|[?&;#])([\w.%[\]-]{1,80})=[^&\s"]*/g;
/** A shorter value would blank out ordinary words and numbers wherever they occur. */
const SHORTEST_TO_SEARCH = 6;

export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** Takes secrets out of text: whatever stands under a telling name, and one request's credentials anywhere. */
export class Redactor {
  readonly #secrets = new Set<string>();

  constructor(request: HttpRequest) {
    const { password, token } = request.credentials ?? {};
    const named = [...request.headers, ...new URLSearchParams(request.target.search)].filter(([name]) =>
      isSecretName(name),
    );
    const words = named.flatMap(([name, value]) => (name === "cookie" ? [] : value.split(" ").slice(-1)));
    this.learn(password, token, ...words, ...Object.values(request.cookies));
  }

  learn(...secrets: (string | undefined)[]): void {
    for (const secret of secrets)
      if (secret !== undefined && secret.length >= SHORTEST_TO_SEARCH) this.#secrets.add(secret);
  }

  header(name: string, value: string): string {
    return isSecretName(name) && !name.startsWith("access-control-") ? REDACTED : this.text(value);
  }

  text(text: string): string {
    let clean = redactJson(text).replace(PARAMETER, (pair, name: string) =>
      isSecretName(name) ? `${name}=${REDACTED}` : pair,
    );
    for (const secret of this.#secrets) clean = clean.replaceAll(secret, REDACTED);
    return clean;
  }
}

/** Works on text, since the JSON may be broken or cut short. */
function redactJson(text: string): string {
  let clean = "";
  let copied = 0;
  for (const { 0: member, 1: name = "", index } of text.matchAll(JSON_MEMBER)) {
    if (index < copied || !isSecretName(name)) continue;
    const start = index + member.length;
    clean += `${text.slice(copied, start)}"${REDACTED}"`;
    // Where a secret object or array ends is not worth guessing.
    copied = start + (JSON_SCALAR.exec(text.slice(start))?.[0].length ?? text.length);
  }
  return clean + text.slice(copied);
}
