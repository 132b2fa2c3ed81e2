// The process in which a module, a library, the kernel or our own table speaks the line protocol.
// Usage: main.js fib|acl built-in|linux|module|library [PATH ARGUMENT]. Replies go to descriptor 3.
import { readSync, writeSync } from "node:fs";
import { isLookup, type TableKind } from "../../formats/steps.js";
import { type Batch, isIpv6, type Table } from "./table.js";

const REPLIES = 3;

async function open(kind: TableKind, form: string, path: string, argument: string): Promise<Table> {
  if (form === "module") return (await import("./module.js")).openModule(kind, path, argument);
  if (form === "library") return (await import("./library.js")).openLibrary(kind, path, argument);
  if (form === "linux") return (await import("./linux.js")).openKernel();
  return (await import("./built-in.js")).openBuiltIn(kind);
}

/** A pipe may be non-blocking, if the target's code has touched the standard streams. */
function patiently(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

function* inputLines(): Generator<string> {
  const buffer = Buffer.alloc(2 ** 16);
  const read = (): number => patiently(() => readSync(0, buffer));
  for (let length = read(), unfinished = ""; length > 0; length = read()) {
    const lines = (unfinished + buffer.toString("latin1", 0, length)).split("\n");
    unfinished = lines.pop() ?? "";
    yield* lines;
  }
}

function reply(lines: string[]): void {
  const bytes = Buffer.from(`${lines.join("\n")}\n`);
  for (let done = 0; done < bytes.length; ) done += patiently(() => writeSync(REPLIES, bytes, done));
}

/** One for each run of updates, and for each run of lookups of one IP version. */
function batchesOf(table: Table, steps: string[]): Batch[] {
  const kinds = steps.map((step) => (isLookup(step) ? `lookup ${isIpv6(step)}` : "update"));
  const starts = [...kinds.keys()].filter((index) => kinds[index] !== kinds[index - 1]);
  return starts.map((start, index) => {
    const run = steps.slice(start, starts[index + 1]);
    return kinds[start] === "update" ? table.updates(run) : table.lookups(run);
  });
}

function nanosecondsFor(batches: Batch[], passes: number): bigint {
  const start = process.hrtime.bigint();
  for (let pass = 0; pass < passes; pass++) for (const batch of batches) batch.run();
  return process.hrtime.bigint() - start;
}

function serve(table: Table): void {
  let steps: string[] = [];
  let replies: string[] = [];
  let holding = false;
  let held: { batches: Batch[]; updates: Batch[] } = { batches: [], updates: [] };
  for (const line of inputLines()) {
    if (line === "sync") {
      for (const batch of holding ? [] : batchesOf(table, steps.splice(0))) {
        batch.run();
        for (const each of batch.replies()) replies.push(each);
        batch.free?.();
      }
      reply([...replies.splice(0), "ok"]);
    } else if (line === "hold") [holding, steps] = [true, []];
    else if (line === "answers") replies = held.batches.flatMap((batch) => batch.replies());
    else if (line === "memory") replies.push(JSON.stringify(table.memory() ?? null));
    else if (line.startsWith("time")) {
      if (holding) {
        for (const batch of held.batches) batch.free?.();
        const updates: Batch[] = [];
        const noting = (run: string[]): Batch => updates[updates.push(table.updates(run)) - 1];
        held = { batches: batchesOf({ ...table, updates: noting }, steps.splice(0)), updates };
        holding = false;
        globalThis.gc?.();
      }
      const nanoseconds = nanosecondsFor(held.batches, Number(line.split(" ")[1]));
      replies = [...held.updates.flatMap((batch) => batch.replies()), String(nanoseconds)];
    } else steps.push(line);
  }
}

const [kind, form, path, argument] = process.argv.slice(2);
const table = await open(kind as TableKind, form, path, argument).catch((error) => {
  reply([`unusable ${String(error?.message ?? error).replace(/\s+/g, " ")}`, "ok"]);
  return process.exit(0);
});
reply([`limits ${table.limits}`]);
serve(table);
process.exit(0);
