import { betterAuth } from "better-auth";
import { drizzleAdapter } from "better-auth/adapters/drizzle";
import type { Database } from "./database.js";
import { account, session, user, verification } from "./tables.js";

export interface AuthSettings {
  /** Signs the session cookies. */
  secret: string;
  /** The public URL. Without it, the shop works on this machine only. */
  url?: string;
}

export function createAuth(db: Database, { secret, url }: AuthSettings) {
  return betterAuth({
    database: drizzleAdapter(db, { provider: "pg", schema: { user, session, account, verification } }),
    emailAndPassword: { enabled: true },
    baseURL: url ?? { allowedHosts: ["127.0.0.1:*", "localhost:*"], protocol: "http" },
    secret,
    telemetry: { enabled: false },
  });
}

export type Auth = ReturnType<typeof createAuth>;
