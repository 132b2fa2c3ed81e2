// Settings that may differ from edge to edge.
import { z } from "zod";
import { named, parsed, strict } from "../../document/fields.js";
import { parseQuantity, parseTime } from "../../formats/units.js";
import type { Random } from "../../random.js";

/** Light in fiber. */
const NANOSECONDS_PER_METER = 5;
const LENGTHS = { m: NANOSECONDS_PER_METER, km: 1000 * NANOSECONDS_PER_METER };
const DRIFTS = { ppm: 1e-6, ppb: 1e-9 };

function signed(parse: (text: string) => number): z.ZodType<number, string | number> {
  return parsed((value) => {
    const [, sign, rest] = /^\s*([-+]?)(.*)$/s.exec(String(value)) as RegExpExecArray;
    return sign === "-" ? -parse(rest) : parse(rest);
  });
}

/** A length of fiber, as its delay. */
export const distance = parsed((text) => parseQuantity(text, LENGTHS, "a distance", "300m or 40km")).meta({
  title: "distance",
});
export const clockOffset = signed(parseTime)
  .meta({ title: "time" })
  .refine((offset) => Math.abs(offset) <= 100e9, "must be within 100s");
export const clockDrift = signed((text) => parseQuantity(text, DRIFTS, "a drift", "20ppm or -50ppb"))
  .meta({ title: "drift" })
  .refine((drift) => Math.abs(drift) <= 0.01, "must be within 10000ppm");

/** One value for all, a range to draw from, a list in the order of the edges, or values by edge with a `default`. */
export type PerEdge<T> = number | { min: number; max: number } | T[] | Map<string, T>;

export function perEdge<T>(
  value: z.ZodType<number, string | number>,
  entry: z.ZodType<T>,
): z.ZodType<PerEdge<T>, unknown> {
  const byName = z.looseObject({}).pipe(named(entry) as never) as z.ZodType<Map<string, T>>;
  return z.union([
    value,
    strict({
      min: value.describe("The least, if it is drawn for each edge"),
      max: value.describe("The most, if it is drawn for each edge"),
    }),
    z.array(entry),
    byName,
  ]);
}

/** Why a setting does not fit these edges, if it does not. */
export function misfitOf<T>(setting: PerEdge<T>, names: readonly string[]): string | undefined {
  if (Array.isArray(setting)) {
    return setting.length === names.length
      ? undefined
      : `has ${setting.length} entries; give one for each of the ${names.length} edges`;
  }
  if (setting instanceof Map) {
    const stranger = [...setting.keys()].find((key) => key !== "default" && !names.includes(key));
    return stranger === undefined ? undefined : `there is no edge "${stranger}"; name an edge, or write default`;
  }
  return typeof setting === "object" && setting.min > setting.max ? "min is above max; swap them" : undefined;
}

/** An edge's value, or undefined if a mapping leaves it out. A range gives a new draw each time. */
export function valueFor<T>(setting: PerEdge<T>, edge: number, name: string, random: Random): T | number | undefined {
  if (typeof setting === "number") return setting;
  if (Array.isArray(setting)) return setting[edge];
  if (setting instanceof Map) return setting.get(name) ?? setting.get("default");
  return setting.min + random() * (setting.max - setting.min);
}
