import { type Schema, vendorOf } from "../standard.js";
import { arktype } from "./arktype.js";
import type { Library } from "./library.js";
import { valibot } from "./valibot.js";
import { zod } from "./zod.js";

const LIBRARIES = new Map(Object.entries({ zod, valibot, arktype }));

export function libraryOf(schema: Schema): Library {
  return LIBRARIES.get(vendorOf(schema)) ?? {};
}
