import { csrf, Dispatcher, securityHeaders } from "webmachine-ts";
import { attachDocs } from "webmachine-ts/openapi";
import { type AuthSettings, createAuth } from "./auth.js";
import type { Database } from "./database.js";
import { homePage } from "./home.js";
import { Order } from "./order.js";
import { Orders } from "./orders.js";
import { Products } from "./products.js";
import { rateLimit } from "./rate-limit.js";
import { authRoutes } from "./sessions.js";

export interface Settings extends AuthSettings {
  /** How many proxies are in front. */
  proxies: number;
  requestsPerMinute: number;
}

export function createApp(db: Database, settings: Settings): Dispatcher {
  const auth = createAuth(db, settings);
  const args = { db, auth };
  const app = new Dispatcher({ timeout: 30_000, trustProxy: settings.proxies })
    .use(securityHeaders())
    .use(rateLimit(settings.requestsPerMinute))
    // better-auth checks origins itself.
    .use(csrf({ skip: ({ path }) => path.startsWith("/api/auth/") }))
    .mountFetch("/api/auth", authRoutes(auth))
    .route("/", { toHtml: () => homePage })
    .route("/products", Products, { args })
    .route("/orders", Orders, { args })
    .route("/orders/:id", Order, { args });
  // Over HTTPS, better-auth gives its cookie a prefix.
  const name = `${settings.url?.startsWith("https:") ? "__Secure-" : ""}better-auth.session_token`;
  attachDocs(app, {
    info: { title: "Shop", version: "1", description: "Sign in on the home page first." },
    securitySchemes: { session: { type: "apiKey", in: "cookie", name } },
    types: ["application/json"],
    include: ({ pattern }) => pattern !== "/",
  });
  return app;
}
