/** The type that a Standard Schema takes or gives. */
export type Typed<Given, Side extends "input" | "output"> = Given extends {
  readonly "~standard": { readonly types?: infer Types };
}
  ? NonNullable<Types> extends Record<Side, infer Type>
    ? Type
    : unknown
  : unknown;

/** Makes TypeScript print the members of a type, and not its name with its arguments. */
export type Spelled<Type> = { [Key in keyof Type]: Type[Key] } & {};

/** What was given to `defineResource`, or `undefined` for a classic resource. */
export type DeclarationOf<Class> = "~declaration" extends keyof Class
  ? Extract<Class["~declaration"], { given: unknown }>["given"]
  : undefined;

export type InstanceOf<Class> = Class extends abstract new (
  ...parameters: never
) => infer Instance
  ? Instance
  : never;
