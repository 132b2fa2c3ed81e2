// Tables whose columns have no fixed names, such as matrices.
import { InputError, LimitError, type Warn } from "../../errors.js";
import { readLines } from "../input.js";
import { isComment, type Line, LineJoiner } from "./cells.js";

/** The rows of a file that has from 1 to `most`, without blank lines and comments. */
export async function readGrid(path: string, most: number, warn: Warn): Promise<Line[]> {
  const joiner = new LineJoiner(path);
  const rows: Line[] = [];
  let count = 0;
  for await (const texts of readLines(path, warn)) {
    for (const line of joiner.join(texts, count + 1)) if (!isComment(line.text)) rows.push(line);
    count += texts.length;
    if (rows.length > most) throw new LimitError(`${path} has more than ${most} rows; give a smaller file`);
  }
  joiner.finish();
  if (rows.length === 0) throw new InputError(`${path} has no rows`);
  return rows;
}
