import { Buffer } from "node:buffer";
import { readAll } from "../../body/byte-source.js";
import type { Codecs } from "../../body/codecs.js";
import { stringifyExactly } from "../../body/json/large-integers.js";
import { isBuffered, Seekable, toBytes } from "../../body/payload.js";
import { decodeText } from "../../body/text.js";
import { encode } from "../../body/write/encode.js";
import type { Callbacks } from "../../driver/callbacks.js";
import { isJson, parseMediaType } from "../../http/fields/media-type.js";
import { formatOf } from "../../http/negotiation/format.js";
import { ANYTHING } from "../../resource/contracts.js";
import { handlerName } from "../../resource/shorthands.js";

/** The resource's handlers, by the media type that each provides. */
export type Providers = Readonly<Record<string, (() => unknown) | undefined>>;

/** The JSON document that a patch is written against, which is the one that a GET sends. */

const JSON_TYPE = { type: "application/json", parameters: {} };

export interface ShownDocument {
  /** What the JSON handler returned, before the representation's schema saw it. */
  readonly returned: unknown;
  /** The JSON that the client sees, parsed. */
  readonly json: unknown;
}

export async function shownDocument(
  callbacks: Callbacks,
  providers: Providers,
  codecs: Codecs,
  represent: (value: unknown) => unknown,
): Promise<ShownDocument> {
  const typeOf = (key: string): string => parseMediaType(key)?.type ?? "";
  const keys = Object.keys(providers).filter((key) => isJson(typeOf(key)));
  const key = keys.find((each) => typeOf(each) === JSON_TYPE.type) ?? keys[0] ?? JSON_TYPE.type;
  const handler = providers[key];
  const name = handler === undefined ? "toJson" : handlerName(handler, "contentTypesProvided", key);
  const returned = await (handler === undefined
    ? callbacks.callOwn(name)
    : callbacks.call(name, handler, ANYTHING));
  const payload = await encode(await represent(returned), formatOf(typeOf(key)), codecs, () => name);
  const bytes = isBuffered(payload)
    ? toBytes(payload)
    : await readAll(payload instanceof Seekable ? payload.slice(0, payload.size) : payload);
  return { returned, json: codecs.readBack(decodeText(bytes, "utf-8")) };
}

/** Reads a JSON value as a PUT of it would be read. It is `undefined` unless the dispatcher has its own JSON codec. */
export function decoderOf(codecs: Codecs): ((json: unknown) => unknown) | undefined {
  const codec = codecs.find(JSON_TYPE.type);
  if (codec?.decodeBytes)
    return (json) => codec.decodeBytes?.(Buffer.from(stringifyExactly(json)), JSON_TYPE);
  return codec?.decode && ((json) => codec.decode?.(stringifyExactly(json), JSON_TYPE));
}
