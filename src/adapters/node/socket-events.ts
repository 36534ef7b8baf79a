/**
 * Lets the requests of a connection share one listener on its socket. With a listener each, a client that pipelines
 * more than ten requests would make Node warn of a leak.
 */
import type { EventEmitter } from "node:events";
import { perObject } from "../../runtime/per-object.js";

type Listener = () => void;
/** Adds a listener, and gives a function that removes it. */
type Subscribe = (socket: EventEmitter, listener: Listener) => () => void;

/** Calls the listener when the connection has closed. */
export const onSocketClose: Subscribe = shared((socket, listener) => socket.once("close", listener));

/**
 * Calls the listener when the client has closed its side, and before Node closes ours. A socket that a serverless
 * platform has made up may lack the method for that.
 */
export const onSocketEnd: Subscribe = shared((socket, listener) =>
  socket.prependOnceListener?.("end", listener),
);

function shared(listen: (socket: EventEmitter, listener: Listener) => void): Subscribe {
  const listenersOf = perObject((socket: EventEmitter) => {
    const listeners = new Set<Listener>();
    listen(socket, () => {
      for (const each of listeners) each();
    });
    return listeners;
  });
  return (socket, listener) => {
    const listeners = listenersOf(socket).add(listener);
    return () => listeners.delete(listener);
  };
}
