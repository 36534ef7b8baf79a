import { IncomingMessage } from "node:http";

/**
 * The request of `serve`. Node plays each request's stream through to "end" and "close", even an empty one.
 * That takes five ticks, a tenth of a short request. This one starts to be a stream only when it is read.
 */
export class LeanRequest extends IncomingMessage {
  /** Set when the response is ready, no content is left, and no user has been given this object. */
  isSpent = false;
  #isStream = false;
  #firstChunk: Uint8Array | undefined;
  #hasEnded = false;
  #isSkipped = false;

  /** Until this is true, Node keeps the request with its connection. */
  // @ts-expect-error: Node's types have it as a field, and its code as a getter
  override get readableEnded(): boolean {
    return this.#isSkipped || Reflect.get(IncomingMessage.prototype, "readableEnded", this);
  }

  /** The content, if it is `length` bytes that came as one chunk. The stream is then empty. */
  takeWhole(length: number): Uint8Array | undefined {
    const chunk = this.#firstChunk;
    if (chunk?.length !== length) return undefined;
    this.#firstChunk = undefined;
    return chunk;
  }

  override push(chunk: Uint8Array | null): boolean {
    // From the second chunk on, it takes the stream's backpressure to bound what is held.
    if (chunk !== null && this.#firstChunk !== undefined) this.#becomeStream();
    if (this.#isStream) return super.push(chunk);
    if (chunk === null) this.#hasEnded = true;
    else this.#firstChunk = chunk;
    return true;
  }

  override _read(size: number): void {
    super._read(size);
    if (!this.#isStream) this.#becomeStream();
  }

  override resume(): this {
    this.#isSkipped = this.isSpent && this.listenerCount("end") + this.listenerCount("close") === 0;
    return this.#isSkipped ? this : super.resume();
  }

  #becomeStream(): void {
    const chunk = this.#firstChunk;
    this.#isStream = true;
    this.#firstChunk = undefined;
    if (chunk !== undefined) super.push(chunk);
    if (this.#hasEnded) super.push(null);
  }
}
