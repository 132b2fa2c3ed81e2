import { InputError, type Warn } from "../../errors.js";
import { amount, isNumber, readRows } from "./rows.js";

/** Reads a square traffic matrix: a row for each source, a column for each destination, with or without headings. */
export async function readMatrix(path: string, size: number, warn: Warn): Promise<Float64Array[]> {
  const all = await readRows(path, 2 * size + 2, warn);
  const headed = all.length === size + 1 && (!all[0].fields.every(isNumber) || all[1].fields.length === size + 1);
  const rows = headed ? all.slice(1) : all;
  if (rows.length !== size) {
    throw new InputError(`${path} has ${rows.length} rows; give one for each of the ${size} sources`);
  }
  const matrix = rows.map((row) => {
    const labeled = row.fields.length === size + 1 && (headed || !isNumber(row.fields[0]));
    const fields = labeled ? row.fields.slice(1) : row.fields;
    if (fields.length !== size) {
      throw new InputError(`${row.place}: ${fields.length} columns; give one for each of the ${size} destinations`);
    }
    return Float64Array.from(fields, (field) => (field === "-" ? 0 : amount(row, field, "a demand")));
  });
  if (matrix.every((row) => row.every((demand) => demand === 0))) {
    throw new InputError(`${path}: every demand is 0; give at least one that is not`);
  }
  return matrix;
}
