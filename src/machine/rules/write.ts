import { prefersRepresentation } from "../../http/fields/prefer.js";
import { isPutOrPatch } from "../../http/methods.js";
import { type CacheHeaders, Failure, mistake, type WriteHandler } from "../action.js";
import { type Rule, remembered } from "../facts.js";
import { handlerForContent, isRead, takesContent, unsupportedType } from "./content.js";
import { currentTag, modifiedAt } from "./validators.js";
import { selectedType } from "./variant.js";

/** Which handler takes a write, and what follows from the outcome that it returns. */

/** There may be no handler for the content's type, if `knownContentType` has let in more than the table has. */
export const writeHandler: Rule<WriteHandler | Failure> = (request, facts) => {
  if (request.method === "DELETE")
    return facts.defines("deleteResource")
      ? { name: "deleteResource" }
      : mistake("allows DELETE but cannot do it: define deleteResource.");
  if (!takesContent(request, facts)) return { name: "processMethod" };
  return handlerForContent(request, facts) ?? new Failure(415, unsupportedType(request, facts));
};

/** RFC 7240 §4.2: the client of a PUT or PATCH may ask for the resource as the write leaves it. */
export const asksForRepresentation: Rule<boolean> = (request, facts) =>
  isPutOrPatch(request.method) &&
  prefersRepresentation(request.fields) &&
  selectedType(request, facts) !== undefined;

/** That preference applies unless the handler has something else to say. */
export const preferenceApplies: Rule<boolean> = (request, facts) => {
  const { kind, body } = facts.outcome;
  return (
    body === undefined && kind !== "accepted" && kind !== "seeOther" && asksForRepresentation(request, facts)
  );
};

export const reloadsAfterWrite = remembered(
  "pass",
  (request, facts) => facts.outcome.kind === "representation" || preferenceApplies(request, facts),
);

/** A handler may send the representation to anybody. A client's preference gets only what a GET would give it. */
export const sendsRepresentation = remembered(
  "pass",
  (request, facts) =>
    isRead(request, facts) ||
    (reloadsAfterWrite(request, facts) &&
      facts.existsAfterWrite &&
      (facts.outcome.kind === "representation" || facts.mayRead)),
);

/** RFC 9110 §9.3.4: a PUT that creates must say so. Only its handler knows what another method did. */
export const hasCreated: Rule<boolean> = ({ method }, facts) => {
  const { kind } = facts.outcome;
  if (isPutOrPatch(method)) return !facts.resourceExists && kind !== "seeOther";
  return kind === "created" || (kind === "ok" && method === "POST" && facts.postIsCreate);
};

/** RFC 9110 §9.3.4: only the handler knows whether it stored a PUT untransformed, as a validator would claim. */
export const validatorsAfterWrite: Rule<CacheHeaders> = (request, facts) => {
  const sendsValidators =
    sendsRepresentation(request, facts) &&
    (request.method !== "PUT" || facts.outcome.kind === "representation");
  return {
    tag: sendsValidators ? currentTag(request, facts) : undefined,
    modified: sendsValidators ? modifiedAt(request, facts) : undefined,
    expires: undefined,
    cacheControl: undefined,
  };
};
