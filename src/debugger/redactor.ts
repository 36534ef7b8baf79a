import type { HttpRequest } from "../message/request.js";

export const REDACTED = "[redacted]";

const SECRET_NAME =
  /authorization|cookie|token|secret|passw(?:or)?d|passphrase|session|credential|signature|csrf|xsrf|jwt|(?:api|access|private)[-_]?key|(?:^|[-_])(?:auth|key|pwd|pass|pin|otp|sig)$/i;
const JSON_MEMBER = /"([^"\\]{1,80})"\s*:\s*/g;
const JSON_TOKEN = /"(?:\\.|[^"\\])*"?|[[\]{}]|[^,:[\]{}"\s]+/g;
const PARAMETER = /(?<=^|[?&;#])([\w.%[\]-]{1,80})=(?:\\.|[^&\s"\\])*/g;
/** A shorter value would blank out ordinary words and numbers wherever they occur. */
const MIN_LENGTH_TO_SEARCH = 6;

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
    this.addSecrets(password, token, ...words, ...Object.values(request.cookies));
  }

  addSecrets(...secrets: (string | undefined)[]): void {
    for (const secret of secrets)
      if (secret !== undefined && secret.length >= MIN_LENGTH_TO_SEARCH) this.#secrets.add(secret);
  }

  header(name: string, value: string): string {
    return isSecretName(name) && !name.startsWith("access-control-") ? REDACTED : this.text(value);
  }

  /** `text` for content. JSON stays JSON, even where a secret stands in it as a number. */
  content(text: string): string {
    if (!/^\s*[[{]/.test(text)) return this.text(text);
    const quoted = text.replace(JSON_TOKEN, (token) =>
      /^[-\d]/.test(token) && this.text(token) !== token ? `"${REDACTED}"` : token,
    );
    return this.text(quoted);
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
    copied = start + valueLength(text.slice(start));
  }
  return clean + text.slice(copied);
}

/** How much of the text is the value that it starts with; all of it, if that never ends. */
function valueLength(text: string): number {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(JSON_TOKEN)) {
    if (token === "{" || token === "[") depth++;
    else if (token === "}" || token === "]") depth--;
    if (depth <= 0) return depth < 0 ? index : index + token.length;
  }
  return text.length;
}
