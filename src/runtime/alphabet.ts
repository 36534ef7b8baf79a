/** A test that a text has only the ASCII characters of a class. For a few characters, it is quicker than a RegExp. */
export class Alphabet {
  readonly #has: Uint8Array;

  constructor(characters: RegExp) {
    this.#has = Uint8Array.from({ length: 128 }, (_, code) =>
      Number(characters.test(String.fromCharCode(code))),
    );
  }

  spells(text: string): boolean {
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 127 || this.#has[code] === 0) return false;
    }
    return true;
  }
}
