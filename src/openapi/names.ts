/** Hands out names that are not yet taken. */
export class Names {
  /** Each name that is taken, with the last number that was tried after it. */
  readonly #taken = new Map<string, number>();

  has(name: string): boolean {
    return this.#taken.has(name);
  }

  take(wanted: string): string {
    let name = wanted;
    while (this.#taken.has(name)) {
      const number = (this.#taken.get(wanted) ?? 1) + 1;
      this.#taken.set(wanted, number);
      name = `${wanted}${number}`;
    }
    this.#taken.set(name, 1);
    return name;
  }
}

/** `/articles/{id}` gives `ArticlesId`. */
export function pascalCase(text: string): string {
  return (text.match(/[A-Za-z\d]+/g) ?? [])
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
    .join("");
}
