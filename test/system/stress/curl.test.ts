import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ok } from "webmachine-ts";
import { createApp } from "../../../docs/examples/files/app.js";
import { scratch } from "../../support/folders.js";
import { run } from "../../support/processes.js";
import { watched } from "../../support/resources.js";
import { served } from "../../support/sockets.js";

const curl = (cwd, ...args) => run("curl", ["-sS", "--noproxy", "*", ...args], { cwd });

test("curl -T uploads a file, and curl -C - resumes its download", async () => {
  const content = randomBytes(5_000_000);
  const cwd = scratch({ whole: content, part: content.subarray(0, 1_234_567) });
  const { url } = await served(createApp(scratch()));
  const report = ["-w", "%{http_code} %{size_download}"];
  expect(await curl(cwd, ...report, "-T", "whole", `${url}/files/a.bin`)).toBe("201 0");
  expect(await curl(cwd, ...report, "-C", "-", "-o", "part", `${url}/files/a.bin`)).toBe(
    `206 ${5_000_000 - 1_234_567}`,
  );
  expect(readFileSync(join(cwd, "part")).equals(content)).toBe(true);
});

test.each(["gzip", "deflate", "br"])("curl --compressed reads %s, buffered and streamed", async (coding) => {
  const text = "déjà vu ".repeat(20_000);
  const { app } = watched({
    encodingsProvided: () => [coding],
    toText() {
      return this.request.path === "/stream" ? new Blob([text]).stream() : text;
    },
  });
  const { url } = await served(app);
  for (const path of ["/buffer", "/stream"])
    expect(await curl(".", "--compressed", "-w", "%header{content-encoding}", url + path)).toBe(
      text + coding,
    );
});

test("curl -F sends a form with a file, and a refusal saves it the upload", async () => {
  const cwd = scratch({ "é.txt": "hello", large: Buffer.alloc(3_000_000) });
  const { app } = watched({
    allowedMethods: () => ["POST"],
    async fromForm() {
      const { note, upload } = await this.request.form();
      return ok([note, upload.name, await upload.text()]);
    },
  });
  const { url } = await served(app);
  expect(await curl(cwd, "-F", "note=ü", "-F", "upload=@é.txt", url)).toBe('["ü","é.txt","hello"]');
  const patient = ["--expect100-timeout", "30", "-o", "answer", "-w", "%{http_code} %{size_upload}"];
  expect(await curl(cwd, ...patient, "-F", "upload=@large", url)).toBe("413 0");
});

test("curl -F streams a large file to the files example", async () => {
  const content = randomBytes(30_000_000);
  const [cwd, root] = [scratch({ "é 1.bin": content }), scratch()];
  const { url } = await served(createApp(root));
  expect(await curl(cwd, "-w", "%{http_code}", "-F", "note=skipped", "-F", "file=@é 1.bin", url)).toBe("303");
  expect(readFileSync(join(root, "é 1.bin")).equals(content)).toBe(true);
});

test("curl -X PURGE reaches processMethod", async () => {
  const purged = [];
  const { app } = watched({
    allowedMethods: () => ["PURGE"],
    processMethod() {
      purged.push(this.request.path);
    },
  });
  const answer = await curl(".", "-w", "%{http_code}", "-X", "PURGE", `${(await served(app)).url}/a`);
  expect([answer, purged]).toEqual(["204", ["/a"]]);
});
