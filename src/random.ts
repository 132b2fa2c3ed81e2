/** A seeded stream of numbers from 0 up to but not including 1. */
export type Random = () => number;

/** A stable 32-bit hash of a name, for giving each named thing its own stream. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >>> 0;
}

/** The sfc32 generator. Streams with the same seed and different names are independent. */
export function seededRandom(seed: number, stream = ""): Random {
  let a = 0x9e3779b9;
  let b = seed | 0;
  let c = hashText(stream) | 0;
  let counter = 1;
  const next = (): number => {
    const sum = (a + b + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + sum) | 0;
    return (sum >>> 0) / 2 ** 32;
  };
  for (let round = 0; round < 16; round++) next();
  return next;
}
