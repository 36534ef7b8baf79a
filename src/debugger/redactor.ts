import { parseCredentials } from "../http/fields/credentials.js";
import type { HttpRequest } from "../message/request.js";
import type { SecretNames } from "./secret-names.js";

export const REDACTED = "[redacted]";

const JSON_MEMBER = /"([^"\\]{1,80})"\s*:\s*/g;
const JSON_TOKEN = /"(?:\\.|[^"\\])*"?|[[\]{}]|[^,:[\]{}"\s]+/g;
const PARAMETER = /(?<=^|[?&;#])([\w.%[\]-]{1,80})=((?:\\.|[^&\s"\\])*)/g;
/** What follows a scheme, unless it is a parameter of a challenge, such as `realm="api"`. */
const CREDENTIAL = /\b(Bearer|Basic) +(?![\w-]+=[^=\s,])([^\s,;"]+)/gi;
const SCHEME = /^(?:Bearer|Basic|Digest|DPoP|Negotiate|Token|ApiKey|AWS4-HMAC-SHA256) +(?=\S)/i;

/** A shorter value would blank out ordinary words and numbers. A cookie often is one, as in `theme=dark`. */
const MIN_LENGTH = { ofCredential: 4, ofCookie: 6 };
/** A secret of this length is no part of an ordinary word, so it is redacted inside a longer one too. */
const MIN_LENGTH_WITHIN_WORD = 12;

/** Takes secrets out of text: whatever stands under a telling name, and one request's credentials anywhere. */
export class Redactor {
  readonly names: SecretNames;
  readonly #secrets = new Set<string>();

  constructor(request: HttpRequest, names: SecretNames) {
    this.names = names;
    const headers = [...request.headers];
    for (const [name, value] of [...headers, ...new URLSearchParams(request.target.search)])
      if (name !== "cookie" && names.isSecret(name, value)) this.#add(value.split(" ").at(-1));
    for (const [, value] of headers) {
      for (const [field, , credential] of value.matchAll(CREDENTIAL)) {
        this.#add(credential);
        this.#add(parseCredentials(field)?.password);
      }
    }
    for (const value of Object.values(request.cookies)) this.addCookie(value);
  }

  addCookie(value: string | undefined): void {
    this.#add(value, MIN_LENGTH.ofCookie);
  }

  /** The scheme of a credential stays, so that a copied request shows what to fill in. */
  header(name: string, value: string): string {
    if (this.names.isSecret(name, value) && !name.startsWith("access-control-"))
      return `${SCHEME.exec(value)?.[0] ?? ""}${REDACTED}`;
    return this.text(name.endsWith("-authenticate") ? value : value.replace(CREDENTIAL, `$1 ${REDACTED}`));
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
    let clean = redactJson(text, this.names).replace(PARAMETER, (pair, name: string, value: string) =>
      this.names.isSecret(name, value) ? `${name}=${REDACTED}` : pair,
    );
    // The longest go first, since one secret may be a part of another.
    for (const secret of [...this.#secrets].sort((a, b) => b.length - a.length)) {
      const before = clean;
      clean = before.replaceAll(secret, (_, at: number) =>
        secret.length >= MIN_LENGTH_WITHIN_WORD || isWholeWord(before, at, secret) ? REDACTED : secret,
      );
    }
    return clean;
  }

  #add(secret: string | undefined, minLength = MIN_LENGTH.ofCredential): void {
    if (secret !== undefined && secret.length >= minLength) this.#secrets.add(secret);
  }
}

/** An escape such as `%20` or `\n` ends in a letter or a digit, and yet it is no part of the word that follows. */
function isWholeWord(text: string, at: number, word: string): boolean {
  const before = text.slice(Math.max(0, at - 3), at);
  const startsInWord = /[\p{L}\p{N}]$/u.test(before) && !/(?:%[\da-f]{2}|\\[nrt])$/i.test(before);
  return !startsInWord && !/[\p{L}\p{N}]/u.test(text[at + word.length] ?? "");
}

/** Works on text, since the JSON may be broken or cut short. */
function redactJson(text: string, names: SecretNames): string {
  let clean = "";
  let copied = 0;
  for (const { 0: member, 1: name = "", index } of text.matchAll(JSON_MEMBER)) {
    const start = index + member.length;
    const number = /^[-\d.]*/.exec(text.slice(start, start + 30))?.[0];
    if (index < copied || !names.isSecret(name, number)) continue;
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
