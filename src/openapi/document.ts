import { Profile } from "../analysis/profile.js";
import { canDo } from "../analysis/scenarios.js";
import { checkDispatcher, type Dispatcher, ENTRIES } from "../dispatch/dispatcher.js";
import type { ResourceRoute as Route } from "../dispatch/routing/route.js";
import { type Template, templatesOf } from "../http/pattern.js";
import { isRecord } from "../runtime/kinds.js";
import { checkOptions } from "../runtime/option-rules.js";
import { warnOnce } from "../runtime/warn.js";
import { Components } from "./components.js";
import { mergeInto } from "./extras.js";
import { Names, pascalCase } from "./names.js";
import {
  type OpenApiDocument,
  type OpenApiOptions,
  type OperationObject,
  type PathItem,
  RULES,
  requireInfo,
} from "./options.js";
import { parametersOf } from "./parameters.js";
import { requestBodyOf } from "./request-body.js";
import { responsesOf } from "./responses.js";
import { securityOf } from "./security.js";
import { Subject } from "./subject.js";

/**
 * Gives the OpenAPI document of a dispatcher, as plain JSON. Its statuses and headers are derived from the
 * graph, and its schemas from the declarations.
 *
 * @example
 * const document = await openapi(app, { info: { title: "Articles", version: "1" } });
 */
export async function openapi(app: Dispatcher, options: OpenApiOptions): Promise<OpenApiDocument> {
  checkDispatcher(app, "openapi");
  requireInfo("openapi()", options);
  checkOptions("openapi()", options, RULES);
  const routes = app[ENTRIES]
    .filter(({ route }) => !isAllHidden(route))
    .filter(({ route: { pattern, resource } }) => options.include?.({ pattern, resource }) ?? true)
    .map(({ route, mount }) => ({
      route,
      profile: new Profile(route.definition, route.args, mount.settings),
    }));
  await Promise.all(routes.map(({ profile }) => profile.ready));
  const writer = new Writer(options);
  for (const { route, profile } of routes) writer.nameRepresentation(route, profile);
  for (const { route, profile } of routes) writer.add(route, profile);
  if (options.transform === undefined) return writer.document;
  const transformed = await options.transform(writer.document);
  if (!isRecord(transformed)) throw new TypeError("openapi(): transform must return the document.");
  return transformed;
}

function isAllHidden({ definition }: Route): boolean {
  const plan = definition.checks?.plan;
  return (
    plan?.declaration.hidden === true && [...plan.operations.keys()].every((method) => plan.isHidden(method))
  );
}

function nameOf({ resource, pattern }: Route): string {
  const own = typeof resource === "function" ? resource.name.replace(/^DeclaredResource$/, "") : "";
  return pascalCase(own) || pascalCase(templatesOf(pattern)[0]?.path ?? "") || "Root";
}

/** A very short name may be the author's own, but then the source has its spaces, or a tool has kept the name. */
function isMinified(resource: object): boolean {
  if (typeof resource !== "function" || !/^[\w$]{1,3}$/.test(resource.name)) return false;
  const source = Function.prototype.toString.call(resource);
  return !/\s\{?\}$/.test(source) && !source.includes(`"${resource.name}"`);
}

export class Writer {
  readonly options: OpenApiOptions;
  readonly components = new Components();
  /** The name of the resource whose representation a schema is. */
  readonly owners = new Map<object, string>();
  readonly document: OpenApiDocument;
  readonly #operationIds = new Names();
  /** The paths by their form without names. OpenAPI takes `/{a}` and `/{b}` for the same. */
  readonly #forms = new Map<string, string>();
  readonly #warned = new Set<string>();

  constructor(options: OpenApiOptions) {
    const { version = "3.1", info, servers = [{ url: "/" }], securitySchemes } = options;
    this.options = options;
    this.document = {
      openapi: `${version}.0`,
      info: structuredClone(info),
      servers: structuredClone([...servers]),
      paths: {},
      components: { schemas: this.components.schemas },
    };
    if (Object.keys(securitySchemes ?? {}).length > 0)
      this.document.components.securitySchemes = structuredClone(securitySchemes);
  }

  warn(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    if (this.options.onWarning === undefined) warnOnce(`OpenAPI: ${message}`);
    else this.options.onWarning(message);
  }

