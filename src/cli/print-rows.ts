import { print } from "./output.js";

type Row = object;

/**
 * Prints rows as they come, with tabs between their values and "-" for null. With `jsonKey`, prints one JSON document
 * that lists them under that key, and only once all have come.
 */
export async function printRows(batches: AsyncIterable<Row[]> | Iterable<Row[]>, jsonKey?: string): Promise<void> {
  const held: string[] = [];
  const asText = (row: Row): string =>
    Object.values(row)
      .map((value) => value ?? "-")
      .join("\t");
  for await (const rows of batches) {
    if (rows.length === 0) continue;
    if (jsonKey === undefined) await print(`${rows.map(asText).join("\n")}\n`);
    else held.push(rows.map((row) => `\n  ${JSON.stringify(row)}`).join());
  }
  if (jsonKey === undefined) return;
  await print(`{"${jsonKey}": [`);
  for (const [index, part] of held.entries()) await print(index === 0 ? part : `,${part}`);
  await print("\n]}\n");
}
