// The errors of RFC 4271 section 6, with the subcodes of RFC 4486 and RFC 6608.
import { MalformedError } from "../bytes.js";

const CODES = ["", "header", "open", "update", "hold-timer-expired", "state-machine", "cease", "route-refresh"];

/** Each error's code and subcode. */
const ERRORS = {
  "not-synchronized": [1, 1],
  "bad-message-length": [1, 2],
  "bad-message-type": [1, 3],
  "malformed-open": [2, 0],
  "unsupported-version": [2, 1],
  "bad-peer-as": [2, 2],
  "bad-identifier": [2, 3],
  "unsupported-parameter": [2, 4],
  "unacceptable-hold-time": [2, 6],
  "unsupported-capability": [2, 7],
  "malformed-attribute-list": [3, 1],
  "unrecognized-well-known-attribute": [3, 2],
  "optional-attribute-error": [3, 9],
  "invalid-network-field": [3, 10],
  "hold-timer-expired": [4, 0],
  "unexpected-in-open-sent": [5, 1],
  "unexpected-in-open-confirm": [5, 2],
  "unexpected-in-established": [5, 3],
  "too-many-prefixes": [6, 1],
  "administrative-shutdown": [6, 2],
  "administrative-reset": [6, 4],
  "connection-collision": [6, 7],
} as const;

export type ErrorName = keyof typeof ERRORS;

export interface Notification {
  type: "notification";
  code: number;
  subcode: number;
  data: Uint8Array;
}

export function notification(name: ErrorName, data: Uint8Array = new Uint8Array()): Notification {
  const [code, subcode] = ERRORS[name];
  return { type: "notification", code, subcode, data };
}

export function describeNotification({ code, subcode }: Notification): string {
  const known = Object.entries(ERRORS).find(([, pair]) => pair[0] === code && pair[1] === subcode);
  return known?.[0] ?? `${CODES[code] || `error ${code}`}, subcode ${subcode}`;
}

/** An error that ends the session, with the NOTIFICATION to send. */
export class BgpError extends MalformedError {
  readonly notification: Notification;

  constructor(name: ErrorName, message: string, data?: Uint8Array) {
    super(message);
    this.notification = notification(name, data);
  }
}

/** Runs `parse`, and gives any plain MalformedError the NOTIFICATION `name`. */
export function failingAs<T>(name: ErrorName, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (error instanceof MalformedError && !(error instanceof BgpError)) throw new BgpError(name, error.message);
    throw error;
  }
}
