// Routes in JSON: `ip -j route`, FRR's `show ip route json`, `fib dump --json`, and the address ranges of clouds.
import { z } from "zod";
import { InputError, type Warn } from "../../errors.js";
import { type Input, wholeTextOf } from "../input.js";
import { FORMATS_READ, LineError, readGateway, readNextHop } from "./fields.js";
import { addKernelRoute, type KernelHop } from "./listings/kernel.js";
import type { PathTable } from "./paths.js";
import { BLACKHOLE } from "./route-list.js";
import { RouteSink } from "./sink.js";
import { Warnings } from "./warnings.js";

const text = z.string().optional();
const word = z.union([z.string(), z.number()]).transform(String).optional();
const kernelHop = z.object({
  gateway: text,
  via: z.object({ host: z.string() }).optional(),
  dev: text,
  flags: z.array(z.string()).default([]),
});
const kernelRoute = kernelHop.extend({
  type: z.string().default("unicast"),
  dst: z.string(),
  metric: z.int().min(0).max(0xffff_ffff).default(0),
  ...{ table: word, tos: word, from: word, pref: word, nhid: word },
  nexthops: z.array(kernelHop).optional(),
  nh_info: kernelHop.optional(),
});
const flag = z.boolean().optional();
const frrRoute = z.object({
  prefix: z.string(),
  selected: flag,
  nexthops: z.array(z.object({ ip: text, fib: flag, active: flag, recursive: flag, unreachable: flag })).default([]),
});
const ownRoute = z.object({ prefix: z.string(), nextHop: z.string().nullable(), drop: text });
/** Amazon, Google and Oracle. Microsoft lists bare prefixes. */
const RANGE_KEYS = ["ip_prefix", "ipv6_prefix", "ipv4Prefix", "ipv6Prefix", "cidr"];

type Entry = Record<string, unknown>;
type Format = [entries: unknown[], add: (entry: unknown, sink: RouteSink) => void];

function checked<T>(schema: z.ZodType<T>, entry: unknown): T {
  const { data, error } = schema.safeParse(entry);
  if (error === undefined) return data;
  const [{ path, message }] = error.issues;
  throw new LineError(`${path.join(".") || "the entry"} is wrong (${message}); give the output unchanged`);
}

function addFromKernel(entry: unknown, sink: RouteSink): void {
  const route = checked(kernelRoute, entry);
  const { type, dst, metric, table, tos, from, pref, nhid } = route;
  const hops = (route.nexthops ?? [route, route.nh_info ?? route]).flatMap(
    ({ gateway, via, dev, flags }): KernelHop[] =>
      (gateway ?? via ?? dev) === undefined ? [] : [{ gateway: gateway ?? via?.host, dead: flags.includes("dead") }],
  );
  const isIpv6 = pref !== undefined || (route.nexthops ?? [route]).some(({ gateway }) => gateway?.includes(":"));
  addKernelRoute({ type, destination: dst, isIpv6, metric, values: { table, tos, from, pref, nhid }, hops }, sink);
}

function addFromFrr(entry: unknown, sink: RouteSink): void {
  const { prefix, selected, nexthops } = checked(frrRoute, entry);
  if (!selected) return;
  const hop = nexthops.find(({ fib, recursive }) => fib && !recursive) ?? nexthops.find(({ active }) => active);
  if (hop === undefined) sink.leaveOut("it has no next hop that is in use");
  else sink.propose(prefix, hop.unreachable ? BLACKHOLE : hop.ip === undefined ? undefined : readGateway(hop.ip));
}

function addOwn(entry: unknown, sink: RouteSink): void {
  const { prefix, nextHop, drop } = checked(ownRoute, entry);
  sink.propose(prefix, readNextHop(drop ?? nextHop ?? ""));
}

function addRange(entry: unknown, sink: RouteSink): void {
  const prefix = typeof entry === "string" ? entry : RANGE_KEYS.map((key) => field(entry, key)).find(Boolean);
  if (typeof prefix !== "string")
    throw new LineError(`the entry has no prefix; give it one of ${RANGE_KEYS.join(", ")}`);
  sink.propose(prefix, undefined);
}

const field = (value: unknown, key: string): unknown => (value as Entry | null | undefined)?.[key];
const listAt = (value: unknown, key: string): unknown[] => [field(value, key) ?? []].flat();

function formatOf(document: unknown): Format | undefined {
  if (Array.isArray(document)) {
    return document.length === 0 || field(document[0], "dst") !== undefined ? [document, addFromKernel] : undefined;
  }
  if (field(document, "routes") !== undefined) return [listAt(document, "routes"), addOwn];
  const ranges = [
    ...listAt(document, "prefixes"),
    ...listAt(document, "ipv6_prefixes"),
    ...listAt(document, "values").flatMap((tag) => listAt(field(tag, "properties"), "addressPrefixes")),
    ...listAt(document, "regions").flatMap((region) => listAt(region, "cidrs")),
  ];
  if (ranges.length > 0) return [ranges, addRange];
  const byPrefix = Object.entries(document ?? {});
  return byPrefix.every(([key]) => key.includes("/"))
    ? [byPrefix.flatMap(([, routes]) => routes), addFromFrr]
    : undefined;
}

/** Several documents may follow each other, as when `ip` has run once for each IP version. */
function parseDocuments(source: string, path: string): unknown[] {
  const joined = `[${source.replace(/([\]}])(?=[ \t]*\n+[[{])/g, "$1,")}]`;
  try {
    return JSON.parse(joined);
  } catch (error) {
    const position = Number(/position (\d+)/.exec((error as Error).message)?.[1] ?? joined.length);
    const line = joined.slice(0, position).trimEnd().split("\n").length;
    throw new InputError(`${path}:${line}: the JSON is damaged or cut short; get a fresh copy`);
  }
}

export async function readJsonRoutes(input: Input, table: PathTable, warn: Warn): Promise<void> {
  const { path } = input;
  const warnings = new Warnings(path, warn);
  const sink = new RouteSink(table, warnings, (entry) => `${path}: entry ${entry}`);
  for (const document of parseDocuments(await wholeTextOf(input, warn), path)) {
    const [entries, add] = formatOf(document) ?? [];
    if (entries === undefined || add === undefined)
      throw new InputError(`${path}: this JSON lists no routes. ${FORMATS_READ}`);
    for (const entry of entries) {
      sink.at++;
      try {
        add(entry, sink);
      } catch (error) {
        throw error instanceof LineError ? new InputError(`${sink.placeOf(sink.at)}: ${error.message}`) : error;
      }
    }
  }
  warnings.finish();
}
