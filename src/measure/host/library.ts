// A shared library with the interface of include/slotplane.h as a table.
import { endianness } from "node:os";
import koffi from "koffi";
import { entryOf, headerOfWords, isAdd, protocolMask, ruleOfWords, type TableKind } from "../../formats/steps.js";
import { addressBytes } from "../../wire/address.js";
import { versionOf } from "../../wire/rule.js";
import { bulkLookups, isIpv6, packIpv4, packIpv6, refusalOf, routeOf, settledUsage, type Table } from "./table.js";

const LITTLE_ENDIAN = endianness() === "LE";

/** A struct of the header: its size, and how a step fills it in. */
interface Struct {
  bytes: number;
  write(step: string, bytes: Uint8Array, view: DataView, at: number): void;
}

const ROUTE: Struct = {
  bytes: 24,
  write(step, bytes, view, at) {
    const { prefix, hop } = routeOf(step);
    bytes.set(addressBytes(prefix.address), at);
    view.setUint32(at + 16, hop, LITTLE_ENDIAN);
    bytes.set([versionOf(prefix.address), prefix.length], at + 20);
  },
};

const RULE: Struct = {
  bytes: 52,
  write(step, bytes, view, at) {
    view.setUint32(at + 32, Number(entryOf(step)), LITTLE_ENDIAN);
    if (!isAdd(step)) return;
    const { source, destination, sourcePort, destinationPort, protocol } = ruleOfWords(step.split(" "));
    bytes.set(addressBytes(source.address), at);
    bytes.set(addressBytes(destination.address), at + 16);
    const ports = [sourcePort.low, sourcePort.high, destinationPort.low, destinationPort.high];
    for (const [index, port] of ports.entries()) view.setUint16(at + 36 + 2 * index, port, LITTLE_ENDIAN);
    bytes.set(
      [versionOf(source.address), source.length, destination.length, protocol.low, protocolMask(protocol)],
      at + 44,
    );
  },
};

const KEY: Struct = {
  bytes: 40,
  write(step, bytes, view, at) {
    const { source, destination, sourcePort, destinationPort, protocol } = headerOfWords(step.split(" "));
    bytes.set([protocol, versionOf(source)], at);
    view.setUint16(at + 4, sourcePort);
    view.setUint16(at + 6, destinationPort);
    bytes.set(addressBytes(source), at + 8);
    bytes.set(addressBytes(destination), at + 24);
  },
};

function pack(struct: Struct, steps: string[]): Uint8Array {
  const buffer = new ArrayBuffer(steps.length * struct.bytes);
  const [bytes, view] = [new Uint8Array(buffer), new DataView(buffer)];
  for (const [index, step] of steps.entries()) struct.write(step, bytes, view, index * struct.bytes);
  return bytes;
}

/** Gives the host's freed buffers back to the system, where the C library can. They would count as the table's. */
function trimHeap(): void {
  try {
    koffi.load(null).func("int malloc_trim(size_t)")(0);
  } catch {}
}

export function openLibrary(kind: TableKind, path: string, argument: string): Table {
  const library = koffi.load(path);
  type Call = (...args: unknown[]) => unknown;
  const optional = (name: string, result: string, ...parameters: string[]): Call | undefined => {
    try {
      return library.func(`slotplane_${name}`, result, parameters);
    } catch {
      return undefined;
    }
  };
  const lacking = (name: string): never => {
    throw new Error(`it does not export slotplane_${name}; see include/slotplane.h`);
  };
  const lookupCall = (name: string): Call | undefined => optional(name, "void", "void *", "void *", "void *", "size_t");
  const create = optional("create", "void *", "str") ?? lacking("create");
  const update = optional(`${kind}_update`, "size_t", "void *", "void *", "size_t") ?? lacking(`${kind}_update`);
  const names = kind === "fib" ? ["fib_lookup4", "fib_lookup6"] : ["acl_lookup", "acl_lookup"];
  const [lookup4, lookup6] = names.map(lookupCall);
  if (!lookup4 && !lookup6) lacking(names[0]);
  const table = create(argument);
  if (!table) throw new Error("slotplane_create returned NULL");
  const bytesOf = optional("bytes", "size_t", "void *");
  const stated = optional("limits", "str", "void *")?.(table) ?? "";
  return {
    limits: `${stated}${lookup4 ? "" : ",ipv6"}${lookup6 ? "" : ",ipv4"}`,
    updates(steps) {
      const struct = kind === "fib" ? ROUTE : RULE;
      const records = pack(struct, steps);
      const refused: string[] = [];
      return {
        run() {
          for (let done = 0; done < steps.length; done++) {
            done += Number(update(table, records.subarray(done * struct.bytes), steps.length - done));
            if (done < steps.length && isAdd(steps[done])) refused.push(steps[done]);
          }
        },
        replies: () => refused.splice(0).map(refusalOf),
      };
    },
    lookups(steps) {
      const [lookUp, packAddresses] = isIpv6(steps[0]) ? [lookup6, packIpv6] : [lookup4, packIpv4];
      const keys = kind === "fib" ? packAddresses(steps) : pack(KEY, steps);
      return bulkLookups(steps.length, (answers) => lookUp?.(table, keys, answers, answers.length));
    },
    memory() {
      if (bytesOf) return { bytes: Number(bytesOf(table)), source: "reported" };
      settledUsage();
      trimHeap();
      const { rss, heapTotal } = process.memoryUsage();
      return { bytes: rss - heapTotal, source: "native" };
    },
  };
}
