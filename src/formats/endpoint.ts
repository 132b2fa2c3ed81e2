// Socket addresses as users write them.
import { InputError } from "../errors.js";
import { formatAddress, parseAddress } from "../wire/address.js";

export interface Endpoint {
  address: string;
  port: number;
}

const LOOPBACK = "127.0.0.1";
const MAX_PORT = 65_535;

/** Reads `5000`, `192.0.2.1:5000` or `[::1]:5000`. A port alone is on loopback; an address alone needs `defaultPort`. */
export function parseEndpoint(value: unknown, defaultPort?: number): Endpoint {
  const text = String(value).trim();
  const match = /^(?:(?:\[(.+)\]|([^:]+)):)?(\d+)$/.exec(text);
  const host = match === null ? text : (match[1] ?? match[2] ?? LOOPBACK);
  const address = parseAddress(host === "localhost" ? LOOPBACK : host);
  const port = match === null ? defaultPort : Number(match[3]);
  if (address === undefined || port === undefined || port > MAX_PORT) {
    throw new InputError(
      `${JSON.stringify(value)} is not an address and port; write 5000, 192.0.2.1:5000 or [::1]:5000`,
    );
  }
  return { address: formatAddress(address), port };
}

export function formatEndpoint({ address, port }: Endpoint): string {
  return address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`;
}

const LISTEN_ADVICE = new Map([
  ["EADDRINUSE", "something else listens there; choose another port"],
  ["EADDRNOTAVAIL", "this machine has no such address"],
  ["EACCES", "a port below 1024 needs root or CAP_NET_BIND_SERVICE"],
]);

/** Words the failure to bind a socket. */
export function listenError(endpoint: Endpoint, error: unknown): InputError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new InputError(`cannot listen on ${formatEndpoint(endpoint)}: ${LISTEN_ADVICE.get(code) ?? message}`);
}
