import { EVENT_STREAM, parseMediaType } from "../../http/fields/media-type.js";
import type { RequestFields } from "../../http/fields/syntax.js";
import { offerTypes } from "../../http/negotiation/offers.js";
import { action } from "../action.js";
import { type Rule, remembered } from "../facts.js";
import { typesOnOffer } from "./variant.js";

/** A resource with `liveUpdates` offers a stream of its JSON, beside its other representations. */

/** A suffix picks one of the resource's own types, and a resource that has an event stream of its own keeps that. */
export const offersStream = remembered("request", (request, facts) => {
  const { method, extension } = request;
  if ((method !== "GET" && method !== "HEAD") || extension !== undefined || !facts.defines("liveUpdates"))
    return false;
  return !typesOnOffer(request, facts).choices.some(({ key }) => parseMediaType(key)?.type === EVENT_STREAM);
});

/** The stream loses a tie, and a client must name it: nobody who sends a wildcard expects a response with no end. */
const prefersStream: Rule<boolean> = (request, facts) => {
  const { accept } = request.fields;
  if (!accept?.toLowerCase().includes(EVENT_STREAM)) return false;
  const types = Object.keys(facts.contentTypesProvided);
  return offerTypes([...types, EVENT_STREAM]).preferred(accept)?.key === EVENT_STREAM;
};

/** The rest of the walk is an ordinary GET of the JSON, whose response becomes the stream's first message. */
export const BEGIN_STREAM = action("beginStream", (request, facts) => {
  const updates =
    offersStream(request, facts) &&
    typesOnOffer(request, facts).choices.length > 0 &&
    prefersStream(request, facts) &&
    facts.liveUpdates;
  if (!updates) return undefined;
  return {
    updates: updates === true ? {} : updates,
    request: { ...request, fields: askingForJson(request.fields) },
  };
});

function askingForJson(fields: RequestFields): RequestFields {
  const kept = Object.entries(fields).filter(([name]) => name !== "range" && !name.startsWith("if-"));
  const wanted = { accept: "application/json", "accept-encoding": "identity" };
  return Object.assign(Object.create(null), Object.fromEntries(kept), wanted);
}
