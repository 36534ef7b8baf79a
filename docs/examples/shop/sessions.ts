import type { Auth } from "better-auth";
import type { HttpRequest, Resource } from "webmachine-ts";

/** better-auth's own routes, for `mountFetch`. */
export function authRoutes(auth: Pick<Auth, "handler">) {
  return (request: Request, { remoteAddress = "" }: HttpRequest) => {
    // better-auth limits sign-ins by this header. Without it all clients share one limit, and a client can make it up.
    request.headers.set("x-forwarded-for", remoteAddress);
    return auth.handler(request);
  };
}

/** The user who is signed in, if any. */
export async function userOf(
  auth: { api: Pick<Auth["api"], "getSession"> },
  { request, response }: Pick<Resource, "request" | "response">,
) {
  const found = await auth.api.getSession({
    headers: new Headers([...request.headers]),
    returnHeaders: true,
  });
  // better-auth renews the cookie of a session that is in use. If that is dropped, an active user is signed out.
  for (const cookie of found.headers.getSetCookie()) response.headers.append("set-cookie", cookie);
  return found.response?.user;
}
