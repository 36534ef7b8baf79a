import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { serve } from "webmachine-ts/node";
import { createApp } from "./app.js";

const root = await mkdtemp(join(tmpdir(), "webmachine-files-"));
const { url, close } = await serve(createApp(root), { port: Number(process.env.PORT || 3000) });
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => close());

console.log(`Files: ${url} (kept in ${root})

Try:
  curl -N ${url}/events
  curl -i -T README.md ${url}/files/
  curl -i -r 0-15 ${url}/files/README.md
  curl ${url} -H 'Accept: text/csv'
`);
