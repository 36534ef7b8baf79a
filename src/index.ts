export type { Codec } from "./body/codecs.js";
export type { LazyBody } from "./body/payload.js";
export type { Form } from "./body/read/form.js";
export type { FormPart } from "./body/read/parts.js";
export type { TextOptions } from "./body/text.js";
export { type EventStreamOptions, eventStream, type ServerEvent } from "./body/write/event-stream.js";
export type { Declaration, FullDeclaration } from "./declared/declaration.js";
export { type DeclaredClass, defineResource, type FullDeclaredClass } from "./declared/define.js";
export type { Declared } from "./declared/members.js";
export type { Context, Ending, Middleware } from "./dispatch/context.js";
export { Dispatcher } from "./dispatch/dispatcher.js";
export type { ErrorPage } from "./dispatch/errors/error-pages.js";
export type { RouteOptions } from "./dispatch/routing/route.js";
export type { DispatcherOptions } from "./dispatch/settings.js";
export { type FormActionOptions, formAction } from "./forms/action.js";
export type { FieldError } from "./http/field-errors.js";
export type { Credentials } from "./http/fields/credentials.js";
export type { MediaType } from "./http/fields/media-type.js";
export { type Html, html } from "./http/html.js";
export { type HeaderFields, HttpError, type HttpErrorOptions } from "./http/http-error.js";
export type { Problem } from "./http/problem.js";
export type { IdempotencyRecord } from "./idempotency/record.js";
export type { IdempotencyStore } from "./idempotency/store.js";
export type { ChangeBus, LiveLimits } from "./live/settings.js";
export { graph } from "./machine/graph.js";
export type { GraphNode, NodeId } from "./machine/node.js";
export type { HttpRequest } from "./message/request.js";
export type { CookieOptions, HttpResponse } from "./message/response.js";
export { type CorsOptions, cors } from "./middleware/cors.js";
export { type CsrfOptions, csrf } from "./middleware/csrf.js";
export { securityHeaders } from "./middleware/security-headers.js";
export type { FetchHandler } from "./mount-fetch/call.js";
export type { ResourceClass, ResourceObject } from "./resource/definition.js";
export { type HaltOptions, halt } from "./resource/halt.js";
export type { LiveUpdates } from "./resource/live-updates.js";
export {
  accepted,
  created,
  type Outcome,
  type OutcomeBody,
  type OutcomeOf,
  ok,
  representation,
  seeOther,
} from "./resource/outcome.js";
export { type Handlers, type MaybePromise, Resource, type WriteResult } from "./resource/resource.js";
export type { Locals, Negotiated, ResourceScope, UrlOptions } from "./resource/scope.js";
export type { StandardSchema } from "./schema/standard.js";
