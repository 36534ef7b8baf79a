import { type Awaitable, andThen } from "../runtime/awaitable.js";
import { fromJson, needsConversion } from "./convert/from-json.js";
import { checkErrorCount } from "./error-count.js";
import { declarationSupportOf } from "./libraries/index.js";
import type { Direction, Validator, Warn } from "./libraries/library.js";
import { applyToJson, stripIncoming, stripOutgoing } from "./reshape.js";
import type { Shape } from "./shape/shape.js";
import { inputShapeOf, outputShapeOf, roughShapeOf } from "./shape/shape-of.js";
import type { Result, Schema } from "./standard.js";
import { validatorOf } from "./validate.js";

/** A declared schema. It lets through no member that it does not admit, whatever its library. */
export class Filter {
  readonly schema: Schema;
  /** `undefined` if the schema has no JSON Schema. */
  readonly input: Shape | undefined;
  /** False if neither the schema's library nor we can remove the members that the schema does not name. */
  readonly stripsMembers: boolean;
  readonly #validate: Validator;
  readonly #convertsJson: boolean;
  #validateEagerly: Validator | undefined;

  constructor(schema: Schema, direction: Direction, warn: Warn) {
    const library = declarationSupportOf(schema);
    const own = library.declaredValidator?.(schema, direction, warn);
    const validate = own ?? validatorOf(schema);
    this.schema = schema;
    this.input = inputShapeOf(schema);
    this.stripsMembers = library.stripsMembers === true || own !== undefined || this.input !== undefined;
    this.#convertsJson = direction === "in" && this.input?.contains(needsConversion) === true;
    if (library.stripsMembers)
      this.#validate = direction === "in" ? validate : forResponses(validate, schema);
    else this.#validate = own ?? withStripping(validate, schema, direction);
  }

  /** The members that it names, as far as its library shows them. */
  get names(): readonly string[] {
    return roughShapeOf(this.schema).names;
  }

  validate(value: unknown): Awaitable<Result> {
    return this.#validate(value);
  }

  /** What the schema makes of an empty object. It is a promise only if the schema has to wait for that. */
  defaults(): Awaitable<Result> {
    this.#validateEagerly ??=
      declarationSupportOf(this.schema).eagerValidator?.(this.schema) ?? this.#validate;
    return this.#validateEagerly({});
  }

  /** Validates a request's content, which may be large. */
  validateContent(content: unknown): Awaitable<Result> {
    checkErrorCount(content, () => roughShapeOf(this.schema));
    return this.#validate(content);
  }

  /** Turns what JSON has in place of dates and BigInts into those types, where the schema takes them. */
  fromJson(content: unknown): unknown {
    return this.#convertsJson ? fromJson(content, this.input) : content;
  }
}

/** For a library that strips by itself. Our own extra members are left out even where the schema refuses them. */
function forResponses(validate: Validator, schema: Schema): Validator {
  const shape = roughShapeOf(schema);
  const copiesOthers = shape.contains((branch) => branch.takesUnnamed && !branch.isOpen);
  const refusesOthers = shape.contains(({ others }) => others === false);
  return (given) => {
    const value = copiesOthers ? applyToJson(given, shape) : given;
    return andThen(validate(value), (result) =>
      result.issues !== undefined && refusesOthers ? validate(stripOutgoing(value, shape)) : result,
    );
  };
}

/** For a library that we do not know. A transform can pass members on and can add them, so both sides are stripped. */
function withStripping(validate: Validator, schema: Schema, direction: Direction): Validator {
  const [input, output] = [inputShapeOf(schema), outputShapeOf(schema)];
  const strip = (value: unknown, shape: Shape | undefined, keepsRefused: boolean): unknown =>
    direction === "in" ? stripIncoming(value, shape, keepsRefused) : stripOutgoing(value, shape);
  return (value) =>
    andThen(validate(strip(value, input, true)), (result) =>
      result.issues === undefined ? { value: strip(result.value, output, false) } : result,
    );
}
