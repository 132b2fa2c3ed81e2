// BGP messages as plain data for people and JSON, with addresses as text.
import { type Address, formatAddress, formatIpv4, formatPrefix } from "../address.js";
import { formatHex } from "../bytes.js";
import { formatAsPath } from "./as-path.js";
import type { Aggregator } from "./attribute-table.js";
import type { PathAttributes } from "./attributes.js";
import { formatCommunity } from "./community.js";
import type { BgpMessage } from "./message.js";
import type { Nlri, Reach } from "./nlri.js";
import { describeNotification } from "./notification.js";
import { speakerAs } from "./open.js";

type Fields = Record<string, unknown>;

const nlri = (prefix: Nlri): string => formatPrefix(prefix) + (prefix.pathId === undefined ? "" : `#${prefix.pathId}`);
const address = (value?: Address): string | undefined => (value === undefined ? undefined : formatAddress(value));
const aggregator = (value?: Aggregator): Fields | undefined => value && { ...value, address: address(value.address) };

function multiprotocol(value?: Reach): Fields | undefined {
  if (value === undefined) return undefined;
  const { nextHop, linkLocal, prefixes } = value;
  return { ...value, nextHop: address(nextHop), linkLocal: address(linkLocal), prefixes: prefixes.map(nlri) };
}

/** An attribute that is absent is undefined. */
function describeAttributes(attributes: PathAttributes): Fields {
  const { asPath, as4Path, extendedCommunities, unknown } = attributes;
  return {
    ...attributes,
    asPath: asPath && formatAsPath(asPath),
    nextHop: address(attributes.nextHop),
    aggregator: aggregator(attributes.aggregator),
    communities: attributes.communities?.map(formatCommunity),
    originatorId: address(attributes.originatorId),
    clusterList: attributes.clusterList?.map(formatIpv4),
    reach: multiprotocol(attributes.reach),
    unreach: multiprotocol(attributes.unreach),
    extendedCommunities: extendedCommunities?.map((words) =>
      words.map((word) => word.toString(16).padStart(8, "0")).join(""),
    ),
    as4Path: as4Path && formatAsPath(as4Path),
    as4Aggregator: aggregator(attributes.as4Aggregator),
    largeCommunities: attributes.largeCommunities?.map((parts) => parts.join(":")),
    unknown: unknown?.map((raw) => ({ ...raw, value: formatHex(raw.value) })),
  };
}

export function describeBgp(message: BgpMessage): { type: string } & Fields {
  switch (message.type) {
    case "open": {
      const capabilities = message.capabilities.map(({ code, value }) => ({ code, value: formatHex(value) }));
      return { ...message, as: speakerAs(message), id: formatIpv4(message.id), capabilities };
    }
    case "update": {
      const [withdrawn, announced] = [message.withdrawn.map(nlri), message.announced.map(nlri)];
      return { ...message, withdrawn, attributes: describeAttributes(message.attributes), announced };
    }
    case "notification":
      return { ...message, error: describeNotification(message), data: formatHex(message.data) };
    default:
      return { ...message };
  }
}
