/** A test may put fake ones in their place for a while, and a shared timer must outlast that. */
const { setTimeout: realTimeout, performance } = globalThis;

/** Rings once, unless it is cancelled first. */
export interface Alarm {
  cancel(): void;
}

class Link implements Alarm {
  previous: Link = this;
  next: Link = this;
  readonly due: number;
  readonly ring: () => void;

  constructor(due: number, ring: () => void) {
    this.due = due;
    this.ring = ring;
  }

  cancel(): void {
    this.previous.next = this.next;
    this.next.previous = this.previous;
    this.previous = this.next = this;
  }
}

/** Alarms with one delay come due in the order in which they were set, so one timer serves them all. */
class Line {
  readonly #delay: number;
  /** Both the start and the end of a ring of links. */
  readonly #end = new Link(Number.POSITIVE_INFINITY, () => {});
  #hasTimer = false;

  constructor(delay: number) {
    this.#delay = delay;
  }

  add(ring: () => void): Alarm {
    const link = new Link(performance.now() + this.#delay, ring);
    link.previous = this.#end.previous;
    link.next = this.#end;
    link.previous.next = this.#end.previous = link;
    if (!this.#hasTimer) this.#wait(this.#delay);
    return link;
  }

  #wait(delay: number): void {
    this.#hasTimer = true;
    realTimeout(() => this.#ringDue(), delay).unref();
  }

  #ringDue(): void {
    const now = performance.now();
    this.#hasTimer = false;
    for (let first = this.#end.next; first.due <= now; first = this.#end.next) {
      first.cancel();
      first.ring();
    }
    if (this.#end.next !== this.#end) this.#wait(Math.ceil(this.#end.next.due - now));
  }
}

const lines = new Map<number, Line>();

/** Only where a socket keeps the process alive may the timer be shared: workerd, for one, ends it with its request. */
export function setAlarm(delay: number, mayShare: boolean, ring: () => void): Alarm {
  if (!mayShare || setTimeout !== realTimeout) {
    const timer = setTimeout(ring, delay);
    return { cancel: () => clearTimeout(timer) };
  }
  let line = lines.get(delay);
  if (line === undefined) {
    line = new Line(delay);
    lines.set(delay, line);
  }
  return line.add(ring);
}
