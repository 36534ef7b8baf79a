import { execFile, spawn } from "node:child_process";
import { ROOT } from "./folders.js";

/** Starts a program, and resolves when its output matches `ready`: by default, when it prints its URL. */
export function start(command, args, { env = {}, ready = /http:\/\/127\.0\.0\.1:\d+/, ...options } = {}) {
  const child = spawn(command, args, { cwd: ROOT, env: { ...process.env, ...env }, ...options });
  const exited = new Promise((resolve) => child.on("exit", resolve));
  let output = "";
  const stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return exited;
  };
  return new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => {
        output += chunk;
        const match = ready.exec(output);
        if (match) resolve({ url: match[0], child, stop, exited, output: () => output });
      });
    }
    child.on("error", reject);
    child.on("close", (code) => reject(new Error(`${command} ended with ${code}:\n${output}`)));
  });
}

/** Runs a TypeScript file against the source, on a free port. */
export function startScript(path, { env = {}, flags = [], args = [], ...options } = {}) {
  return start(process.execPath, [...flags, "--import", "tsx", path, ...args], {
    env: { TSX_TSCONFIG_PATH: "docs/tsconfig.json", PORT: "0", ...env },
    ...options,
  });
}

/** Runs a program to its end, and gives what it printed. A failure has the output in its message. */
export function run(command, args, { env = {}, ...options } = {}) {
  return new Promise((resolve, reject) =>
    execFile(
      command,
      args,
      { cwd: ROOT, env: { ...process.env, ...env }, maxBuffer: 2 ** 26, ...options },
      (error, stdout, stderr) =>
        error
          ? reject(new Error(`${command} ${args.join(" ")} failed:\n${stdout}${stderr || error.message}`))
          : resolve(stdout),
    ),
  );
}
