import { InputError, type Warn } from "../../errors.js";
import { amount, isNumber, readRows } from "./rows.js";

/** Where each of `wanted` stands in `labels`, if those are the same labels. */
function placesOf(wanted: string[], labels: string[]): number[] | undefined {
  const places = wanted.map((label) => labels.indexOf(label));
  return places.includes(-1) || new Set(places).size < places.length ? undefined : places;
}

/** Rows that are labeled with numbers go by those, and columns with the labels of the rows go in the same order. */
function inLabelOrder(matrix: Float64Array[], sources: string[], destinations: string[]): Float64Array[] {
  const rows = placesOf([...sources.keys()].map(String), sources) ?? [...sources.keys()];
  const ordered = rows.map((row) => sources[row]);
  const columns = placesOf(ordered, destinations) ?? [...sources.keys()];
  return rows.map((row) => Float64Array.from(columns, (column) => matrix[row][column]));
}

/** Reads a square traffic matrix: a row for each source, a column for each destination, with or without headings. */
export async function readMatrix(path: string, size: number, warn: Warn): Promise<Float64Array[]> {
  const all = await readRows(path, 2 * size + 2, warn);
  const headed = all.length === size + 1 && (!all[0].fields.every(isNumber) || all[1].fields.length === size + 1);
  const rows = headed ? all.slice(1) : all;
  if (rows.length !== size) {
    throw new InputError(`${path} has ${rows.length} rows; give one for each of the ${size} sources`);
  }
  const labeled = rows.some(({ fields }) => fields.length === size + 1 && (headed || !isNumber(fields[0])));
  const matrix = rows.map((row) => {
    const fields = labeled ? row.fields.slice(1) : row.fields;
    if (fields.length !== size) {
      throw new InputError(`${row.place}: ${fields.length} columns; give one for each of the ${size} destinations`);
    }
    return Float64Array.from(fields, (field) => (field === "-" ? 0 : amount(row, field, "a demand")));
  });
  if (matrix.every((row) => row.every((demand) => demand === 0))) {
    throw new InputError(`${path}: every demand is 0; give at least one that is not`);
  }
  if (!labeled) return matrix;
  const sources = rows.map(({ fields }) => fields[0]);
  return inLabelOrder(matrix, sources, headed ? all[0].fields.slice(-size) : []);
}
