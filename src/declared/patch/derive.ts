import { Buffer } from "node:buffer";
import type { Codecs } from "../../body/codecs.js";
import { applyJsonPatch, JSON_PATCH } from "../../body/json/json-patch.js";
import { stringifyExactly } from "../../body/json/large-integers.js";
import { applyMergePatch } from "../../body/json/merge-patch.js";
import { decodeWith } from "../../body/read/request-content.js";
import { tooLarge } from "../../http/body-limit.js";
import { excerpt, HttpError } from "../../http/http-error.js";
import { adopt, attempt, ignore } from "../../runtime/awaitable.js";
import type { Filter } from "../../schema/filter.js";
import { ANYTHING, type Shape } from "../../schema/shape/shape.js";
import { outputShapeOf } from "../../schema/shape/shape-of.js";
import { contentOf } from "../../schema/validate.js";
import { type Change, cannotChange, changesOf, type Key } from "./changes.js";
import { decoderOf, type ShownDocument } from "./document.js";
import { refuseGuesses } from "./guesses.js";
import { copyWithOrigins, type Origins } from "./items.js";
import { restoreNulls } from "./nulls.js";
import { UntouchedMembers } from "./untouched.js";

/** A derived PATCH: the patch is applied to the JSON that GET sends, and the result is validated as a PUT is. */

export interface Patch {
  readonly type: string;
  readonly content: unknown;
  /** The most bytes that the patched document may have, unless it had more before. */
  readonly limit: number;
  /** Whether the client may read the document that it patches. */
  mayRead(): Promise<boolean>;
}

export interface Target {
  readonly shown: ShownDocument;
  /** What `load` gave, if the class has a `load`. */
  readonly state: unknown;
  /** PUT's body. */
  readonly filter: Filter;
  readonly codecs: Codecs;
}

export interface DerivedBody {
  readonly body: unknown;
  /** Why the body must not be written, in words that follow the resource's name. */
  readonly mistake: string | undefined;
  /** Likely mistakes that do not stop the write, in the same form. */
  readonly warnings: readonly string[];
}

export async function deriveBody(patch: Patch, target: Target): Promise<DerivedBody> {
  const { shown, state, filter } = target;
  const change = await applyPatch(patch, target);
  const output = contentOf(await filter.validateContent(filter.fromJson(change.writable)));
  const untouched = new UntouchedMembers({ state, returned: shown.returned });
  const body = untouched.restore(change, output, outputShapeOf(filter.schema) ?? ANYTHING);
  if (untouched.dropped.length > 0) throw cannotChange(untouched.dropped);
  const [altered] = untouched.altered;
  return {
    body,
    mistake:
      altered &&
      `cannot derive this PATCH, because PUT's schema turns ${nameOf(altered)}, which the patch does not touch, into something other than what is stored. Let that schema accept its own output unchanged, or give PATCH a body and define patch().`,
    warnings: [...new Set(untouched.masked.map(nameOf))].map(
      (member) =>
        `shows ${member} changed by the representation's schema, and a derived PATCH hands that changed value to put(). Undo the change in put(), or give PATCH a body and define patch().`,
    ),
  };
}

async function applyPatch(
  { type, content, limit, mayRead }: Patch,
  { shown, filter, codecs }: Target,
): Promise<Change> {
  const writable = filter.input as Shape;
  const origins: Origins | undefined = type === JSON_PATCH ? new Map() : undefined;
  const patched = origins
    ? applyJsonPatch(copyWithOrigins(shown.json, origins), content, limit)
    : applyMergePatch(shown.json, content);
  if (sizeOf(patched) > Math.max(limit, sizeOf(shown.json))) throw new HttpError(413, tooLarge(limit));

  const decode = decoderOf(codecs);
  if (decode === undefined) {
    if (type !== JSON_PATCH) {
      await refuseGuesses(content, patched, writable, mayRead);
      restoreNulls(patched, content, writable);
    }
    return changesOf(shown.json, patched, writable, origins);
  }
  // The codec may have an envelope or other names, so the schema applies only to what it decodes.
  const before = await decode(shown.json);
  const after = await decodeWith(type, () => decode(patched));
  if (type !== JSON_PATCH) {
    // A codec need not be able to read a part of a document, and then null can only remove a member.
    const sent = await attempt(() => adopt(decode(content)), ignore);
    await refuseGuesses(sent, after, writable, mayRead);
    restoreNulls(after, sent, writable);
  }
  return changesOf(before, after, writable, undefined);
}

const sizeOf = (value: unknown): number => Buffer.byteLength(stringifyExactly(value));

/** The name is quoted, since the key of a record may be a client's text, and this goes to a log. */
function nameOf(path: readonly Key[]): string {
  const name = path.map((key) => (typeof key === "number" ? "*" : key)).join(".");
  return name === "" ? "the whole value" : JSON.stringify(excerpt(name));
}
