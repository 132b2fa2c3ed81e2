// A FIB for IPv4 with the fault that its argument names. As a program, it speaks the line protocol.
import { createInterface } from "node:readline";

const numberOf = (address) => address.split(".").reduce((sum, byte) => 256 * sum + Number(byte), 0);
const leading = (address, length) => (length === 0 ? 0 : address >>> (32 - length));

export default function create(fault) {
  const maps = Array.from({ length: 33 }, () => new Map());
  const hoard = [];
  let [size, spent] = [0, 0];
  const placeOf = (prefix) => {
    const [address, length] = prefix.split("/");
    return { map: maps[length], key: leading(numberOf(address), Number(length)), length: Number(length) };
  };
  return {
    limits: "ipv4",
    add(prefix, hop) {
      const { map, key, length } = placeOf(prefix);
      const known = map.has(key);
      if (fault === "no-default" && length === 0) return;
      if (fault === "no-replace" && known) return;
      if (fault === "crash" && length === 31) process.kill(process.pid, "SIGSEGV");
      if (fault === "small" && !known && size >= 1000) return false;
      if (fault === "silently-full" && !known && size >= 1000) return;
      if (fault === "pool" && length === 32 && !known && ++spent > 4000) return false;
      if (fault === "leak") hoard.push(new Array(64).fill(hop));
      if (!known) size++;
      map.set(key, fault === "narrow" ? hop & 0xffff : hop);
    },
    remove(prefix) {
      const { map, key, length } = placeOf(prefix);
      if (fault === "stale" && length === 25) return;
      if (fault === "prunes" && length < 32 && maps[length + 1].delete(2 * key)) size--;
      while (fault === "hang" && length === 17);
      if (map.delete(key)) size--;
    },
    ...(fault === "long-batch" && {
      lookup4(addresses, hops) {
        const textOf = (address) => [24, 16, 8, 0].map((shift) => (address >>> shift) & 255).join(".");
        hops.set(addresses.map((address, index) => (index > 17_000 ? 0 : this.lookup(textOf(address)))));
      },
    }),
    lookup(text) {
      const address = numberOf(text);
      if (fault === "last-address" && address === 2 ** 32 - 1) return;
      if (fault === "throws" && maps[9].size > 0) throw new Error("no such stride");
      for (let step = 0; step <= 32; step++) {
        const length = fault === "shortest" ? step : 32 - step;
        const hop = maps[length].get(leading(address, length));
        if (hop !== undefined) return hop;
      }
    },
  };
}

if (process.argv[1].endsWith("planted-fib.mjs")) {
  const table = create(process.argv[2]);
  let replies = "";
  for await (const line of createInterface({ input: process.stdin })) {
    const [verb, entry, hop] = line.split(" ");
    if (verb === "add" && table.add(entry, Number(hop)) === false) replies += `full ${entry}\n`;
    if (verb === "remove") table.remove(entry);
    if (verb === "lookup") replies += `${table.lookup(entry) || "-"}\n`;
    if (verb === "sync") {
      process.stdout.write(`${replies}ok\n`);
      replies = "";
    }
  }
}
