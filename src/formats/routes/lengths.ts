// Guards against reading networks as host routes, when their lengths stand in a column that is taken for something else.
import { addressBits, networkOf, parseAddress, sameAddress } from "../../wire/address.js";
import { lengthOfMask } from "./fields.js";

/** Whether a cell could be the mask or the length of a network at `text`, and is not that of a host. */
function couldBeLength(text: string, cell: string): boolean {
  const address = parseAddress(text);
  const length = /^\/?\d{1,3}$/.test(cell) ? Number(cell.replace("/", "")) : lengthOfMask(cell);
  if (address === undefined || length === undefined || length >= addressBits(address)) return false;
  return cell.startsWith("255.") || sameAddress(networkOf({ address, length }).address, address);
}

/** Watches one column beside bare addresses. */
export class LengthSuspect {
  /** The first line that looks like a network. */
  line = 0;
  private balance = 0;

  see(address: string, cell: string, line: number): void {
    const fits = couldBeLength(address, cell);
    if (fits) this.line ||= line;
    if (fits || !/^\/?(32|128|255\.255\.255\.255)$/.test(cell)) this.balance += fits ? 1 : -1;
  }

  /** Whether most of its cells look like lengths. */
  get holdsLengths(): boolean {
    return this.balance > 0;
  }
}
