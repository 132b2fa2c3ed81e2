// Route files in text, whose first lines show their format.
import { InputError, type Warn } from "../../errors.js";
import { type Input, linesOf } from "../input.js";
import { LineError, type LineReader } from "./fields.js";
import { MixedLines } from "./lines.js";
import { bird } from "./listings/bird.js";
import { cisco } from "./listings/cisco.js";
import { frr } from "./listings/frr.js";
import { netTools } from "./listings/net-tools.js";
import { isPrompt, type Listing } from "./listings/terminal.js";
import type { PathTable } from "./paths.js";
import { RouteSink } from "./sink.js";
import { Warnings } from "./warnings.js";

const FIRST_LINES = 200;
/** FRR comes before Cisco, whose lines look like its unselected ones. */
const LISTINGS: Listing[] = [netTools, bird, frr, cisco];

/** A line as the program wrote it, without what a spreadsheet has added. */
const asWritten = (line: string): string => line.replace(/^"(.*)"[,;\t]*$/, "$1").trimEnd();

function readerFor(first: string[], sink: RouteSink, path: string, warn: Warn): LineReader {
  const lines = first.slice(0, FIRST_LINES).map(asWritten);
  const reader = LISTINGS.find(({ shows }) => lines.some((line) => shows.test(line)))?.reader(sink);
  if (reader === undefined) return new MixedLines(sink, path, warn);
  return {
    read(line) {
      const text = asWritten(line);
      if (!/^[\s,;]*(#|$)|^```/.test(text) && !isPrompt(text)) reader.read(text);
    },
    finish: () => reader.finish(),
  };
}

export async function readTextRoutes(input: Input, table: PathTable, warn: Warn): Promise<void> {
  const { path } = input;
  const warnings = new Warnings(path, warn);
  const sink = new RouteSink(table, warnings, (line) => `${path}:${line}`);
  let reader: LineReader | undefined;
  /** Lines wait until there are enough to tell the format by, and the last waits for the one after it. */
  let waiting: string[] = [];
  const readAllBut = (kept: number): LineReader => {
    reader ??= readerFor(waiting, sink, path, warn);
    for (let index = 0; index < waiting.length - kept; index++) {
      sink.at++;
      reader.read(waiting[index], waiting[index + 1]);
    }
    waiting = waiting.slice(waiting.length - kept);
    return reader;
  };
  try {
    for await (const lines of linesOf(input, warn)) {
      waiting = waiting.concat(lines);
      if (waiting.length >= FIRST_LINES) readAllBut(1);
    }
    readAllBut(0).finish();
  } catch (error) {
    if (!(error instanceof LineError)) throw error;
    throw new InputError(`${sink.placeOf(sink.at)}: ${error.message}`);
  }
  warnings.finish();
}
