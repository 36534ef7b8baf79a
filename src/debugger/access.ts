import type { HttpRequest } from "../message/request.js";

const LOOPBACK_ADDRESS = /^(?:(?:::ffff:)?127(?:\.\d{1,3}){3}|::1)$/;
const LOOPBACK_HOST = /^(?:localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/i;
const FROM_A_PROXY = /^(?:forwarded|via|x-forwarded-.*|x-real-ip|.*-(?:client|connecting)-ip)$/;

/**
 * Whether the request comes straight from this machine's user. A proxy on the machine also connects from
 * loopback, a rebound DNS name shows in Host, and a script on another site shows in Origin.
 */
export function isDirectLoopback(request: HttpRequest): boolean {
  const { authority = "", fields, source } = request;
  return (
    LOOPBACK_ADDRESS.test(source.remoteAddress ?? "") &&
    LOOPBACK_HOST.test(authority) &&
    !Object.keys(fields).some((name) => FROM_A_PROXY.test(name)) &&
    (fields.origin === undefined || fields.origin.replace(/^https?:\/\//, "") === authority)
  );
}
