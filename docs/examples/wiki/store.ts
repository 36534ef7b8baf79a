import { z } from "zod";

/** What a person, or a JSON client, may write. A browser sends each line break as CR LF. */
export const Edit = z.object({
  title: z.string().trim().min(1, "Give the page a title.").max(80, "Keep the title to 80 characters."),
  text: z
    .string()
    .regex(/\S/, "Write some text.")
    .max(50_000, "Keep the text to 50,000 characters.")
    .transform((text) => text.replaceAll("\r\n", "\n")),
});

export type WikiPage = z.output<typeof Edit> & { readonly slug: string; readonly version: string };

/** Keeps the pages in memory, so they last as long as the process. */
export class Store {
  readonly #pages = new Map<string, WikiPage>();

  find(slug: string): WikiPage | undefined {
    return this.#pages.get(slug);
  }

  search(words: string): WikiPage[] {
    const has = (text: string): boolean => text.toLowerCase().includes(words.toLowerCase());
    return [...this.#pages.values()]
      .filter(({ title, text }) => has(title) || has(text))
      .sort((a, b) => a.title.localeCompare(b.title));
  }

  /** The name in the URL of the page with this title. "C++" and "C#" have the same words, so one gets a number. */
  slugFor(title: string): string {
    const words = (title.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? ["untitled"]).join("-");
    for (let number = 1; ; number++) {
      const slug = number === 1 ? words : `${words}-${number}`;
      const page = this.find(slug);
      if (page === undefined || page.title.toLowerCase() === title.trim().toLowerCase()) return slug;
    }
  }

  save(slug: string, edit: z.output<typeof Edit>): void {
    // A counter would start again when a page is deleted and written anew, and then an old form would match.
    this.#pages.set(slug, { slug, ...edit, version: crypto.randomUUID() });
  }

  remove(slug: string): void {
    this.#pages.delete(slug);
  }
}
