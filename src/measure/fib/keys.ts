// Keys are addresses of ADDRESS_WORDS words each, as in a PrefixSet.
import { InputError, type Warn } from "../../errors.js";
import { readCapture } from "../../formats/capture/index.js";
import { randomizeHost } from "../../formats/routes/draw.js";
import { type Random, seededRandom } from "../../random.js";
import { addressBits } from "../../wire/address.js";
import { EtherType, parseEthernet } from "../../wire/ethernet.js";
import { parseIp } from "../../wire/ip.js";
import { ADDRESS_WORDS, type IpVersion, PrefixKey, type PrefixSet } from "../../wire/prefix-set.js";
import { type KeyPattern, zipfRanks } from "../stress/patterns.js";

/** Random IPv6 keys lie in 2000::/3, the only part that is routed. */
const GLOBAL_UNICAST = { address: Uint8Array.from({ length: 16 }, (_, byte) => (byte === 0 ? 0x20 : 0)), length: 3 };

export type DrawnPattern = Exclude<KeyPattern, "capture">;
export type CapturedKeys = Record<IpVersion, Uint32Array>;

/** Calls `next` for each of `count` keys. */
export function collectKeys(count: number, next: (index: number) => PrefixKey): Uint32Array {
  const keys = new Uint32Array(count * ADDRESS_WORDS);
  for (let index = 0; index < count; index++) {
    const { words } = next(index);
    for (let word = 0; word < ADDRESS_WORDS; word++) keys[index * ADDRESS_WORDS + word] = words[word];
  }
  return keys;
}

/** `routes` are of one IP version, and only the first `size` count. */
export function drawKeys(
  pattern: DrawnPattern,
  { routes, size }: { routes: PrefixSet; size: number },
  count: number,
  random: Random,
): Uint32Array {
  const key = new PrefixKey();
  const routed = (): PrefixKey => randomizeHost(routes.read(Math.floor(random() * size), key), random);
  const ipv4 = routes.versions[0] === 4;
  if (pattern === "routed") return collectKeys(count, routed);
  if (pattern === "random") {
    const space = ipv4 ? { address: 0, length: 0 } : GLOBAL_UNICAST;
    return collectKeys(count, () => randomizeHost(key.set(space), random));
  }
  if (pattern === "sequential") {
    routed();
    return collectKeys(count, () => {
      key.words[ipv4 ? 0 : ADDRESS_WORDS - 1]++;
      return key;
    });
  }
  const [popular, rank] = [collectKeys(count, routed), zipfRanks(count, random)];
  return collectKeys(count, () => {
    const at = rank() * ADDRESS_WORDS;
    for (let word = 0; word < ADDRESS_WORDS; word++) key.words[word] = popular[at + word];
    return key;
  });
}

/** A table that starts empty has its keys drawn from the routes that its updates bring. */
export function patternKeys(
  pattern: DrawnPattern,
  { routes, size }: { routes: PrefixSet; size: number },
  { keys, seed }: { keys: number; seed: number },
): Uint32Array {
  return drawKeys(pattern, { routes, size: size || routes.size }, keys, seededRandom(seed, pattern));
}

/** The destinations of a capture's first packets, up to `most` of each IP version. */
export async function capturedKeys(path: string, most: number, warn: Warn): Promise<CapturedKeys> {
  const found: Record<IpVersion, number[]> = { 4: [], 6: [] };
  const key = new PrefixKey();
  for await (const frames of readCapture(path, warn)) {
    for (const { bytes } of frames) {
      const frame = parseEthernet(bytes);
      const isIp = frame?.etherType === EtherType.ipv4 || frame?.etherType === EtherType.ipv6;
      const address = isIp ? parseIp(frame.payload)?.destination : undefined;
      if (address === undefined) continue;
      const { version, words } = key.set({ address, length: addressBits(address) });
      if (found[version].length < most * ADDRESS_WORDS) found[version].push(...words);
    }
  }
  if (found[4].length + found[6].length === 0) throw new InputError(`${path} has no IP packets; give another capture`);
  return { 4: Uint32Array.from(found[4]), 6: Uint32Array.from(found[6]) };
}
