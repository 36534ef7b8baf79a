// Serves a folder as a user whom its permissions bind, which root is not.
import { Dispatcher } from "webmachine-ts";
import { StaticFiles, serve } from "webmachine-ts/node";

const { url } = await serve(
  new Dispatcher().route("/:path*", StaticFiles, { args: { root: process.argv[2] } }),
  { port: 0 },
);
if (process.getuid() === 0) process.setuid(65_534);
console.log(url);
