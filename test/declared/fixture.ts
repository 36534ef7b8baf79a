import { Dispatcher, defineResource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";

/**
 * Routes a declared resource that has `state`. `bodies` collects what its handlers get, and `errors` what is
 * reported. `members` adds to the class, and `options` goes to the dispatcher.
 */
export function declared(declaration, { state = {}, members = {}, options = {}, pattern = "/" } = {}) {
  const bodies = [];
  const errors = [];
  class Thing extends defineResource(declaration) {
    load() {
      return state;
    }
    put(body) {
      bodies.push(body);
    }
    post(body) {
      bodies.push(body);
    }
  }
  Object.assign(Thing.prototype, members);
  const app = new Dispatcher({ onError: (error) => void errors.push(error), ...options }).route(
    pattern,
    Thing,
  );
  return { app, bodies, errors, send: (request = {}) => inspect(app, request) };
}

/** What a GET sends for a state, or the status if that is not 200. */
export async function sentFor(representation, state, more = {}) {
  const { status, json } = await declared({ representation }, { state, ...more }).send();
  return status === 200 ? json : status;
}

/** What the handler gets for a POST, or the status if it is refused. */
export async function receivedFor(body, request, { types, ...more } = {}) {
  const { send, bodies } = declared({ POST: { body, types } }, more);
  const { status } = await send({ method: "POST", ...request });
  return status === 204 ? bodies[0] : status;
}

/** What `this.query` or `this.params` holds for a URL, or the status if it is refused. */
export async function partFor(part, schema, url, pattern = "/") {
  const value = {};
  const members = {
    toJson() {
      Object.assign(value, this[part]);
      return {};
    },
  };
  const { status } = await declared({ [part]: schema }, { members, pattern }).send({ url });
  return status === 200 ? value : status;
}
