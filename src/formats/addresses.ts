// Lists of addresses.
import type { Warn } from "../errors.js";
import { type Address, parseAddress } from "../wire/address.js";
import { readTable, type TableSpec } from "./tables/table.js";
import { quoted } from "./text.js";

const ADDRESSES: TableSpec<"address"> = {
  columns: {
    address: {
      names: [
        /^(destination|dest|dst|target)(ip)?(address|addr)?$/,
        /^(ip(v[46])?)?(address(es)?|addr)$|^ip(v[46]|s)?$/,
        /^host$/,
      ],
    },
  },
  orders: [["address"]],
  list: true,
  example: "an address such as 10.1.2.3",
};

/** Batches of addresses as they come. Those before a bad line are given before its error. */
export async function* readAddresses(
  path: string,
  name: string,
  warn: Warn,
): AsyncGenerator<{ text: string; address: Address }[]> {
  for await (const rows of readTable(path, ADDRESSES, warn, name)) {
    const batch = [];
    for (const row of rows) {
      const cell = row.text("address");
      const text = row.layout.headings.length > 0 ? cell : cell.split(/[\s,;]/)[0];
      const address = parseAddress(text);
      if (address === undefined) {
        yield batch;
        throw row.error(`${quoted(text)} is not an address; write it like 10.1.2.3 or 2001:db8::1`);
      }
      batch.push({ text, address });
    }
    yield batch;
  }
}
