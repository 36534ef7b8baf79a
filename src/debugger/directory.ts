import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { rename, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { parseRecord, type TraceRecord } from "./record.js";

export function warn(message: string): void {
  console.warn("%s", `webmachine-ts debugger: ${message}`);
}

/** Keeps a folder in step with the store, one file per trace. It removes only files that it wrote or could read. */
export class TraceDirectory {
  readonly #path: string;
  readonly #files = new Map<string, string>();
  /** By id: a record to write, or `undefined` for a file to remove. One that leaves before its turn is never written. */
  readonly #pending = new Map<string, TraceRecord | undefined>();
  #working: Promise<void> | undefined;
  #failing = false;

  constructor(path: string) {
    this.#path = resolve(path);
    mkdirSync(this.#path, { recursive: true, mode: 0o700 });
  }

  load(): TraceRecord[] {
    const records: TraceRecord[] = [];
    for (const name of readdirSync(this.#path).filter((entry) => entry.endsWith(".json"))) {
      const file = join(this.#path, name);
      try {
        const record = parseRecord(readFileSync(file, "utf8"));
        if (this.#files.has(record.id)) throw new Error("another file has the same trace");
        this.#files.set(record.id, file);
        records.push(record);
      } catch (error) {
        warn(
          `skipped ${JSON.stringify(file)}: ${error instanceof SyntaxError ? "it is not valid JSON" : (error as Error).message}.`,
        );
      }
    }
    return records.sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
  }

  save(record: TraceRecord): void {
    if (!this.#files.has(record.id)) this.#schedule(record.id, record);
  }

  remove(id: string): void {
    if (!this.#pending.delete(id)) this.#schedule(id, undefined);
  }

  #schedule(id: string, record: TraceRecord | undefined): void {
    this.#pending.set(id, record);
    this.#working ??= this.#work();
  }

  async #work(): Promise<void> {
    for (const [id, record] of this.#pending) {
      this.#pending.delete(id);
      try {
        await (record === undefined ? this.#unlink(id) : this.#write(record));
        this.#failing = false;
      } catch (error) {
        if (!this.#failing) warn(`cannot keep traces in ${this.#path}: ${(error as Error).message}`);
        this.#failing = true;
      }
    }
    this.#working = undefined;
  }

  async #write(record: TraceRecord): Promise<void> {
    const file = join(this.#path, `${record.time.replace(/[:.]/g, "-")}-${record.id}.json`);
    // Renamed into place, so that a crash leaves no half of a trace under a trace's name.
    await writeFile(`${file}.partial`, `${JSON.stringify(record, null, 2)}\n`, { mode: 0o600 });
    await rename(`${file}.partial`, file);
    this.#files.set(record.id, file);
  }

  async #unlink(id: string): Promise<void> {
    const file = this.#files.get(id);
    this.#files.delete(id);
    if (file !== undefined) await rm(file, { force: true });
  }
}
