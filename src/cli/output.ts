// The one way to standard output and standard error.
import { fstatSync, writeFileSync } from "node:fs";
import { InputError } from "../errors.js";
import { fileError } from "../formats/file-error.js";
import { keepingWarnings } from "../formats/ledger.js";
import { harmless } from "../formats/terminal.js";
import { stampWithCommand } from "./invocation.js";

/** A reader such as `head` has stopped listening. */
export class OutputClosed extends InputError {}

let failureSeen = false;

function outputError(error: unknown): unknown {
  failureSeen = true;
  const closed = ["EPIPE", "ECONNRESET"].includes(`${(error as NodeJS.ErrnoException).code}`);
  return closed ? new OutputClosed("standard output was closed") : fileError(error, "write", "standard output");
}

/** Passes on the failure of a write that no call of `print` waits for. */
export function watchOutput(onFailure: (error: unknown) => void): void {
  process.stdout.on("error", (error) => failureSeen || onFailure(outputError(error)));
  // Without a place for messages, the work is still worth finishing.
  process.stderr.on("error", () => {});
}

/** Resolves when the text is out. */
export async function print(text: string): Promise<void> {
  const { stdout } = process;
  try {
    // Node's stream for a file takes no notice of a write that a full disk cuts short.
    if (fstatSync(stdout.fd).isFile()) return writeFileSync(stdout.fd, harmless(text));
    await new Promise<void>((resolve, reject) =>
      stdout.write(harmless(text), (error) => {
        failureSeen ||= Boolean(error);
        return error ? reject(error) : resolve();
      }),
    );
  } catch (error) {
    throw outputError(error);
  }
}

/** A line on standard error. */
export function tell(message: string): void {
  process.stderr.write(`${harmless(message)}\n`);
}

export function warn(message: string): void {
  keepingWarnings((text) => tell(`warning: ${text}`))(message);
}

/** Prints one JSON document, or text for a person. */
export function printAnswer<T>(answer: T, json: boolean | undefined, describe: (answer: T) => string): Promise<void> {
  return print(`${json ? JSON.stringify(answer, null, 2) : describe(answer)}\n`);
}

/** How a command ends: its result gets its provenance, is saved, and then is printed, even if it could not be saved. */
export async function printResult<T extends object>(
  result: T,
  json: boolean | undefined,
  describe: (result: T) => string,
  save?: (result: T) => Promise<void>,
): Promise<void> {
  stampWithCommand(result);
  const failures: unknown[] = [];
  await save?.(result).catch((error) => failures.push(error));
  await printAnswer(result, json, describe).catch((error) => {
    if (error instanceof OutputClosed) warn("standard output was closed before the whole result was printed");
    else failures.push(error);
  });
  if (failures.length > 1) tell(`slotplane: ${(failures[1] as Error).message}`);
  if (failures.length > 0) throw failures[0];
}
