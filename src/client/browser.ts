/**
 * A browser opens six HTTP/1.1 connections to an origin, for all its tabs together. If watches held them all, every
 * other request would hang. So only a few watches may hold a stream, and the others poll.
 */

/** What we use of a page or a worker. */
interface Browser {
  readonly navigator?: {
    readonly locks?: {
      request(name: string, options: object, use: (lock: unknown) => unknown): Promise<unknown>;
    };
  };
  readonly performance?: { getEntries?(): { name: string; nextHopProtocol?: string }[] };
  addEventListener?(name: string, listener: () => void, options: object): void;
}

const browser = globalThis as Browser;

/** Servers limit the streams of an HTTP/2 or HTTP/3 connection too, mostly to about a hundred. */
const MAX_STREAMS = { http1: 4, multiplexed: 64 };

/** Takes one of the origin's places for a stream, and gives the function that frees it. Gives nothing if none is free. */
export async function takeStream(origin: string): Promise<(() => void) | undefined> {
  const locks = browser.navigator?.locks;
  if (!locks) return undefined;
  const protocol = browser.performance
    ?.getEntries?.()
    .filter(({ name, nextHopProtocol }) => nextHopProtocol && name.startsWith(`${origin}/`))
    .pop()?.nextHopProtocol;
  const count = /^h[23]/.test(protocol ?? "") ? MAX_STREAMS.multiplexed : MAX_STREAMS.http1;
  for (let index = 0; index < count; index++) {
    // Web Locks are shared by the tabs of one origin, and a tab that closes gives its own up.
    const release = await new Promise<(() => void) | undefined>((resolve) => {
      const hold = (lock: unknown): unknown => (lock ? new Promise<void>(resolve) : resolve(undefined));
      locks.request(`webmachine-ts ${origin} ${index}`, { ifAvailable: true }, hold).catch(() => hold(null));
    });
    if (release) return release;
  }
  return undefined;
}

/** Calls `onChange` when the page is left or frozen, and when it comes back, until the signal aborts. */
export function onPresence(onChange: (isHere: boolean) => void, signal: AbortSignal): void {
  // `freeze` and `resume` go to the document, and do not bubble.
  for (const [name, isHere] of Object.entries({
    pagehide: false,
    freeze: false,
    pageshow: true,
    resume: true,
  }))
    browser.addEventListener?.(name, () => onChange(isHere), { capture: true, signal });
}
