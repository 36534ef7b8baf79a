import type { Exchange } from "../../dispatch/exchange.js";
import { isBusy, join, writeTogether } from "../cohort.js";
import type { NodeSource } from "./source.js";

/** TLS can tell of a client's half-close before the turn ends, and a pipeline has its own order. */
function mayJoin({ request: { socket, httpVersionMajor }, response }: NodeSource): boolean {
  return httpVersionMajor === 1 && response.socket !== null && !("encrypted" in socket);
}

/** Begins a request with its cohort, or else as soon as it can. */
export function beginSoon(source: NodeSource, alone: boolean, begin: () => void): void {
  // Where Node has refused what followed on the connection, it has told the client that nothing was done.
  if (alone && mayJoin(source) && isBusy()) join(() => source.isClosed || begin());
  // By the next tick Node has parsed any content that came with the headers, so the walk need not wait for it.
  else if (source.hasContent) process.nextTick(begin);
  else begin();
}

/** Bytes and streams are not held back, since their owner may reuse them. */
export function writeSoon({ response: { body } }: Exchange, write: () => void): void {
  if (body === undefined || typeof body === "string") writeTogether(write);
  else write();
}
