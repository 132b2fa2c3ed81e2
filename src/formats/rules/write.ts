// Writes the files that classbench.ts reads.
import { type Address, formatAddress, formatPrefix } from "../../wire/address.js";
import { type Header, RANGE_LIMITS, type Range, type Rule } from "../../wire/rule.js";

const hex = (value: number, digits: number): string => `0x${value.toString(16).padStart(digits, "0")}`;
const ports = (range?: Range): string => `${range?.low ?? 0} : ${range?.high ?? RANGE_LIMITS.sourcePort}`;
const address = (value: Address): string => (typeof value === "number" ? hex(value, 8) : formatAddress(value));

/** The five-tuple of a rule. A prefix that is left out is written as that of all IPv4. */
export function formatRule({ source, destination, sourcePort, destinationPort, protocol }: Rule): string {
  const [from, to] = [source, destination].map((prefix) => formatPrefix(prefix ?? { address: 0, length: 0 }));
  const { low, high } = protocol ?? { low: 0, high: RANGE_LIMITS.protocol };
  const masked = `${hex(low, 2)}/${hex(RANGE_LIMITS.protocol - (high - low), 2)}`;
  return `@${from}\t${to}\t${ports(sourcePort)}\t${ports(destinationPort)}\t${masked}\n`;
}

export function formatHeader(header: Header, match: number): string {
  const { source, destination, sourcePort, destinationPort, protocol } = header;
  return `${[address(source), address(destination), sourcePort, destinationPort, protocol, match].join("\t")}\n`;
}
