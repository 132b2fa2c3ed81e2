// The optical fields of an OPEN. No standard has them, so they are a capability with a code that is kept for experiments.
import { ByteWriter } from "../bytes.js";
import type { Capability } from "./open.js";

export const OPTICAL_CAPABILITY = 239;
/** The LSP encoding type of RFC 3471. */
const ETHERNET_FRAMING = 2;

export interface OpticalFields {
  /** Counted from 1. */
  wavelength: number;
  /** The addresses of the lightpath's two ports. */
  source: number;
  destination: number;
}

export function opticalCapability({ wavelength, source, destination }: OpticalFields): Capability {
  const value = new ByteWriter().u16(wavelength).u8(ETHERNET_FRAMING).u32(source).u32(destination).finish();
  return { code: OPTICAL_CAPABILITY, value };
}
