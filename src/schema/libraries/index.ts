import { type Schema, vendorOf } from "../standard.js";
import { arktype, arktypeInDeclarations } from "./arktype.js";
import type { DeclarationSupport, Library } from "./library.js";
import { valibot, valibotInDeclarations } from "./valibot.js";
import { zod, zodInDeclarations } from "./zod.js";

const LIBRARIES = new Map([
  ["zod", zod],
  ["valibot", valibot],
  ["arktype", arktype],
]);

const DECLARATION_SUPPORT = new Map([
  ["zod", zodInDeclarations],
  ["valibot", valibotInDeclarations],
  ["arktype", arktypeInDeclarations],
]);

export function libraryOf(schema: Schema): Library {
  return LIBRARIES.get(vendorOf(schema)) ?? {};
}

export function declarationSupportOf(schema: Schema): DeclarationSupport {
  return DECLARATION_SUPPORT.get(vendorOf(schema)) ?? {};
}
