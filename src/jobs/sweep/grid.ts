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

const NUMBER = String.raw`(\d+(?:\.\d+)?|\.\d+)([A-Za-z]*)`;
const RANGE = new RegExp(`^${NUMBER}:${NUMBER}:${NUMBER}$`);

/** The values of `FIRST:LAST:STEP`, whose numbers may have one unit. Any other value stands for itself. */
function expand(value: unknown, refuse: (cause: string) => InputError): unknown[] {
  const [range, ...parts] = (typeof value === "string" && RANGE.exec(value)) || [];
  if (range === undefined) return [value];
  const [first, last, step] = [parts[0], parts[2], parts[4]].map(Number);
  const [unit, ...others] = new Set([parts[1], parts[3], parts[5]]);
  if (others.length > 0) throw refuse(`the numbers of ${range} differ in their units; give all three the same`);
  const count = Math.floor(Number(((last - first) / step).toPrecision(12))) + 1;
  if (!(count >= 1 && count <= MAX_RUNS))
    throw refuse(`${range} must rise, in at most ${MAX_RUNS} steps; write FIRST:LAST:STEP`);
  const numbers = Array.from({ length: count }, (_, index) => Number((first + index * step).toPrecision(12)));
  return unit === "" ? numbers : numbers.map((number) => `${number}${unit}`);
}

/** Reads `a.b=v1,v2`. The values are those of a YAML list, so one may hold commas in brackets or quotes. */
export function parseAxis(text: string): Axis {
  const refuse = (cause: string): InputError => new InputError(`--vary ${text}: ${cause}`);
  const [, key, list] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  const listed = list === undefined ? [] : parseScenarioText(`[${list}]`, `--vary ${text}`).tree;
  if (!Array.isArray(listed) || listed.length === 0)
    throw refuse("give a key and its values, like traffic.background.load=0.2,0.5,0.8");
  if (/(^|[\s,[{])[&*]/.test(list)) throw refuse("YAML anchors cannot be used here; write each value out");
  return checkAxis({ key, values: listed }, `--vary ${text}`);
}

/** Also writes ranges out. `place` starts an error's message. */
export function checkAxis({ key, values: listed }: Axis, place: string): Axis {
  const refuse = (cause: string): InputError => new InputError(`${place}: ${cause}`);
  const values = listed.flatMap((value) => expand(value, refuse));
  if (key === "seed") throw refuse("use --seeds for the count of seeds, and --seed for the first");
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
