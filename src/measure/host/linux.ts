// The kernel's FIB as a table, by rtnetlink. The process must have a fresh network namespace.
import { execFileSync } from "node:child_process";
import { readSync, writeSync } from "node:fs";
import { constants } from "node:os";
import koffi from "koffi";
import { addressOfWord, entryOf } from "../../formats/steps.js";
import { addressBits, addressBytes, type Prefix } from "../../wire/address.js";
import { bulkLookups, routeOf, singleUpdates, type Table } from "./table.js";

const [AF_INET, AF_INET6, AF_NETLINK, SOCK_RAW] = [2, 10, 16, 3];
const [NLMSG_ERROR, RTM_NEWROUTE, RTM_DELROUTE, RTM_GETROUTE] = [2, 24, 25, 26];
const [NLM_F_REQUEST, NLM_F_ACK, NLM_F_REPLACE, NLM_F_CREATE] = [1, 4, 0x100, 0x400];
const [RTA_DST, RTA_OIF, RTA_METRICS, RTAX_WINDOW] = [1, 4, 8, 3];
const [RT_TABLE_MAIN, RTPROT_STATIC, RT_SCOPE_LINK, RTN_UNICAST, RTM_F_FIB_MATCH] = [254, 4, 253, 1, 0x2000];
const [HEADER_BYTES, ROUTE_BYTES] = [16, 12];
const { ENETUNREACH, EHOSTUNREACH, ENOMEM, ENOBUFS } = constants.errno;

const DEVICE = 100;
const SET_UP = [
  `link add out index ${DEVICE} type veth peer name far`,
  ...["far", "out"].flatMap((name) => [`link set ${name} addrgenmode none`, `link set ${name} up`]),
];
/** The kernel answers for these without asking the main table. */
const SPECIAL = ["0.0.0.0/32", "127.0.0.0/8", "224.0.0.0/4", "255.255.255.255/32", "ff00::/8"];

function attribute(type: number, value: Uint8Array | number): Buffer {
  const body = typeof value === "number" ? new Uint8Array(Uint32Array.of(value).buffer) : value;
  return Buffer.concat([new Uint8Array(Uint16Array.of(4 + body.length, type).buffer), body]);
}

function findAttribute(attributes: Buffer | undefined, type: number): Buffer | undefined {
  for (let at = 0; attributes && at < attributes.length; at += (attributes.readUint16LE(at) + 3) & ~3) {
    if (attributes.readUint16LE(at + 2) === type) return attributes.subarray(at + 4, at + attributes.readUint16LE(at));
  }
  return undefined;
}

function message(type: number, flags: number, { address, length }: Prefix, more: Buffer[] = []): Buffer {
  const bytes = Buffer.concat([
    Buffer.alloc(HEADER_BYTES + ROUTE_BYTES),
    attribute(RTA_DST, addressBytes(address)),
    ...more,
  ]);
  bytes.writeUint32LE(bytes.length, 0);
  bytes.writeUint16LE(type, 4);
  bytes.writeUint16LE(NLM_F_REQUEST | flags, 6);
  bytes.set([typeof address === "number" ? AF_INET : AF_INET6, length], HEADER_BYTES);
  if (type === RTM_GETROUTE) bytes.writeUint32LE(RTM_F_FIB_MATCH, HEADER_BYTES + 8);
  else bytes.set([RT_TABLE_MAIN, RTPROT_STATIC, RT_SCOPE_LINK, RTN_UNICAST], HEADER_BYTES + 4);
  return bytes;
}

/** A route carries its next hop as a metric, which has 32 bits and plays no part in the choice of a route. */
function updateMessage(step: string): Buffer {
  const { prefix, hop } = routeOf(step);
  if (hop === 0) return message(RTM_DELROUTE, NLM_F_ACK, prefix);
  const more = [attribute(RTA_OIF, DEVICE), attribute(RTA_METRICS, attribute(RTAX_WINDOW, hop))];
  return message(RTM_NEWROUTE, NLM_F_ACK | NLM_F_CREATE | NLM_F_REPLACE, prefix, more);
}

export function openKernel(): Table {
  execFileSync("ip", ["-batch", "-"], { input: SET_UP.join("\n"), stdio: "pipe" });
  const socket: number = koffi.load(null).func("int socket(int, int, int)")(AF_NETLINK, SOCK_RAW, 0);
  const buffer = Buffer.alloc(2 ** 13);
  /** The attributes of the reply, or its errno if that is 0 or one of `tolerated`. */
  const ask = (step: string, request: Buffer, tolerated: number[]): Buffer | number => {
    writeSync(socket, request);
    const length = readSync(socket, buffer);
    if (buffer.readUint16LE(4) !== NLMSG_ERROR) return buffer.subarray(HEADER_BYTES + ROUTE_BYTES, length);
    const errno = Math.abs(buffer.readInt32LE(HEADER_BYTES));
    if (errno !== 0 && !tolerated.includes(errno)) throw new Error(`the kernel answered "${step}" with errno ${errno}`);
    return errno;
  };
  const hopOf = (step: string): number => {
    const address = addressOfWord(entryOf(step));
    const request = message(RTM_GETROUTE, 0, { address, length: addressBits(address) });
    const reply = ask(step, request, [ENETUNREACH, EHOSTUNREACH, constants.errno.EINVAL]);
    if (typeof reply === "number") return 0;
    return findAttribute(findAttribute(reply, RTA_METRICS), RTAX_WINDOW)?.readUint32LE() ?? 0;
  };
  return {
    limits: SPECIAL.map((prefix) => `skip=${prefix}`).join(),
    updates: (steps) => singleUpdates(steps, (step) => () => ask(step, updateMessage(step), [ENOMEM, ENOBUFS]) === 0),
    lookups: (steps) => bulkLookups(steps.length, (hops) => hops.set(steps.map(hopOf))),
    memory: () => undefined,
  };
}
