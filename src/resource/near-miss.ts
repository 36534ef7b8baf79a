import { CALLBACKS } from "./callbacks.js";

/** Below this length, ordinary names such as `toXml` and `expired` are one letter from a callback. */
const MIN_LENGTH_FOR_TYPOS = 9;

/** Without case, separators or a leading "is", so `is_authorized` and `authorized` both meet `isAuthorized`. */
function essence(name: string): string {
  return name
    .replace(/^is(?=[A-Z_])/, "")
    .replace(/[^a-z\d]/gi, "")
    .toLowerCase();
}

const NAMES = Object.keys(CALLBACKS).map((name) => ({ name, essence: essence(name) }));

/** The callback that a method's name was probably meant to be. A leading underscore says that it was not. */
export function intendedCallback(name: string): string | undefined {
  if (Object.hasOwn(CALLBACKS, name) || name.startsWith("_")) return undefined;
  const written = essence(name);
  const meant =
    NAMES.find((callback) => callback.essence === written || callback.name.toLowerCase() === written) ??
    NAMES.find(
      (callback) =>
        callback.name.length >= MIN_LENGTH_FOR_TYPOS &&
        (isOneEditApart(callback.name.toLowerCase(), name.replaceAll("_", "").toLowerCase()) ||
          (callback.essence.length >= MIN_LENGTH_FOR_TYPOS &&
            callback.essence === written.replace("ised", "ized"))),
    );
  return meant?.name;
}

/** One letter added, left out or changed, or two neighbours swapped. */
function isOneEditApart(a: string, b: string): boolean {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const [x, y] = [a.slice(same), b.slice(same)];
  const swapped = x[0] === y[1] && x[1] === y[0] && x.slice(2) === y.slice(2);
  return swapped || x.slice(1) === y.slice(1) || x.slice(1) === y || x === y.slice(1);
}
