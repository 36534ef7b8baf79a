/** A test that a text has only the ASCII characters of a class. For a few characters, it is quicker than a RegExp. */
export class Alphabet {
  readonly #has: Uint8Array;

  constructor(characters: RegExp) {
    this.#has = Uint8Array.from({ length: 128 }, (_, code) =>
      Number(characters.test(String.fromCharCode(code))),
    );
  }

  /** The index of the first character that is not in it, or else the length. */
  span(text: string): number {
    let index = 0;
    for (; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 127 || this.#has[code] === 0) break;
    }
    return index;
  }

  spells(text: string): boolean {
    return this.span(text) === text.length;
  }
}
