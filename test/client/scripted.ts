import { createClient } from "webmachine-ts/client";

export const status = (code, headers = {}, body = null) => new Response(body, { status: code, headers });
export const json = (value, headers = {}) => Response.json(value, { headers });
export const LOST = new TypeError("fetch failed");

/** A client whose requests get these answers, one each. An answer that is an error is a failure of the network. */
export function scripted(answers, options = {}) {
  const requests = [];
  const api = createClient("https://api.example/v1/", {
    fetch(request) {
      const answer = answers[requests.push(request) - 1] ?? status(599);
      if (answer instanceof Error) throw answer;
      return answer;
    },
    ...options,
  });
  return { api, requests, sent: (name) => requests.map(({ headers }) => headers.get(name)) };
}
