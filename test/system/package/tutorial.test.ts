// Follows docs/tutorial.md from an empty folder, with the packed package.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { expectShown, withoutFraming } from "../../support/exchanges.js";
import { scratch } from "../../support/folders.js";
import { run, start } from "../../support/processes.js";
import { read } from "../../support/snippets.js";
import { freePort } from "../../support/sockets.js";

const PAGE = "docs/tutorial.md";

/** A `diff` block names its file in the first line. `@@` parts its hunks, and each must fit in one place. */
function applyDiff(folder, diff) {
  const [, name, hunks] = /^--- (\S+)\n(.*)$/s.exec(diff);
  let text = readFileSync(join(folder, name), "utf8");
  for (const hunk of hunks.split("@@\n")) {
    const side = (dropped) => hunk.replace(new RegExp(`^[${dropped}].*\n`, "gm"), "").replace(/^[-+ ]/gm, "");
    expect(text.split(side("+")), hunk).toHaveLength(2);
    text = text.replace(side("+"), () => side("-"));
  }
  writeFileSync(join(folder, name), text);
}

test("every step of the tutorial compiles, and gives the responses that the page shows", async () => {
  const home = scratch();
  const cwd = join(home, "notes");
  mkdirSync(join(home, "webmachine-ts"));
  await run("npm", ["pack", "--pack-destination", join(home, "webmachine-ts")]);
  const port = `${await freePort()}`;
  const env = { PORT: port, NO_COLOR: "1", NODE_ENV: "development" };
  let server: Awaited<ReturnType<typeof start>> | undefined;
  onTestFinished(() => server?.stop("SIGKILL"));
  let hasChanged = false;
  let checked = 0;

  for (const [, kind, text] of read(PAGE).matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    if (kind === "sh") {
      // The test starts the server itself, afresh after each change, as `tsx watch` does.
      if (!text.includes("tsx watch"))
        await run("bash", ["-ec", text], { cwd: text.startsWith("mkdir") ? home : cwd });
    } else if (kind === "ts" || kind === "diff") {
      if (kind === "diff") applyDiff(cwd, text);
      else writeFileSync(join(cwd, /^\/\/ (\S+)/.exec(text)[1]), text);
      hasChanged = true;
    } else {
      expect(kind).toBe("console");
      if (hasChanged) {
        await run("npx", ["tsc"], { cwd });
        await server?.stop("SIGKILL");
        server = await start(process.execPath, ["--import", "tsx", "server.ts"], { cwd, env });
        hasChanged = false;
      }
      // A command starts with a dollar sign, and goes on after a backslash.
      const [before] = /^\$ (?:.*\\\n)*.*\n/.exec(text);
      const shown = text.slice(before.length);
      const command = before.slice(2).replaceAll("localhost:3000", `127.0.0.1:${port}`);
      const output = await run("bash", ["-c", `{\n${command}} || true`], { cwd, env });
      expectShown(
        PAGE,
        { before, shown },
        command.startsWith("curl -i") ? withoutFraming(output) : output.trim(),
      );
      checked++;
    }
  }
  expect(checked).toBeGreaterThanOrEqual(15);
});
