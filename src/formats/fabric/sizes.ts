// Distributions of flow sizes.
import { InputError, LimitError, type Warn } from "../../errors.js";
import { FRACTION, SIZE } from "../tables/measures.js";
import { type Row, readTable, type TableSpec } from "../tables/table.js";
import { MAX_FLOWS } from "./flows.js";

/** A point of a flow-size distribution: `fraction` of the flows have at most `bytes`. */
export interface SizePoint {
  bytes: number;
  fraction: number;
}

type Key = "size" | "count" | "cdf";

const SIZES: TableSpec<Key> = {
  columns: {
    size: { names: [/^(flow|message|msg)?(sizes?|bytes)$/, /^(length|len)$/], measure: SIZE },
    // The files of ns-2 have a column in the middle that says nothing of the distribution.
    count: { names: [/^(count|n)$/], optional: true },
    cdf: {
      names: [
        /^e?cdf(value)?$|^cum(ulative)?(fraction|frac|probability|prob|share|distribution)?$/,
        /^(fraction|frac|probability|prob|p|share|quantile|percentile)(offlows)?$/,
      ],
      measure: FRACTION,
    },
  },
  orders: [
    ["size", "cdf"],
    ["size", "count", "cdf"],
  ],
  example: "a size and a fraction, as in 10000 0.15",
};

function checkThousands(row: Row<Key>): void {
  const { headings, delimiter } = row.layout;
  const joined = `${row.text("size")}${delimiter}${row.text("count")}`;
  if (headings.length > 0 || !/^[1-9]\d{0,2}[, ]\d{3}$/.test(joined)) return;
  const mark = delimiter === "," ? "comma" : "space";
  throw row.error(`the ${mark} in ${joined} could part columns or thousands; take it out, or add headings`);
}

/** Reads rows of a size in bytes and a cumulative fraction or percentage. */
export async function readSizeCdf(path: string, warn: Warn): Promise<SizePoint[]> {
  const written: (SizePoint & { line: number; isPercent: boolean })[] = [];
  for await (const rows of readTable(path, SIZES, warn)) {
    for (const row of rows) {
      checkThousands(row);
      const [bytes, fraction] = [row.amount("size"), row.amount("cdf")];
      written.push({ bytes, fraction, line: row.line, isPercent: row.hasUnit("cdf") });
    }
    if (written.length > MAX_FLOWS)
      throw new LimitError(`${path} has more than ${MAX_FLOWS} rows; give a smaller file`);
  }
  const last = written.at(-1);
  if (last === undefined) throw new InputError(`${path} has no rows; write ${SIZES.example}`);
  const whole = [1, 100].find((each) => Math.abs(last.fraction / each - 1) < 1e-3);
  const points = written.map(({ bytes, fraction, isPercent }) => ({
    bytes,
    fraction: (isPercent ? fraction * (whole ?? 1) : fraction) / (last.fraction || 1),
  }));
  const falling = points.findIndex(
    ({ bytes, fraction }, index) => bytes < points[index - 1]?.bytes || fraction < points[index - 1]?.fraction,
  );
  if (falling >= 0) {
    throw new InputError(
      `${path}:${written[falling].line}: the distribution falls here; sizes and fractions must both rise`,
    );
  }
  const end = `${path}:${last.line}`;
  if (whole === undefined || (last.isPercent && whole !== 1)) {
    throw new InputError(`${end}: the distribution ends at ${last.fraction}; end it at 1, or at 100 for percentages`);
  }
  if (last.bytes < 1) throw new InputError(`${end}: every flow is empty; give sizes in bytes`);
  return points;
}
