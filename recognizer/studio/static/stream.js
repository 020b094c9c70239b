// A stream of samples to the model. It keeps the last of them, so that each word comes back with its sound.

import { wavFile } from "./microphone.js";
import { request } from "./store.js";

const MEMORY_SECONDS = 20;
const MARGIN_SECONDS = 0.3; // around a word

export class Stream {
  #key;
  #recent = []; // chunks
  #forgotten = 0; // samples before them

  /** With a `threshold` of null, the model uses its own. */
  static async open(rate, { threshold, anywhere }) {
    const stream = Object.assign(new Stream(), { rate });
    const query = { rate, ...(threshold !== null && { threshold }), ...(anywhere && { anywhere }) };
    stream.#key = (await request("POST", "listening", query)).key;
    return stream;
  }

  /** The words and the rejected sounds that this chunk completes, each with its `file`. */
  async send(chunk) {
    this.#recent.push(chunk);
    const words = await this.#ask("POST", new File([chunk], "The sound"));
    let held = this.#recent.reduce((sum, { length }) => sum + length, 0);
    while (held - this.#recent[0].length > MEMORY_SECONDS * this.rate) {
      const { length } = this.#recent.shift();
      held -= length;
      this.#forgotten += length;
    }
    return words;
  }

  close() {
    return this.#ask("DELETE");
  }

  async #ask(method, body) {
    const { heard } = await request(method, `listening/${this.#key}`, {}, body);
    const place = (seconds) => Math.max(0, Math.round(seconds * this.rate) - this.#forgotten);
    return heard.map((word) => {
      const span = [word.start - MARGIN_SECONDS, word.end + MARGIN_SECONDS].map(place);
      return { ...word, file: wavFile(joined(this.#recent).subarray(...span), this.rate) };
    });
  }
}

export function joined(chunks) {
  const all = new Float32Array(chunks.reduce((sum, { length }) => sum + length, 0));
  let place = 0;
  for (const chunk of chunks) {
    all.set(chunk, place);
    place += chunk.length;
  }
  return all;
}
