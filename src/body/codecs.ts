import { isForm, isJson, type MediaType, parseMediaType } from "../http/fields/media-type.js";
import { type LargeIntegers, parseExactly, stringifyExactly } from "./json/large-integers.js";
import { type Stringify, stringify } from "./json/stringify.js";

/** How values of one media type are written and read. What a decoder throws is a 400 with its message. */
export interface Codec {
  /** Turns what a provided handler returns into text or bytes. */
  encode?(value: unknown): string | Uint8Array;
  /** Turns request content into a value, for `request.content()`. The charset is already decoded. */
  decode?(text: string, contentType: MediaType): unknown;
  /** Like `decode`, for a binary format. */
  decodeBytes?(bytes: Uint8Array, contentType: MediaType): unknown;
}

/** `who` names the handler that gave the value. */
type Encoder = (value: unknown, who: () => string) => unknown;

/** A dispatcher's codecs, over the built-in one for JSON. */
export class Codecs {
  readonly #byType = new Map<string, Codec>();

  readonly largeIntegers: LargeIntegers;
  readonly stringify: Stringify;

  constructor(table: Readonly<Record<string, Codec>>, largeIntegers: LargeIntegers = "round") {
    this.largeIntegers = largeIntegers;
    this.stringify =
      largeIntegers === "bigint" ? (value, who) => stringify(value, who, stringifyExactly) : stringify;
    for (const [key, codec] of Object.entries(table)) {
      const type = parseMediaType(key)?.type;
      const parts = [codec?.encode, codec?.decode, codec?.decodeBytes].filter((part) => part !== undefined);
      if (type === undefined || parts.length === 0 || parts.some((part) => typeof part !== "function")) {
        throw new TypeError(
          `codecs["${key}"] must be { encode?, decode? } under a media type such as "text/csv".`,
        );
      }
      this.#byType.set(type, codec);
    }
  }

  /** The user's codec for a type, or for its structured suffix (RFC 6839), as `application/xml` for `+xml`. */
  find(type: string): Codec | undefined {
    if (this.#byType.size === 0) return undefined;
    const plus = type.lastIndexOf("+");
    return (
      this.#byType.get(type) ??
      (plus === -1 ? undefined : this.#byType.get(`application/${type.slice(plus + 1)}`))
    );
  }

  /** Whether content of this type is read as a value that a schema can validate. */
  canRead(type: string): boolean {
    return isJson(type) || isForm(type) || this.find(type) !== undefined;
  }

  /** Parses JSON that the application wrote itself, with a BigInt again where `stringify` took one. */
  readBack(text: string): unknown {
    return this.largeIntegers === "bigint" ? parseExactly(text, "bigint") : JSON.parse(text);
  }

  encoderFor(type: string): Encoder | undefined {
    const codec = this.find(type);
    if (codec?.encode !== undefined) return (value) => codec.encode?.(value);
    return isJson(type) ? this.stringify : undefined;
  }
}
