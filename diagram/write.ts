import { writeFileSync } from "node:fs";
import { files } from "./files.js";

for (const [path, content] of Object.entries(files)) {
  writeFileSync(new URL(`../${path}`, import.meta.url), content);
  console.log(`Wrote ${path}`);
}
