// Communities (RFC 1997): 32 bits, written as an AS number and a value.

export const WellKnown = {
  "no-export": 0xffffff01,
  "no-advertise": 0xffffff02,
  "no-export-subconfed": 0xffffff03,
} as const;

/** A large community (RFC 8092): an AS number and two values, of 32 bits each. */
export type LargeCommunity = readonly [number, number, number];

export function community(as: number, value: number): number {
  return as * 0x10000 + value;
}

export function parseCommunity(text: string): number | undefined {
  if (Object.hasOwn(WellKnown, text)) return WellKnown[text as keyof typeof WellKnown];
  const match = /^(\d{1,5}) ?: ?(\d{1,5})$/.exec(text);
  return match === null || +match[1] > 0xffff || +match[2] > 0xffff ? undefined : community(+match[1], +match[2]);
}

export function formatCommunity(value: number): string {
  const name = Object.entries(WellKnown).find(([, known]) => known === value)?.[0];
  return name ?? `${value >>> 16}:${value & 0xffff}`;
}
