import type { TypeChoice } from "../../http/negotiation/offers.js";
import {
  type Action,
  action,
  type CacheHeaders,
  type Description,
  Failure,
  mistake,
  type Renderer,
} from "../action.js";
import { type Rule, remembered } from "../facts.js";
import { isRead } from "./content.js";
import { currentTag, modifiedAt } from "./validators.js";
import { selectedType, selectedVariant } from "./variant.js";
import { sendsRepresentation, validatorsAfterWrite } from "./write.js";

/** What a successful response carries, and what its headers say about that. */

export function rendererOf(typeToRender: Rule<TypeChoice | undefined>): Rule<Renderer | Failure> {
  return (request, facts) => {
    const type = typeToRender(request, facts);
    const handler = type && facts.contentTypesProvided[type.key];
    if (type !== undefined && handler !== undefined) return { type, handler };
    if (facts.isDeclared)
      return mistake(
        `must answer ${request.method} but has nothing to send: give its declaration a representation, or define toJson.`,
      );
    return mistake(
      `must answer ${request.method} with a representation but provides no media type: define toJson, toHtml, toText or contentTypesProvided.`,
    );
  };
}

export const renderer = rendererOf(selectedType);

export const cacheHeaders = remembered<CacheHeaders>("version", (request, facts) => ({
  tag: currentTag(request, facts),
  modified: modifiedAt(request, facts),
  expires: facts.expires,
  cacheControl: facts.cacheControl,
}));

/** RFC 9110 §15.4.5: a 304 has what a cache needs to refresh its copy, and no more. A tag makes the date needless. */
export const notModifiedHeaders: Rule<CacheHeaders> = (request, facts) => {
  const tag = currentTag(request, facts);
  const modified = tag === undefined ? modifiedAt(request, facts) : undefined;
  return { tag, modified, expires: facts.expires, cacheControl: facts.cacheControl };
};

export const description: Rule<Description> = (request, facts) => {
  const { type, language, coding } = selectedVariant(request, facts);
  const isReading = isRead(request, facts);
  const caching = isReading ? cacheHeaders(request, facts) : validatorsAfterWrite(request, facts);
  return { type, language, coding, caching, offersRanges: isReading && facts.rangesProvided };
};

/** Renders and sends the representation, or the body that a write's handler returned, if there is either. */
export const SEND: readonly Action[] = [
  action("sendRepresentation", (request, facts) => {
    if (!sendsRepresentation(request, facts)) return undefined;
    const found = renderer(request, facts);
    return found instanceof Failure ? found : { renderer: found, description: description(request, facts) };
  }),
  action("sendReport", (request, facts) =>
    isRead(request, facts) || facts.outcome.body === undefined
      ? undefined
      : { ...selectedVariant(request, facts), outcome: facts.outcome },
  ),
];

/** The handlers that rendering may call. */
export const RENDERERS = ["contentTypesProvided", "toJson", "toHtml", "toText"] as const;
