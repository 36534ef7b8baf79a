import { settlesWithin } from "../../runtime/awaitable.js";
import { abort } from "./abort.js";
import type { NodeSource } from "./source.js";

/** A server's responses that have no end of their own, such as event streams. It cannot close until they are ended. */
export class EndlessResponses {
  /** From then on, each is ended as soon as it is added. */
  isEnding = false;
  readonly #ends = new Map<NodeSource, () => void>();

  add(end: () => void, source: NodeSource): void {
    if (source.isClosed) return;
    if (this.isEnding) end();
    this.#ends.set(source, end);
    source.onSent(() => this.#ends.delete(source));
  }

  end(): void {
    this.isEnding = true;
    for (const end of this.#ends.values()) end();
  }

  /** Also waits until the clients have taken those ends, and cuts off any client that has not by then. */
  async endWithin(milliseconds: number): Promise<void> {
    const sent = [...this.#ends.keys()].map((source) => new Promise((resolve) => source.onSent(resolve)));
    this.end();
    await settlesWithin(milliseconds, Promise.all(sent));
    for (const source of this.#ends.keys()) abort(source);
  }
}