  nameRepresentation(route: Route, { plan }: Profile): void {
    const schema = plan?.representation?.schema;
    if (schema !== undefined && !this.owners.has(schema)) this.owners.set(schema, nameOf(route));
  }

  add(route: Route, profile: Profile): void {
    for (const gap of profile.gaps) this.warn(gap);
    if (isMinified(route.resource))
      this.warn(
        `${route.pattern} is named after the class ${nameOf(route)}, which a minifier has renamed, so its operations and schemas may have other names after the next build. Keep class names when you minify, as esbuild's --keep-names does.`,
      );
    if (profile.methods.length === 0)
      this.warn(
        `${route.pattern} is left out, since it allows a blank request no method but HEAD and OPTIONS. Let allowedMethods list them all.`,
      );
    for (const template of templatesOf(route.pattern)) {
      if (template.params.some(({ spans }) => spans))
        this.warn(
          `${route.pattern} takes several segments, but ${template.path} stands for one. Use include() to leave it out.`,
        );
      for (const method of profile.methods.filter((each) => !profile.plan?.isHidden(each))) {
        const obstacle = this.#obstacle(profile, template, method);
        if (obstacle !== undefined) this.warn(`${method} ${route.pattern} is left out, since ${obstacle}.`);
        else this.#place(new Subject(this, profile, nameOf(route), template, method));
      }
    }
  }

  #obstacle(profile: Profile, { path }: Template, method: string): string | undefined {
    if (!canDo(profile, method))
      return "it is allowed but has no handler. Define one, or take it out of allowedMethods";
    if (this.options.version !== "3.2" && (method === "QUERY" || !hasField(method)))
      return 'OpenAPI 3.1 has no place for this method. Pass version: "3.2"';
    const listed = this.#forms.get(formOf(path)) ?? path;
    if (listed !== path)
      return `OpenAPI cannot tell it from ${listed}. Give their params the same names, or use include()`;
    const item = this.document.paths[path];
    const earlier = hasField(method) ? item?.[fieldOf(method)] : item?.additionalOperations?.[method];
    return earlier && `an earlier route has ${path} too. Use include() to write a document for each`;
  }

  #place(subject: Subject): void {
    const { method, template } = subject;
    const item = this.document.paths[template.path] ?? {};
    this.document.paths[template.path] = item;
    this.#forms.set(formOf(template.path), template.path);
    if (hasField(method)) item[fieldOf(method)] = this.#describe(subject);
    else item.additionalOperations = { ...item.additionalOperations, [method]: this.#describe(subject) };
  }

  #describe(subject: Subject): OperationObject {
    const { method, template, profile, operation, derivedFrom, name } = subject;
    const { summary, description, tags, deprecated } = {
      ...profile.plan?.declaration,
      ...(derivedFrom?.declared.deprecated !== undefined && { deprecated: derivedFrom.declared.deprecated }),
      ...operation?.declared,
    };
    const action = profile.plan?.action;
    const wanted =
      operation?.declared.operationId ??
      (action ?? method.toLowerCase()) + pascalCase(profile.plan?.declaration.operationId ?? name);
    const operationId = this.#operationIds.take(wanted);
    if (operationId !== wanted && operation?.declared.operationId !== undefined)
      this.warn(
        `${method} ${template.path} has the operationId ${operationId}, since ${wanted} is taken. Give each its own.`,
      );
    const parameters = parametersOf(subject);
    const requestBody = requestBodyOf(subject);
    const described = {
      operationId,
      summary: summary ?? `${action ?? method} ${name}`,
      ...(description !== undefined && { description }),
      ...(tags && { tags: [...tags] }),
      ...(deprecated && { deprecated }),
      security: securityOf(subject, this.document.components),
      ...(parameters.length > 0 && { parameters }),
      ...(requestBody && { requestBody }),
      responses: responsesOf(subject),
    };
    return mergeInto(described, operation?.declared.openapi ?? {}) as OperationObject;
  }
}

const formOf = (path: string): string => path.replace(/\{.*?\}/g, "{}");
const hasField = (method: string): boolean => /^(?:GET|PUT|POST|PATCH|DELETE|TRACE|QUERY)$/.test(method);
const fieldOf = (method: string) => method.toLowerCase() as Exclude<keyof PathItem, "additionalOperations">;
