import { Buffer, isUtf8 } from "node:buffer";

/** A parsed Authorization field. */
export type Credentials =
  | { readonly scheme: "basic"; readonly username: string; readonly password: string; readonly token?: never }
  | {
      readonly scheme: "bearer";
      readonly token: string;
      readonly username?: never;
      readonly password?: never;
    };

/** `undefined` for another scheme, and for credentials that are malformed. */
export function parseCredentials(field: string | undefined): Credentials | undefined {
  const [, scheme, token] = /^(basic|bearer) +([\x21-\x7e]+)$/i.exec(field ?? "") ?? [];
  if (token === undefined) return undefined;
  if (scheme?.toLowerCase() === "bearer") return { scheme: "bearer", token };

  // RFC 7617 §2: the name ends at the first colon, so the password may hold more.
  const bytes = Buffer.from(token, "base64");
  const colon = bytes.indexOf(":");
  if (!/^[A-Za-z\d+/]+={0,2}$/.test(token) || colon === -1) return undefined;
  // RFC 7617 §2.1 leaves the charset open, and Python's requests writes Latin-1.
  const charset = isUtf8(bytes) ? "utf8" : "latin1";
  return {
    scheme: "basic",
    username: bytes.toString(charset, 0, colon),
    password: bytes.toString(charset, colon + 1),
  };
}
