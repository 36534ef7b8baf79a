import ipaddr from "ipaddr.js";
import { RateLimiterMemory, RateLimiterRes } from "rate-limiter-flexible";
import { HttpError, type Middleware } from "webmachine-ts";

/** One IPv6 customer has at least a /64 of addresses to choose from, so those count together. */
function clientOf(address = ""): string {
  if (!ipaddr.isValid(address)) return "unknown";
  const parsed = ipaddr.process(address);
  return parsed instanceof ipaddr.IPv6 ? parsed.parts.slice(0, 4).join(":") : parsed.toString();
}

export function rateLimit(perMinute: number): Middleware {
  const limiter = new RateLimiterMemory({ points: perMinute, duration: 60 });
  return async ({ request }, next) => {
    await limiter.consume(clientOf(request.remoteAddress)).catch((refusal) => {
      // Anything else is a failure of the limiter's store.
      if (!(refusal instanceof RateLimiterRes)) throw refusal;
      const headers = { "retry-after": Math.ceil(refusal.msBeforeNext / 1000) };
      throw new HttpError(429, "There have been too many requests.", { headers });
    });
    await next();
  };
}
