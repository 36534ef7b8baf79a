import { type ServerResponse, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import { reset } from "../abort.js";

/** In milliseconds. */
export interface Timeouts {
  readonly headersTimeout: number;
  readonly requestTimeout: number;
  readonly idleTimeout: number;
  readonly sendTimeout: number;
}

/** Hands an error to the listeners for "clientError", and tells whether there were any. */
type EmitError = () => boolean;

const TIMED_OUT = "ERR_HTTP_REQUEST_TIMEOUT";

/** The statuses that Node gives. For any other error of its parser, that is 400. */
const STATUSES: Readonly<Record<string, number | undefined>> = {
  [TIMED_OUT]: 408,
  HPE_CHUNK_EXTENSIONS_OVERFLOW: 413,
  HPE_HEADER_OVERFLOW: 431,
};

/** One HTTP/1 connection, with the requests on it, whichever listener answers them. */
export class Connection {
  readonly #socket: Socket;
  readonly #timeouts: Timeouts;
  /** The responses to the last two requests. Responses are sent in order, so these tell of all the others. */
  #last: ServerResponse | undefined;
  #previous: ServerResponse | undefined;
  #requestCount = 0;
  #bytesRead = 0;
  #bytesSent = 0;
  /** Milliseconds without a request to answer, without a byte either way, and without the client taking a byte. */
  #unused = 0;
  #silent = 0;
  #stalled = 0;
  #isBroken = false;
  /** A request that Node has timed out while it waited behind others. Its time starts anew once those are answered. */
  #overdue: { readonly number: number; readonly emit: EmitError; waited: number } | undefined;

  constructor(socket: Socket, timeouts: Timeouts) {
    this.#socket = socket;
    this.#timeouts = timeouts;
  }

  addRequest(response: ServerResponse): void {
    if (response === this.#last) return;
    this.#previous = this.#last;
    this.#last = response;
    this.#requestCount++;
    this.#unused = this.#silent = 0;
  }

  /**
   * Node answers an error in a request at once and closes the connection, though requests before it may be running.
   * Their clients would take the 400 or the 408 for the answer. This puts the error off, and tells whether it has.
   */
  postponeError(code: string, emit: EmitError): boolean {
    if (this.#isBroken) return true;
    const unanswered = this.#lastUnanswered;
    if (unanswered === undefined) return false;
    if (code === TIMED_OUT) {
      this.#overdue = { number: this.#completeCount + 1, emit, waited: 0 };
    } else {
      this.#isBroken = true;
      unanswered.once("finish", () => this.#refuse(code, emit));
      // Node no longer closes our side when the client closes its own.
      this.#socket.once("end", () => this.#socket.end());
    }
    return true;
  }

  /** Closes the connection if it has been idle for too long, or if its client has stopped reading. */
  check(elapsed: number, idleTimeout: number): void {
    const socket = this.#socket;
    const { bytesRead, writableLength } = socket;
    const bytesSent = socket.bytesWritten - writableLength;
    const hasSent = bytesSent !== this.#bytesSent;
    const isUnused = !this.#isInUse && writableLength === 0 && !hasSent;
    this.#unused = isUnused ? this.#unused + elapsed : 0;
    this.#silent = isUnused && bytesRead === this.#bytesRead ? this.#silent + elapsed : 0;
    this.#stalled = writableLength > 0 && !hasSent ? this.#stalled + elapsed : 0;
    this.#bytesRead = bytesRead;
    this.#bytesSent = bytesSent;
    if (isUnused) this.#last = this.#previous = undefined;

    const { headersTimeout, sendTimeout } = this.#timeouts;
    // Empty lines start no request, so Node's timeouts never see them. Node gets time to send its own 408 first.
    const sendsNoRequest = this.#unused > this.#timeouts.idleTimeout + 1.5 * headersTimeout;
    if (this.#stalled > sendTimeout) reset(socket);
    else if (this.#silent > idleTimeout || sendsNoRequest) socket.destroy();
    else this.#checkOverdue(elapsed);
  }

  get #isReceiving(): boolean {
    return this.#last?.req.complete === false;
  }

  get #isInUse(): boolean {
    return this.#isReceiving || this.#last?.writableFinished === false;
  }

  get #completeCount(): number {
    return this.#requestCount - (this.#isReceiving ? 1 : 0);
  }

  /** The response to the last request that has arrived whole, unless Node is done with it. */
  get #lastUnanswered(): ServerResponse | undefined {
    const response = this.#isReceiving ? this.#previous : this.#last;
    // A response has the socket from its turn until Node has seen it finish.
    return response?.writableFinished && response.socket === null ? undefined : response;
  }

  #checkOverdue(elapsed: number): void {
    if (this.#overdue !== undefined && this.#completeCount >= this.#overdue.number) this.#overdue = undefined;
    if (this.#overdue === undefined || this.#lastUnanswered !== undefined) return;
    this.#overdue.waited += elapsed;
    const { headersTimeout, requestTimeout } = this.#timeouts;
    if (this.#overdue.waited <= (this.#isReceiving ? requestTimeout : headersTimeout)) return;
    const { emit } = this.#overdue;
    this.#overdue = undefined;
    this.#refuse(TIMED_OUT, emit);
  }

  /** Does what Node would have done at once. */
  #refuse(code: string, emit: EmitError): void {
    if (emit()) return;
    const status = STATUSES[code] ?? 400;
    const hasAnswered = this.#isReceiving && this.#last?.headersSent;
    if (this.#socket.writable && !hasAnswered)
      this.#socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`);
    this.#socket.destroy();
  }
}
