import { chromium } from "playwright-core";
import { locate } from "../../support/programs.js";

export const launch = (options = {}) =>
  chromium.launch({
    ...options,
    executablePath: process.env.CHROMIUM ?? locate("chromium"),
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-quic",
      // A name other than localhost shows what the browser does on a site that has no HTTPS.
      "--host-resolver-rules=MAP *.test 127.0.0.1",
      "--no-proxy-server",
    ],
  });
