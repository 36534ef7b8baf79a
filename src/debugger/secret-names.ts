/** Changes which names the debugger takes for those of secrets. Letter case does not matter. */
export interface RedactOptions {
  /** More names whose values are redacted, such as `ssn`. */
  add?: readonly string[];
  /** Names whose values are shown all the same, such as `key`. */
  except?: readonly string[];
}

/** It ends in "key", but is no credential. A copied request without it would write a second time. */
const IDEMPOTENCY_KEY = /idempotency[-_]key$/i;

const SECRET_NAME =
  /authorization|authentication|cookie|token|secret|passw(?:or)?d|passphrase|session|credential|signature|csrf|xsrf|jwt|(?:api|access|private)[-_]?key|(?:^|[-_])(?:auth|key|pwd|pass|pin|otp|sig)$/i;

/** A number under such a name is an amount or a time. One under `pin` or `token` may be the secret itself. */
const AMOUNT_NAME =
  /tokens|sessions|cookies|(?<!ac|dis)count|used|usage|total|limit|remaining|length|expir|ttl|timeout|max(?:_|-|$)/i;
const NUMBER = /^-?\d+(?:\.\d+)?$/;

/** Tells by its name whether a header, a parameter or a member holds a secret. */
export class SecretNames {
  readonly #added: ReadonlySet<string>;
  readonly #excepted: ReadonlySet<string>;

  constructor({ add = [], except = [] }: RedactOptions = {}) {
    this.#added = new Set(add.map((name) => name.toLowerCase()));
    this.#excepted = new Set(except.map((name) => name.toLowerCase()));
  }

  /** `value` is the text of the value, if it is at hand. */
  isSecret(name: string, value = ""): boolean {
    const key = name.toLowerCase();
    if (this.#added.has(key) || this.#excepted.has(key)) return this.#added.has(key);
    return (
      SECRET_NAME.test(name) && !IDEMPOTENCY_KEY.test(name) && !(AMOUNT_NAME.test(name) && NUMBER.test(value))
    );
  }
}
