// A user's JavaScript module as a table.
import { pathToFileURL } from "node:url";
import { entryOf, isAdd, type TableKind } from "../../formats/steps.js";
import {
  type Batch,
  bulkLookups,
  isIpv6,
  packIpv4,
  packIpv6,
  settledUsage,
  singleUpdates,
  type Table,
} from "./table.js";

interface UsersTable {
  limits?: string;
  add(entry: string | number, value: unknown): unknown;
  remove?(entry: string | number): unknown;
  lookup(key: unknown): unknown;
  lookup4?(addresses: Uint32Array, hops: Uint32Array): void;
  lookup6?(addresses: Uint8Array, hops: Uint32Array): void;
  bytes?(): number;
}

/** How the words of a step become a method's arguments. */
const ARGUMENTS = {
  fib: {
    entry: String,
    value: (words: string[]): unknown => Number(words[2]),
    key: (words: string[]): unknown => words[1],
  },
  acl: {
    entry: Number,
    value([, , source, destination, ...rest]: string[]): unknown {
      const [sourcePorts, destinationPorts, [protocol, protocolMask]] = rest.map((pair) =>
        pair.split(/[:/]/).map(Number),
      );
      return { source, destination, sourcePorts, destinationPorts, protocol, protocolMask };
    },
    key([, source, destination, ...rest]: string[]): unknown {
      const [sourcePort, destinationPort, protocol] = rest.map(Number);
      return { source, destination, sourcePort, destinationPort, protocol };
    },
  },
};

function singleLookups(table: UsersTable, keys: unknown[]): Batch {
  const answers: unknown[] = keys.map(() => 0);
  return {
    run() {
      for (let index = 0; index < keys.length; index++) answers[index] = table.lookup(keys[index]);
    },
    replies: () => answers.map((answer) => ((answer ?? 0) === 0 ? "-" : String(answer).replace(/\s+/g, " "))),
  };
}

export async function openModule(kind: TableKind, path: string, argument: string): Promise<Table> {
  const exported = await import(pathToFileURL(path).href);
  const made = exported.default ?? exported;
  const isClass = typeof made === "function" && typeof made.prototype?.add === "function";
  const table: UsersTable = isClass ? new made(argument) : typeof made === "function" ? await made(argument) : made;
  if (typeof table?.add !== "function" || typeof table.lookup !== "function") {
    throw new Error("its default export must make an object with the methods add, remove and lookup");
  }
  const { entry, value, key } = ARGUMENTS[kind];
  return {
    limits: `${table.limits ?? ""}${table.remove ? "" : ",no-updates"}`,
    updates: (steps) =>
      singleUpdates(steps, (step) => {
        const name = entry(entryOf(step));
        if (!isAdd(step)) return () => table.remove?.(name);
        const what = value(step.split(" "));
        return () => table.add(name, what);
      }),
    lookups(steps) {
      if (kind === "fib" && table.lookup4 && !isIpv6(steps[0])) {
        const keys = packIpv4(steps);
        return bulkLookups(steps.length, (hops) => table.lookup4?.(keys, hops));
      }
      if (kind === "fib" && table.lookup6 && isIpv6(steps[0])) {
        const keys = packIpv6(steps);
        return bulkLookups(steps.length, (hops) => table.lookup6?.(keys, hops));
      }
      return singleLookups(
        table,
        steps.map((step) => key(step.split(" "))),
      );
    },
    memory() {
      if (table.bytes) return { bytes: table.bytes(), source: "reported" };
      const { heapUsed, external } = settledUsage();
      return { bytes: heapUsed + external, source: "heap" };
    },
  };
}
