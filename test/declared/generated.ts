// Schemas and values for the property tests. A model describes a schema, and each library builds it in its own way.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";

export const SECRET = "s3cret";
const DEFAULT = "the default";
const prefix = (text) => `x-${text}`;

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, each]) => [name, change(each, name)]));

const { object: anyObject } = fc.letrec((tie) => {
  const member = fc.oneof(
    {
      weight: 6,
      arbitrary: fc.record({ model: tie("any"), presence: fc.constantFrom("required", "optional") }),
    },
    { weight: 1, arbitrary: fc.constant({ model: { kind: "text" }, presence: "default" }) },
  );
  const members = (...names) =>
    fc.dictionary(fc.constantFrom(...names), member, { minKeys: 1, noNullPrototype: true });
  const holding = (kind) => fc.record({ kind: fc.constant(kind), inner: tie("any") });
  return {
    object: fc.record({ kind: fc.constant("object"), members: members("a", "b", "c") }),
    any: fc.oneof(
      { maxDepth: 3, depthSize: "medium" },
      fc.constantFrom("text", "integer", "date", "prefixed").map((kind) => ({ kind })),
      tie("object"),
      holding("array"),
      holding("record"),
      holding("nullable"),
      // Told apart by `kind`.
      fc.record({ kind: fc.constant("tagged"), branches: fc.tuple(members("a", "b"), members("b", "c")) }),
      // The second branch has all the required members of the first, so a value for the second fits both.
      fc.record({ kind: fc.constant("overlapping"), shared: members("a"), extra: members("b") }),
    ),
  };
});

const objectOf = (members) => ({ kind: "object", members });

function branchesOf(model) {
  // Without a member of its own in the first branch, ArkType would reduce the union to that branch.
  const own = { d: { model: { kind: "integer" }, presence: "optional" } };
  if (model.kind === "overlapping")
    return [objectOf({ ...model.shared, ...own }), objectOf({ ...model.shared, ...model.extra })];
  return model.branches.map((members, tag) =>
    objectOf({ kind: { model: { kind: "literal", tag }, presence: "required" }, ...members }),
  );
}

function builder(parts) {
  const build = (model) => {
    if (model.kind === "object")
      return parts.object(mapValues(model.members, (member) => ({ ...member, schema: build(member.model) })));
    if (model.kind === "tagged" || model.kind === "overlapping")
      return parts.union(branchesOf(model).map(build));
    return parts[model.kind](model.inner ? build(model.inner) : model.tag);
  };
  return build;
}

const inValibot = builder({
  text: () => v.string(),
  integer: () => v.pipe(v.number(), v.integer()),
  date: () => v.date(),
  literal: (tag) => v.literal(tag),
  prefixed: () => v.pipe(v.string(), v.transform(prefix)),
  array: (inner) => v.array(inner),
  record: (inner) => v.record(v.string(), inner),
  nullable: (inner) => v.nullable(inner),
  union: (branches) => v.union(branches),
  object: (members) =>
    v.object(
      mapValues(members, ({ schema, presence }) =>
        presence === "required" ? schema : v.optional(schema, presence === "default" ? DEFAULT : undefined),
      ),
    ),
});

const inArkType = builder({
  text: () => type("string"),
  integer: () => type("number.integer"),
  date: () => type("Date"),
  literal: (tag) => type.unit(tag),
  prefixed: () => type("string").pipe(prefix),
  array: (inner) => inner.array(),
  record: (inner) => type({ "[string]": inner }),
  nullable: (inner) => inner.or("null"),
  union: ([first, second]) => first.or(second),
  object: (members) =>
    type(
      mapValues(
        members,
        ({ schema, presence }) =>
          ({ required: schema, optional: [schema, "?"], default: [schema, "=", DEFAULT] })[presence],
      ),
    ),
});

