// The UPDATE message, and the packing of many routes into few of them.
import type { Address, Prefix } from "../address.js";
import { ByteReader, ByteWriter } from "../bytes.js";
import type { Dialect } from "./attribute-table.js";
import { type AttributeFault, emitAttributes, type PathAttributes, parseAttributes } from "./attributes.js";
import { HEADER_BYTES, MAX_MESSAGE_BYTES } from "./framing.js";
import { Afi, afiOf, emitNlri, type Nlri, nlriBytes, parseNlri, Safi } from "./nlri.js";
import { BgpError, failingAs } from "./notification.js";

/** The two length fields, and the byte by which a multiprotocol attribute's length may grow. */
const UPDATE_OVERHEAD_BYTES = HEADER_BYTES + 2 + 2 + 1;
const LONGEST_NLRI_BYTES = 17;

/** `withdrawn` and `announced` are IPv4 unicast; other families are in `attributes.reach` and `attributes.unreach`. */
export interface Update {
  type: "update";
  withdrawn: Nlri[];
  attributes: PathAttributes;
  announced: Nlri[];
  faults?: AttributeFault[];
}

/** The three fields of an UPDATE's body. */
export function splitUpdate(body: Uint8Array): Record<"withdrawn" | "attributes" | "announced", Uint8Array> {
  const reader = new ByteReader(body, "an UPDATE");
  return failingAs("malformed-attribute-list", () => ({
    withdrawn: reader.bytes(reader.u16()),
    attributes: reader.bytes(reader.u16()),
    announced: reader.bytes(),
  }));
}

/** `body` is what follows the 19-byte header. */
export function parseUpdate(body: Uint8Array, dialect: Dialect): Update {
  const fields = splitUpdate(body);
  const [withdrawn, announced] = [fields.withdrawn, fields.announced].map((field) =>
    failingAs("invalid-network-field", () => parseNlri(field, Afi.ipv4, dialect.addPath)),
  );
  const { attributes, faults } = parseAttributes(fields.attributes, dialect);
  const fatal = faults.find(({ action }) => action === "withdraw");
  const announces = announced.length > 0 || attributes.reach !== undefined;
  // Without the prefixes there is nothing to withdraw, and they may be hidden in what could not be read.
  if (fatal && !announces) throw new BgpError("malformed-attribute-list", fatal.cause);
  if (announces && !fatal) {
    const required = ["origin", "asPath", ...(announced.length > 0 ? (["nextHop"] as const) : [])] as const;
    const missing = required.find((name) => attributes[name] === undefined);
    if (missing) faults.push({ action: "withdraw", cause: `${missing} is missing` });
  }
  return { type: "update", withdrawn, attributes, announced, ...(faults.length > 0 && { faults }) };
}

export function emitUpdate({ withdrawn, attributes, announced }: Update, dialect: Dialect): Uint8Array {
  const writer = new ByteWriter();
  for (const field of [emitNlri(withdrawn), emitAttributes(attributes, dialect)]) writer.u16(field.length).bytes(field);
  return writer.bytes(emitNlri(announced)).finish();
}

/** As few UPDATEs as hold the prefixes; undefined if the attributes leave no room for a prefix. */
function pack(prefixes: Prefix[], dialect: Dialect, build: (some: Prefix[]) => Update): Update[] | undefined {
  const room = MAX_MESSAGE_BYTES - UPDATE_OVERHEAD_BYTES - emitAttributes(build([]).attributes, dialect).length;
  if (room < LONGEST_NLRI_BYTES) return undefined;
  const updates: Update[] = [];
  for (let start = 0, end = 0; start < prefixes.length; start = end) {
    for (let left = room; end < prefixes.length && nlriBytes(prefixes[end]) <= left; end++) {
      left -= nlriBytes(prefixes[end]);
    }
    updates.push(build(prefixes.slice(start, end)));
  }
  return updates;
}

/** Announces unicast prefixes of the next hop's family; undefined if the attributes are too long to send. */
export function packAnnouncements(
  prefixes: Prefix[],
  attributes: PathAttributes,
  nextHop: Address,
  dialect: Dialect,
): Update[] | undefined {
  return pack(prefixes, dialect, (some) => {
    if (typeof nextHop === "number") {
      return { type: "update", withdrawn: [], attributes: { ...attributes, nextHop }, announced: some };
    }
    const reach = { afi: Afi.ipv6, safi: Safi.unicast, nextHop, prefixes: some };
    return { type: "update", withdrawn: [], attributes: { ...attributes, reach }, announced: [] };
  });
}

/** Withdraws unicast prefixes of any family. */
export function packWithdrawals(prefixes: Prefix[], dialect: Dialect): Update[] {
  const ofFamily = (afi: number): Update[] =>
    pack(
      prefixes.filter(({ address }) => afiOf(address) === afi),
      dialect,
      (some) => ({
        type: "update",
        withdrawn: afi === Afi.ipv4 ? some : [],
        attributes: afi === Afi.ipv4 ? {} : { unreach: { afi, safi: Safi.unicast, prefixes: some } },
        announced: [],
      }),
    ) ?? [];
  return [...ofFamily(Afi.ipv4), ...ofFamily(Afi.ipv6)];
}
