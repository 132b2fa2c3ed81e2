import { plainDigits } from "./numbers.js";

/** Finds the index of what a cell names. */
export interface NameFinder {
  /** By the name as typed, or else in another case if only one name fits. */
  byName(cell: string): number | undefined;
  /** By name, or else as a number from 0. */
  byNameOrIndex(cell: string): number | undefined;
}

export function nameFinder(names: readonly string[]): NameFinder {
  const fold = (name: string): string => name.normalize("NFKC").toLowerCase();
  const exact = new Map(names.map((name, index) => [name, index]));
  const folded = new Map<string, number | undefined>();
  for (const [index, name] of names.entries()) folded.set(fold(name), folded.has(fold(name)) ? undefined : index);
  // Where names are themselves numbers, such as 007 or 1.10, an index must be written plainly.
  const indexable = names.every((name, index) => !/^[\d.]+$/.test(name) || name === String(index));
  const byName = (cell: string): number | undefined =>
    exact.get(cell) ?? exact.get(cell.normalize()) ?? folded.get(fold(cell));
  const byIndex = (cell: string): number | undefined => {
    const form = indexable ? /^\d+([.,]0+)?(e\+?0+)?$|^\d(\.\d+)?e\+?\d+$/i : /^(0|[1-9]\d*)$/;
    const index = form.test(cell) ? Number(cell.replace(",", ".")) : -1;
    return Number.isInteger(index) && index >= 0 && index < names.length ? index : undefined;
  };
  return { byName, byNameOrIndex: (cell) => byName(cell) ?? byIndex(plainDigits(cell)) };
}
