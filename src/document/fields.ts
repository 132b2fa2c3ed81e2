// The kinds of value that scenarios are made of. Quantities come out as nanoseconds, bits per second and bytes.
// A `title` names the kind in the reference of keys, which is made from the keys' descriptions.
import { z } from "zod";
import { InputError } from "../errors.js";
import { parseBitRate, parseSize, parseTime, parseTrafficRate } from "../formats/units.js";
import { parseAddress, parseIpv4, parseMac, parsePrefix } from "../wire/address.js";
import { didYouMean } from "./near-miss.js";

/** 46 days, which keeps picoseconds within the fast path's clock. */
const LONGEST_TIME = 4e15;
export const SLOWEST_LINK = 10e3;
export const FASTEST_LINK = 100e12;
/** The longest gap that a generator can time, and the shortest frames on the fastest link. */
const PACKET_RATES = { least: 0.001, most: 200e9 };

/** An object whose unknown keys are errors that suggest the near miss. */
export function strict<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? `unknown key "${issue.keys[0]}"; ${didYouMean(issue.keys[0], keys)}`
        : undefined,
  });
}

const scalar = z.union([z.string(), z.number()]);

/** A value that `parse` reads from text, or refuses with an InputError. */
export function parsed<T>(parse: (text: string | number) => T): z.ZodType<T, string | number> {
  return scalar.transform((text, context) => {
    try {
      return parse(text);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.addIssue({ code: "custom", message: error.message });
      return z.NEVER;
    }
  });
}

function written<T>(parse: (text: string) => T | undefined, what: string): z.ZodType<T, string | number> {
  return parsed((text) => {
    const value = parse(String(text).trim());
    if (value === undefined) throw new InputError(`"${text}" is not ${what}`);
    return value;
  });
}

export const time = parsed(parseTime)
  .meta({ title: "time" })
  .refine((value) => value <= LONGEST_TIME, "is longer than the limit of 46 days");
export const eventTime = time.describe("When it happens");
export const positiveTime = time.refine((value) => value >= 0.001, "must be longer than zero");
export const bitRate = parsed(parseBitRate).meta({ title: "rate" });
export const linkRate = bitRate.refine(
  (value) => value >= SLOWEST_LINK && value <= FASTEST_LINK,
  "must be from 10kbps to 100Tbps",
);
export const trafficRate = parsed(parseTrafficRate)
  .meta({ title: "rate" })
  .refine((rate) => Object.values(rate)[0] > 0, "must be above zero")
  .refine(
    (rate) =>
      "bitsPerSecond" in rate
        ? rate.bitsPerSecond >= 1 && rate.bitsPerSecond <= FASTEST_LINK
        : rate.packetsPerSecond >= PACKET_RATES.least && rate.packetsPerSecond <= PACKET_RATES.most,
    "must be from 1bps to 100Tbps, or from 0.001pps to 200Gpps",
  );
export const size = parsed(parseSize).meta({ title: "size" });
export const address = written(parseAddress, "an IP address such as 10.0.0.1 or 2001:db8::1").meta({
  title: "address",
});
export const ipv4Address = written(parseIpv4, "an IPv4 address such as 192.0.2.1").meta({ title: "IPv4 address" });
export const prefix = written(parsePrefix, "an address with a length, such as 10.0.0.1/24 or 2001:db8::/32").meta({
  title: "prefix",
});
export const mac = written(parseMac, "a MAC address such as 02:00:00:00:00:01").meta({ title: "MAC address" });
/** The name of a node, link, star, tunnel or flow. YAML reads some names as numbers. */
export const name = scalar.transform(String).meta({ title: "name" });

/** From 0 to 1, written as 0.05 or as 5%. */
export const fraction = written((text) => {
  const value = text.endsWith("%") ? Number(text.slice(0, -1)) / 100 : Number(text);
  return text !== "" && value >= 0 && value <= 1 ? value : undefined;
}, "a fraction from 0 to 1, such as 0.05 or 5%").meta({ title: "fraction" });

export const integer = (min: number, max: number): z.ZodNumber => z.number().int().min(min).max(max);
export const vid = integer(1, 4094);

/** One value or a list of them, as a list. */
export function oneOrMore<T extends z.ZodType>(
  item: T,
  least = 1,
): z.ZodType<z.output<T>[], z.input<T> | z.input<T>[]> {
  return z.union([z.array(item).min(least), item.transform((one) => [one])]) as never;
}

/** Things by name, in the order of the file. */
export function named<T extends z.ZodType>(
  item: T,
): z.ZodType<Map<string, z.output<T>>, Record<string, z.input<T>> | undefined> {
  return z
    .record(z.string(), item)
    .nullish()
    .transform((things) => new Map(Object.entries(things ?? {}))) as never;
}
