import { quoted } from "../text.js";

/** The cause and the fix for a cell that names none of `names`. */
export function noSuchEdge(cell: string, names: readonly string[]): string {
  const named = names.every((name, index) => name === String(index)) ? "" : `a name such as ${quoted(names[0])}, or `;
  return `there is no edge ${quoted(cell)}; write ${named}a number from 0 to ${names.length - 1}`;
}
