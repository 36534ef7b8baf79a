import type { Schema } from "../schema/standard.js";

/** Words for the OpenAPI document. */
export interface Notes {
  /** One line. */
  readonly summary?: string;
  /** More, in CommonMark. */
  readonly description?: string;
  /** The groups that it is listed in. */
  readonly tags?: readonly string[];
  /** Marks it as on its way out. */
  readonly deprecated?: boolean;
  /** Its name in generated clients. That of a resource follows the method, as in `getArticle`. */
  readonly operationId?: string;
}

/** What can be said of any method. */
export interface ReadDeclaration extends Notes {
  /** Lets a request in that has no Authorization, whatever `isAuthorized` says. */
  readonly anonymous?: boolean;
  /** The statuses that your own code throws, each with when it does. */
  readonly errors?: Readonly<Record<number, string>>;
}

interface WithContent {
  /** Validates the content. A mismatch is 422. */
  readonly body?: Schema;
  /** The media types of the content: forms, or any with a codec. The default is JSON. */
  readonly types?: readonly string[];
}

/** The outcomes that a handler may return, each with the schema of its body, or `true` for none. */
export interface Outcomes {
  /** 200, or with `true` 204. */
  readonly ok?: Schema | true;
  /** 201. */
  readonly created?: Schema | true;
  /** 202. */
  readonly accepted?: Schema | true;
  /** 303. */
  readonly seeOther?: true;
}

export interface MethodDeclaration extends ReadDeclaration, WithContent, Outcomes {
  /** Lets a PUT create the resource where `load` finds none. Without it, that is 404. */
  readonly creates?: boolean;
}

/** What is said once of a resource, for its types, its checks and its OpenAPI document. {@link FullDeclaration} has more. */
export interface Declaration extends Notes {
  /** Types `this.params`. A mismatch is 404. */
  readonly params?: Schema;
  /** Types `this.query`. A mismatch is 400. */
  readonly query?: Schema;
  /** Types `this.headers`. A mismatch is 400. They join Vary. */
  readonly headers?: Schema;
  /** Types `toJson`. A member that it does not name is never sent. */
  readonly representation?: Schema;
  /** Reads the resource. HEAD comes with it. */
  readonly GET?: ReadDeclaration;
  /** A read with content, which goes to `load`. */
  readonly QUERY?: ReadDeclaration & WithContent;
  /** Goes to `put`. */
  readonly PUT?: MethodDeclaration;
  /** Goes to `post`. */
  readonly POST?: Omit<MethodDeclaration, "creates">;
  /** Goes to `patch`. With neither that nor a `body`, the patch is applied for you, and the result goes to `put`. */
  readonly PATCH?: Omit<MethodDeclaration, "creates">;
  /** Goes to `delete`. */
  readonly DELETE?: ReadDeclaration & Omit<Outcomes, "created">;
}

/** What a resource or one of its methods can say about access. A method's word replaces the resource's. */
interface Access {
  /** The scopes that `grantedScopes()` must all return. Otherwise the answer is 403. */
  readonly scopes?: readonly string[];
  /** The names of the OpenAPI document's `securitySchemes` that apply. The default is all of them. */
  readonly security?: readonly string[];
  /** Leaves it out of the OpenAPI document. It is served all the same. */
  readonly hidden?: boolean;
}

/** An error that your own code throws, with more members in its problem document. */
export interface ErrorDeclaration {
  /** When it is thrown. */
  readonly description: string;
  /** Filters the `extensions` of an `HttpError` with this status. A member that it does not name is never sent. */
  readonly extensions?: Schema;
}

interface MethodDetails extends Access {
  /** A query for this method only, beside the resource's. It types `this.queryFor`. A mismatch is 400. */
  readonly query?: Schema;
  /** Headers for this method only, beside the resource's. They type `this.headersFor`. A mismatch is 400. */
  readonly headers?: Schema;
  /** The headers that your code sets on a success. They are documented, and `cors()` lets scripts read them. */
  readonly responseHeaders?: Schema;
  /** The statuses that your own code throws, each with when it does. */
  readonly errors?: Readonly<Record<number, string | ErrorDeclaration>>;
  /** Merged into the OpenAPI operation, for examples, `externalDocs` and `x-` members. */
  readonly openapi?: Readonly<Record<string, unknown>>;
}

interface ReadDetails {
  /** Lets the handler return `seeOther(url)` in place of the representation, for a 303. */
  readonly seeOther?: true;
}

export type Method = keyof Declaration & Uppercase<string>;

type Full<Name extends Method> = Omit<NonNullable<Declaration[Name]>, "errors"> & MethodDetails;

/** All that can be said of a method. */
export type FullMethodDeclaration = Full<"PUT">;

/** An action takes all that a POST does. */
export interface ActionDeclaration extends Full<"POST"> {
  /** The last segment of its URL. The default is its name. */
  readonly path?: string;
}

/** All that {@link defineResource} takes: a {@link Declaration}, with cookies, events, access and more for each method. */
export interface FullDeclaration extends Omit<Declaration, Method>, Access {
  /** The declared class that this resource belongs to. A client reaches this one only if it may read that one. */
  readonly parent?: abstract new (
    scope: never,
  ) => object;
  /** Writes that are neither a PUT nor a DELETE. Each is a POST to the resource's URL and its name, and goes to the method of that name. */
  readonly actions?: Readonly<Record<string, ActionDeclaration>>;
  /** Types `this.cookies`. It sees only the cookies that it names. A mismatch is 400. */
  readonly cookies?: Schema;
  /** Filters the `data` of each event of an `eventStream`. A member that it does not name is never sent. */
  readonly events?: Schema;
  /** Reads the resource. HEAD comes with it. */
  readonly GET?: Full<"GET"> & ReadDetails;
  /** A read with content, which goes to `load`. */
  readonly QUERY?: Full<"QUERY"> & ReadDetails;
  /** Goes to `put`. */
  readonly PUT?: Full<"PUT">;
  /** Goes to `post`. */
  readonly POST?: Full<"POST">;
  /** Goes to `patch`. With neither that nor a `body`, the patch is applied for you, and the result goes to `put`. */
  readonly PATCH?: Full<"PATCH">;
  /** Goes to `delete`. */
  readonly DELETE?: Full<"DELETE">;
}

type Stray<Given, Known> = {
  [Key in Exclude<keyof Given, keyof Known>]: Record<`${Key & string} does not belong here`, never>;
};

/** TypeScript does not look for stray members in a type that it infers. */
export type Exact<Given> = Stray<Given, FullDeclaration> & {
  [Name in keyof Given & Method]: Stray<Given[Name], NonNullable<FullDeclaration[Name]>>;
} & {
  [Key in keyof Given & "actions"]: {
    [Name in keyof Given[Key]]: Stray<Given[Key][Name], ActionDeclaration>;
  };
};
