import { extensions, lookup } from "mime-types";
import type { TypeChoice } from "./offers.js";

/** The offered type that a URL ending in `.extension` means. A type such as `application/hal+json` comes last. */
export function typeForExtension(choices: readonly TypeChoice[], extension: string): TypeChoice | undefined {
  const isExact = (type: string): boolean =>
    lookup(extension) === type ||
    extensions[type]?.includes(extension) === true ||
    type.endsWith(`/${extension}`) ||
    type.endsWith(`/x-${extension}`);
  return (
    choices.find(({ format }) => isExact(format.type)) ??
    choices.find(({ format }) => format.type.endsWith(`+${extension}`))
  );
}
