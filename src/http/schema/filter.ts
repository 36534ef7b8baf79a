import { type Awaitable, andThen } from "../awaitable.js";
import { put } from "../kinds.js";
import { vendorOf } from "./json-schema.js";
import { ANYTHING, either, type Shape, shapeOf, typeOf } from "./shape.js";
import { judge, type StandardSchema, type Verdict } from "./standard.js";

/** Their output has only what the schema names or says that it takes. ArkType's, for one, has it all. */
const STRIPS_BY_ITSELF = ["zod", "valibot"];

/** A schema that lets through no member that it does not name, whatever its library. */
export class Filter {
  readonly schema: StandardSchema<unknown>;
  /** `undefined` if the schema has no JSON Schema. */
  readonly input: Shape | undefined;
  /** Only if its library leaves the stripping to us. */
  readonly #output: Shape | undefined;

  constructor(schema: StandardSchema<unknown>) {
    this.schema = schema;
    this.input = shapeOf(schema, "input");
    this.#output = STRIPS_BY_ITSELF.includes(vendorOf(schema)) ? undefined : shapeOf(schema, "output");
  }

  /** For what a client has sent. A schema that refuses other members gets to see them. */
  admit(value: unknown): Awaitable<Verdict<unknown>> {
    return this.#judge(value, true);
  }

  /** For what we send. Other members are left out, even where the schema would refuse them. */
  release(value: unknown): Awaitable<Verdict<unknown>> {
    return andThen(this.#judge(value, false), (verdict) =>
      verdict.issues === undefined || this.input === undefined || this.#output !== undefined
        ? verdict
        : judge(this.schema, strip(value, this.input, false)),
    );
  }

  #judge(value: unknown, keepsRefused: boolean): Awaitable<Verdict<unknown>> {
    const output = this.#output;
    if (output === undefined) return judge(this.schema, value);
    // Before and after, since a transform can pass members on, and can add them.
    return andThen(judge(this.schema, strip(value, this.input ?? ANYTHING, keepsRefused)), (verdict) =>
      verdict.issues === undefined ? { value: strip(verdict.value, output, false) } : verdict,
    );
  }
}

/** A copy of the value with only the members that the shape has a place for. */
function strip(value: unknown, shape: Shape, keepsRefused: boolean): unknown {
  const type = typeOf(value);
  if (shape === ANYTHING || (type !== "object" && type !== "array")) return value;
  const options = shape.optionsFor(value).filter((option) => option.takes(type));
  if (options.length === 0) return value;
  if (Array.isArray(value))
    return value.map((item, index) =>
      strip(item, either(options.map((option) => option.item(index))) ?? ANYTHING, keepsRefused),
    );
  if (options.some(({ isOpen }) => isOpen)) return value;

  const source = value as Record<string, unknown>;
  // A class may have a member that the schema names as a getter.
  const inherited = options
    .flatMap(({ members }) => [...members.keys()])
    .filter((name) => name in source && !(name in {}));
  const copy = {};
  for (const name of new Set([...Object.keys(source), ...inherited])) {
    const member = either(options.map((option) => option.member(name)));
    if (member !== undefined) put(copy, name, strip(source[name], member, keepsRefused));
    else if (keepsRefused && options.every(({ others }) => others === false)) put(copy, name, source[name]);
  }
  return copy;
}
