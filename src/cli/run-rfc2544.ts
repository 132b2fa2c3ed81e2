import { basename } from "node:path";
import { parseSetting } from "../document/settings.js";
import { InputError } from "../errors.js";
import { parseTime } from "../formats/units.js";
import { type Rfc2544Result, runRfc2544, STANDARD_FRAMES } from "../measure/rfc2544/procedures.js";
import { describeRfc2544 } from "../report/rfc2544/text.js";
import { printResult, warn } from "./output.js";
import { progressBar } from "./progress.js";
import { reportFolder } from "./report-folder.js";

const LONGEST_TRIAL = 3600e9;

interface Rfc2544Flags {
  frames?: (number | "imix")[];
  from?: string;
  to?: string;
  resolution: number;
  trial?: string;
  workers: number;
  set?: string[];
  out?: string;
  json?: boolean;
}

export async function rfc2544Command(file: string, flags: Rfc2544Flags): Promise<void> {
  const { frames = STANDARD_FRAMES, from, to, workers } = flags;
  const trial = flags.trial === undefined ? undefined : parseTime(flags.trial);
  if (trial !== undefined && (trial < 1e3 || trial > LONGEST_TRIAL))
    throw new InputError("--trial must be from 1us to 1h");
  const set = Object.fromEntries((flags.set ?? []).map(parseSetting));
  const save = reportFolder<Rfc2544Result>(flags.out, async () => {
    const { rfc2544Report } = await import("../report/rfc2544/report.js");
    return (result) => rfc2544Report(basename(file), result);
  });
  const bar = progressBar("Testing");
  const options = {
    frames,
    from,
    to,
    workers,
    trial,
    set,
    resolution: flags.resolution / 100,
    warn,
    onProgress: bar.update,
  };
  const result = await runRfc2544(file, options).finally(bar.clear);
  printResult(result, flags.json, describeRfc2544);
  await save(result);
}
