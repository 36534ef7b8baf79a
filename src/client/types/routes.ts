import type { DeclarationOf, InstanceOf } from "../../runtime/types.js";

/** What the client's types read from a table of routes. Each route is looked at only when it is called. */

export type Method = "GET" | "QUERY" | "PUT" | "POST" | "PATCH" | "DELETE";

export type Member<Holder, Key, Otherwise = undefined> = Key extends keyof Holder ? Holder[Key] : Otherwise;

/** A member of a method's declaration. A PATCH with no body has PUT's, unless it has its own. */
export type MethodMember<Given, Name, Key> = Key extends keyof Member<Given, Name>
  ? Member<Given, Name>[Key]
  : IsDerivedPatch<Given, Name> extends true
    ? Member<Member<Given, "PUT">, Key>
    : undefined;

export type IsDerivedPatch<Given, Name> = Name extends "PATCH"
  ? "body" extends keyof Member<Given, Name>
    ? false
    : true
  : false;

/** A declaration with no methods allows GET. What a classic resource allows is not known. */
type Allowed<Given> = Given extends undefined
  ? Method
  : [keyof Given & Method] extends [never]
    ? "GET"
    : keyof Given & Method;

/** Whether the class defines one of the optional callbacks. */
export type Has<Class, Callback extends string> = Class extends new (
  ...parameters: never
) => Record<Callback, unknown>
  ? true
  : false;

/** The table, with the routes of its actions if the pattern is not that of a resource. */
export type WithActions<Routes, Path> = Path extends keyof Routes
  ? Routes
  : Routes & { [Each in ActionRoutes<Routes> as Each["pattern"]]: Each["route"] };

type ActionRoutes<Routes> = {
  [Pattern in keyof Routes & string]: ActionsAt<
    Pattern extends `${infer Start}/` ? Start : Pattern,
    Routes[Pattern]
  >;
}[keyof Routes & string] & { pattern: string; route: unknown };

/** To the client, an action is a resource that has nothing but a POST. */
type ActionsAt<Pattern extends string, Class, Given = DeclarationOf<Class>> = Given extends {
  actions: infer Actions;
}
  ? {
      [Name in keyof Actions & string]: {
        pattern: `${Pattern}/${Member<Actions[Name], "path", Name> & string}`;
        route: (new () => InstanceOf<Class>) & {
          "~declaration"?: { given: Omit<Given, Method> & { POST: Actions[Name] } };
        };
      };
    }[keyof Actions & string]
  : never;

/** No value has this type, so the compiler's error shows the text. */
export interface Mistake<Text> {
  readonly mistake: Text;
}

/** The pattern, if its route allows the methods. Before one is typed, it is all patterns, for an editor to offer. */
export type Checked<Routes, Path extends string, Names extends Method> = Path extends keyof Routes
  ? [Names] extends [Allowed<DeclarationOf<Routes[Path]>>]
    ? Path
    : Mistake<`${Path} does not allow ${Exclude<Names, Allowed<DeclarationOf<Routes[Path]>>>}`>
  : string extends Path
    ? keyof Routes
    : Mistake<`there is no route ${Path}`>;

/** The parameters after the pattern. Where the pattern is the mistake, they add no error of their own. */
export type Rest<Routes, Path extends string, Names extends Method, Input> =
  Checked<Routes, Path, Names> extends string
    ? Record<never, never> extends Input
      ? [input?: Input]
      : [input: Input]
    : [input?: { as?: "text" | "blob"; [member: string]: unknown }];
