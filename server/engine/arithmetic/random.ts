const WORD = 2 ** 32;

/** Counter-based random choices: each depends only on the seed, the stream, the position and its number there. */
export class RandomStream {
  private readonly streamKeys: [number, number];
  private firstKey = 0;
  private secondKey = 0;
  private counter = 0;

  constructor(seed: number, stream: string) {
    const name = `${seed} ${stream}`;
    this.streamKeys = [hashText(name, 1), hashText(name, 2)];
    this.seek(0);
  }

  /** Restarts at the sequence of a position, which is any safe integer. */
  seek(position: number): void {
    const low = position | 0;
    const high = Math.floor(position / WORD) | 0;
    this.firstKey = mix(mix(this.streamKeys[0] ^ low) + high);
    this.secondKey = mix(mix(this.streamKeys[1] + high) ^ low);
    this.counter = 0;
  }

  /** True with exactly this probability: further words are drawn while the comparison is open. */
  chance(probability: number): boolean {
    let rest = probability;
    do rest = rest * WORD - this.nextWord();
    while (rest > 0 && rest < 1);
    return rest >= 1;
  }

  /** What gives the next `count` words to a kernel that draws them itself. Absent if the keys change on the way. */
  stateFor(count: number): [firstKey: number, secondKey: number, counter: number] | undefined {
    const { firstKey, secondKey, counter } = this;
    return counter < 0 && counter + count >= 0 ? undefined : [firstKey, secondKey, counter];
  }

  /** Passes the words that such a kernel took. */
  skip(count: number): void {
    this.counter = (this.counter + count) | 0;
  }

  private nextWord(): number {
    this.counter = (this.counter + 1) | 0;
    if (this.counter === 0) this.secondKey = mix(this.secondKey + 1);
    return mix(mix(this.counter + this.firstKey) ^ this.secondKey) >>> 0;
  }
}

/** A bijection of 32-bit words in which each input bit flips about half of the output (MurmurHash3's constants). */
function mix(word: number): number {
  let x = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

function hashText(text: string, salt: number): number {
  let hash = mix(salt);
  for (let i = 0; i < text.length; i++) hash = mix(hash + text.charCodeAt(i));
  return hash;
}
