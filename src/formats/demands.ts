// Traffic demands in a table: a source, a destination and a bandwidth in each row.
import { InputError, LimitError, type Warn } from "../errors.js";
import { BANDWIDTH } from "./tables/measures.js";
import { Table, type TableSpec } from "./tables/table.js";

export const MAX_DEMANDS = 20_000;

export interface Demand {
  source: string;
  destination: string;
  value: number;
  /** Whether the value had a unit, and so is in bits per second. */
  isRate: boolean;
  line: number;
}

const DEMANDS: TableSpec<"source" | "destination" | "bandwidth"> = {
  columns: {
    source: { names: [/^(source|src|from|ingress|origin)(router|node|city|site|pop|name|id)?$/] },
    destination: {
      names: [/^(destination|dest|dst|to|target)(router|node|city|site|pop|name|id|prefix)?$/, /^prefix$/],
    },
    bandwidth: {
      names: [/^(traffic)?(bandwidth|bw|demand|rate)(value)?$/, /^(value|traffic|volume|trafficvolume)$/],
      measure: BANDWIDTH,
    },
  },
  orders: [["source", "destination", "bandwidth"]],
  example: "source,destination,bandwidth",
};

export function parseDemands(text: string, path: string, warn: Warn): Demand[] {
  const table = new Table(path, DEMANDS, warn);
  const lines = text.split(/\r\n|\r|\n/);
  const tooMany = new LimitError(`${path}: too many demands; the limit is ${MAX_DEMANDS}`);
  if (lines.filter((line) => line !== "").length > 2 * MAX_DEMANDS) throw tooMany;
  const demands = [...table.read(lines, 1), ...table.finish()].map((row) => ({
    source: row.text("source").normalize(),
    destination: row.text("destination").normalize(),
    value: row.amount("bandwidth"),
    isRate: row.hasUnit("bandwidth"),
    line: row.line,
  }));
  if (demands.length > MAX_DEMANDS) throw tooMany;
  const positive = demands.filter(({ value }) => value > 0);
  if (positive.length < demands.length) warn(`${path}: left out ${demands.length - positive.length} demands of 0`);
  const odd = positive.find(({ isRate }) => isRate !== positive[0].isRate);
  if (odd) throw new InputError(`${path}:${odd.line}: some bandwidths have a unit and some do not; use one style`);
  if (positive.length === 0) throw new InputError(`${path}: there are no demands; write ${DEMANDS.example}`);
  return positive;
}
