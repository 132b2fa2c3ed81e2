// OBGP's two phases as UPDATEs: an address in the multiprotocol attributes, and the rest in extended communities.
// No standard assigns these communities, so they have the type that RFC 7153 leaves for experiments.
import { Afi, Safi } from "./nlri.js";
import type { Update } from "./update.js";

const EXPERIMENTAL = 0x80;
const Subtype = { available: 0x41, passed: 0x42, setup: 0x43, confirm: 0x44, target: 0x45, speakerAs: 0x46 } as const;

/** `address` is a router ID in the first phase, and the head's address on the lightpath in the second. */
export type LightpathMessage =
  /** The wavelengths that are free all the way to a router, and the arbiters on the way. */
  | { type: "reach"; address: number; wavelengths: number[]; passed: number[] }
  /** `speakerAs` is the AS of the sender's end of the BGP session on this wavelength. */
  | { type: "setup"; address: number; wavelength: number; target: number; speakerAs: number }
  | { type: "confirm"; address: number; wavelength: number; speakerAs: number }
  | { type: "withdraw"; address: number };

const upperWord = (subtype: number): number => ((EXPERIMENTAL << 24) | (subtype << 16)) >>> 0;

function communitiesOf(message: Exclude<LightpathMessage, { type: "withdraw" }>): [number, number][] {
  const each = (subtype: number, ...values: number[]): [number, number][] =>
    values.map((value) => [upperWord(subtype), value]);
  if (message.type === "reach") {
    return [...each(Subtype.available, ...message.wavelengths), ...each(Subtype.passed, ...message.passed)];
  }
  const target = message.type === "setup" ? each(Subtype.target, message.target) : [];
  return [...each(Subtype[message.type], message.wavelength), ...each(Subtype.speakerAs, message.speakerAs), ...target];
}

export function lightpathUpdate(message: LightpathMessage, as: number, nextHop: number): Update {
  const update = { type: "update", withdrawn: [], announced: [] } satisfies Partial<Update>;
  const routes = { afi: Afi.ipv4, safi: Safi.unicast, prefixes: [{ address: message.address, length: 32 }] };
  if (message.type === "withdraw") return { ...update, attributes: { unreach: routes } };
  const asPath = [{ type: "sequence" as const, asns: [as] }];
  const extendedCommunities = communitiesOf(message);
  return { ...update, attributes: { reach: { ...routes, nextHop }, origin: "igp", asPath, extendedCommunities } };
}

/** Undefined for an UPDATE that is about no lightpath. */
export function lightpathMessage({ attributes }: Update): LightpathMessage | undefined {
  const { reach, unreach, extendedCommunities = [] } = attributes;
  const address = (reach ?? unreach)?.prefixes[0]?.address;
  if (typeof address !== "number") return undefined;
  if (reach === undefined) return { type: "withdraw", address };
  const all = (subtype: number): number[] =>
    extendedCommunities.filter(([upper]) => upper === upperWord(subtype)).map(([, value]) => value);
  const [[setup], [confirm], [target], [speakerAs]] = [
    Subtype.setup,
    Subtype.confirm,
    Subtype.target,
    Subtype.speakerAs,
  ].map(all);
  if (speakerAs === undefined)
    return { type: "reach", address, wavelengths: all(Subtype.available), passed: all(Subtype.passed) };
  if (setup !== undefined && target !== undefined)
    return { type: "setup", address, wavelength: setup, target, speakerAs };
  return confirm === undefined ? undefined : { type: "confirm", address, wavelength: confirm, speakerAs };
}
