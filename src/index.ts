export type { Declaration } from "./declared/declaration.js";
export { type DeclaredClass, defineResource } from "./declared/define.js";
export type { Declared } from "./declared/members.js";
export type { Context, Ending, Middleware } from "./dispatch/context.js";
export { type CorsOptions, cors } from "./dispatch/cors.js";
export { Dispatcher } from "./dispatch/dispatcher.js";
export type { ErrorPage, Problem } from "./dispatch/error-pages.js";
export type { IdempotencyStore } from "./dispatch/ledger.js";
export type { RouteOptions } from "./dispatch/route.js";
export type { DispatcherOptions } from "./dispatch/settings.js";
export type { TextOptions } from "./http/content/charset.js";
export type { Codec } from "./http/content/codecs.js";
export { type EventStreamOptions, eventStream, type ServerEvent } from "./http/content/event-stream.js";
export type { Form } from "./http/content/form.js";
export type { FormPart } from "./http/content/parts.js";
export type { LazyBody } from "./http/content/payload.js";
export type { Credentials } from "./http/credentials.js";
export type { FieldError } from "./http/field-errors.js";
export { type Html, html } from "./http/html.js";
export { type HeaderFields, HttpError, type HttpErrorOptions } from "./http/http-error.js";
export type { IdempotencyRecord } from "./http/idempotency.js";
export type { MediaType } from "./http/media-type.js";
export type { HttpRequest } from "./http/request.js";
export type { CookieOptions, HttpResponse } from "./http/response.js";
export type { StandardSchema } from "./http/schema/standard.js";
export { graph } from "./machine/graph.js";
export type { GraphNode, NodeId } from "./machine/node.js";
export type { ResourceClass, ResourceObject } from "./resource/definition.js";
export {
  accepted,
  created,
  type HaltOptions,
  halt,
  type Outcome,
  type OutcomeOf,
  ok,
  representation,
  seeOther,
} from "./resource/outcome.js";
export { type Handlers, type MaybePromise, Resource, type WriteResult } from "./resource/resource.js";
export type { Locals, Negotiated, ResourceScope } from "./resource/scope.js";
