import { parseScenarioText } from "../../document/read.js";
import { InputError, LimitError } from "../../errors.js";

const MAX_RUNS = 100_000;

/** One `--vary`: a dotted path in the scenario, and its values. */
export interface Axis {
  key: string;
  values: unknown[];
}

/** A value for each axis, by its key. */
export type Point = Record<string, unknown>;

/** Reads `a.b=v1,v2`. The values are those of a YAML list, so one may hold commas in brackets or quotes. */
export function parseAxis(text: string): Axis {
  const refuse = (cause: string): InputError => new InputError(`--vary ${text}: ${cause}`);
  const [, key, list] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  const values = list === undefined ? [] : parseScenarioText(`[${list}]`, `--vary ${text}`).tree;
  if (!Array.isArray(values) || values.length === 0)
    throw refuse("give a key and its values, like traffic.background.load=0.2,0.5,0.8");
  if (key === "seed") throw refuse("use --seeds for the count of seeds, and --seed for the first");
  if (/(^|[\s,[{])[&*]/.test(list)) throw refuse("YAML anchors cannot be used here; write each value out");
  if (new Set(values.map((value) => JSON.stringify(value))).size < values.length)
    throw refuse("a value is given twice; remove one");
  return { key, values };
}

/** Every combination of the values. The last axis changes fastest. */
export function gridOf(axes: readonly Axis[], seeds: number): Point[] {
  const twice = axes.find(({ key }, index) => axes.findIndex((axis) => axis.key === key) < index);
  if (twice !== undefined) throw new InputError(`--vary ${twice.key} is given twice; list all its values in one`);
  const runs = axes.reduce((count, { values }) => count * values.length, seeds);
  if (runs > MAX_RUNS)
    throw new LimitError(`the sweep has ${runs} runs, past the limit of ${MAX_RUNS}; give fewer values or seeds`);
  return axes.reduce<Point[]>(
    (points, { key, values }) => points.flatMap((point) => values.map((value) => ({ ...point, [key]: value }))),
    [{}],
  );
}

/** A value as a table shows it. */
export const cellOf = (value: unknown): string | number | boolean =>
  typeof value === "string" || typeof value === "number" || typeof value === "boolean" ? value : JSON.stringify(value);

export const describePoint = (point: Point): string =>
  Object.entries(point)
    .map(([key, value]) => `${key}=${cellOf(value)}`)
    .join(", ");
