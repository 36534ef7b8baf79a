export interface ServerEvent {
  event?: string;
  id?: string;
  data: string;
}

/** Reads an event stream as the HTML Standard has it (§9.2.6). It just ends if the connection breaks. */
export async function* eventsIn(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  onChunk: () => void,
): AsyncGenerator<ServerEvent> {
  const decoder = new TextDecoder();
  let fields: Partial<ServerEvent> = {};
  /** The start of a line. Only new text is searched for its end, so a large message takes time in step with its size. */
  let start = "";
  let endedInCr = false;
  for (;;) {
    const chunk = await reader.read().catch(() => {});
    if (!chunk?.value) return;
    onChunk();
    const text = decoder.decode(chunk.value, { stream: true });
    const lines = text.slice(endedInCr && text[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    if (text) endedInCr = text.endsWith("\r");
    lines[0] = start + lines[0];
    start = lines.pop() ?? "";
    for (const line of lines) {
      const [head, name] = /^(event|id|data)(?:: ?|$)/.exec(line) ?? [];
      const value = line.slice(head?.length);
      if (name === "data") fields.data = fields.data === undefined ? value : `${fields.data}\n${value}`;
      else if (name) fields[name as "event" | "id"] = value;
      if (line) continue;
      if (fields.data !== undefined) yield fields as ServerEvent;
      fields = {};
    }
  }
}