export const BUILDERS = Object.entries({
  zod: builder({
    text: () => z.string(),
    integer: () => z.int(),
    date: () => z.date(),
    literal: (tag) => z.literal(tag),
    prefixed: () => z.string().transform(prefix),
    array: (inner) => z.array(inner),
    record: (inner) => z.record(z.string(), inner),
    nullable: (inner) => inner.nullable(),
    union: (branches) => z.union(branches),
    object: (members) =>
      z.object(
        mapValues(members, ({ schema, presence }) =>
          presence === "required"
            ? schema
            : presence === "optional"
              ? schema.optional()
              : schema.default(DEFAULT),
        ),
      ),
  }),
  valibot: (model) => toStandardJsonSchema(inValibot(model)),
  ArkType(model) {
    try {
      return inArkType(model);
    } catch (error) {
      // ArkType refuses a union whose branches overlap and would give different results.
      fc.pre(!/indeterminate/.test(error.message));
      throw error;
    }
  },
});

/**
 * Values for a model, each in three forms. `plain` is what the schema takes, `padded` is the same with secrets in
 * members that the schema does not admit, and `output` is what the schema gives.
 */
function samplesOf(model) {
  const same = (value) => ({ plain: value, padded: value, output: value });
  const eachForm = (collect) => mapValues(same(), (_, form) => collect(form));
  const gather = (samples) => eachForm((form) => mapValues(samples, (sample) => sample[form]));
  const text = fc.constantFrom("", "tea", "2027-03-01T09:30:00Z");
  switch (model.kind) {
    case "text":
      return text.map(same);
    case "integer":
      return fc.nat(9).map(same);
    case "date":
      return fc.nat(9).map((day) => same(new Date(Date.UTC(2027, 2, day))));
    case "literal":
      return fc.constant(same(model.tag));
    case "prefixed":
      return text.map((value) => ({ ...same(value), output: prefix(value) }));
    case "nullable":
      return fc.oneof(fc.constant(same(null)), samplesOf(model.inner));
    case "array":
      return fc
        .array(samplesOf(model.inner), { maxLength: 2 })
        .map((items) => eachForm((form) => items.map((item) => item[form])));
    case "record":
      return fc.dictionary(fc.constantFrom("k", "l"), samplesOf(model.inner)).map(gather);
    case "object": {
      const requiredKeys = Object.keys(model.members).filter(
        (name) => model.members[name].presence === "required",
      );
      const defaults = Object.entries(model.members).flatMap(([name, { presence }]) =>
        presence === "default" ? [[name, DEFAULT]] : [],
      );
      return fc
        .record(
          mapValues(model.members, (member) => samplesOf(member.model)),
          { requiredKeys },
        )
        .map(gather)
        .map(({ plain, padded, output }) => ({
          plain,
          padded: { ...padded, secret: SECRET, ...model.foreign },
          output: { ...Object.fromEntries(defaults), ...output },
        }));
    }
    default: {
      // In a tagged union, the secret also hides under a name that only the other branch has.
      const foreign = (tag) => (model.kind === "tagged" ? { [tag === 0 ? "c" : "a"]: SECRET } : {});
      return fc.oneof(
        ...branchesOf(model).map((branch, tag) => samplesOf({ ...branch, foreign: foreign(tag) })),
      );
    }
  }
}

/** A model with several values for it, since to build a schema takes much longer than to use it. */
export const CASES = anyObject.chain((model) =>
  fc.record({
    model: fc.constant(model),
    samples: fc.array(samplesOf(model), { minLength: 3, maxLength: 3 }),
  }),
);

export const has = (model, kind) => JSON.stringify(model).includes(`"${kind}"`);

/** The same model without transforms. */
export const withoutTransforms = (model) =>
  JSON.parse(JSON.stringify(model).replaceAll('"prefixed"', '"text"'));

/** The model with one more member, a required text. */
export const withTitle = ({ members }) =>
  objectOf({ ...members, title: { model: { kind: "text" }, presence: "required" } });
