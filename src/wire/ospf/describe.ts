// OSPF packets and LSAs as plain data for people and JSON, with addresses as text.
import { formatIpv4 } from "../address.js";
import { formatHex, MalformedError } from "../bytes.js";
import { hasValidChecksum, type LsaHeader, type LsaKey, LsaType, lsaBody, parseLsaHeader } from "./lsa.js";
import { type OspfBody, parseOspf } from "./packet.js";
import { parseExternalLsa, parseNetworkLsa, parseRouterLsa, parseSummaryLsa } from "./routing-lsas.js";
import { isTeLsa, parseTeLsa } from "./te-lsa.js";

type Fields = Record<string, unknown>;

/** The fields that hold an address, a mask or a router ID, or a list of them. */
const DOTTED = new Set([
  ...["id", "router", "routerId", "area", "mask", "designatedRouter", "backupRouter", "neighbors", "data", "routers"],
  ...["forwardingAddress", "routerAddress", "linkId", "localAddresses", "remoteAddresses"],
]);

function withDots(value: unknown, dotted = false): unknown {
  if (Array.isArray(value)) return value.map((item) => withDots(item, dotted));
  if (typeof value !== "object" || value === null) return dotted ? formatIpv4(value as number) : value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, withDots(field, DOTTED.has(key))]));
}

/** Throws MalformedError. An LSA of an unknown kind gives its body in hexadecimal. */
export function parseLsaBody(key: LsaKey, body: Uint8Array): object {
  if (key.type === LsaType.router) return parseRouterLsa(body);
  if (key.type === LsaType.network) return parseNetworkLsa(body);
  if (key.type === LsaType.summary || key.type === LsaType.borderSummary) return parseSummaryLsa(body);
  if (key.type === LsaType.external) return parseExternalLsa(body);
  return isTeLsa(key) ? parseTeLsa(body) : { body: formatHex(body) };
}

const headerFields = (header: LsaHeader): Fields => ({ ...header, sequence: header.sequence >>> 0 });

function lsaFields(lsa: Uint8Array): Fields {
  const header = parseLsaHeader(lsa);
  const fields = { ...headerFields(header), checksumValid: hasValidChecksum(lsa) };
  try {
    return { ...fields, ...parseLsaBody(header, lsaBody(lsa)) };
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
    return { ...fields, malformed: error.message };
  }
}

function listFields(body: OspfBody): Fields {
  if ("lsas" in body) return { lsas: body.lsas.map(lsaFields) };
  return "headers" in body ? { headers: body.headers.map(headerFields) } : {};
}

/** Takes the payload of the IP packet. Throws MalformedError. */
export function describeOspf(bytes: Uint8Array): { type: string } & Fields {
  const { body, ...header } = parseOspf(bytes);
  return { type: body.type, ...(withDots({ ...header, ...body, ...listFields(body) }) as Fields) };
}
