// The command that this process runs, as its result records it.
import type { Command, Option } from "commander";
import { notedSeed } from "../formats/ledger.js";
import { provenanceOf, stamp, thisBuild } from "../provenance.js";

/** They say where to work and write, not what to do. A queue's URL may also hold a password. */
const UNRECORDED = new Set(["out", "json", "workers", "cpus", "metrics", "queue", "checkpoint", "restart", "saveKeys"]);

let invocation: { command: string; settings: Record<string, unknown> } | undefined;

const quoted = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function withoutOptions(words: string[], options: Option[]): string[] {
  const optionAt = (index: number): Option | undefined => options.find(({ long }) => long === words[index]);
  const isJoined = (word: string): boolean => options.some(({ long }) => word.startsWith(`${long}=`));
  return words.filter((word, index) => !optionAt(index) && !optionAt(index - 1)?.required && !isJoined(word));
}

/** `words` are those after the program's name. */
export function noteInvocation(command: Command, words: string[]): void {
  // The code is read now, since it may be built again while the command runs.
  thisBuild();
  const unrecorded = command.options.filter((option) => UNRECORDED.has(option.attributeName()) && !option.mandatory);
  const names = new Set(unrecorded.map((option) => option.attributeName()));
  const operands = command.registeredArguments.map((argument, index) => [argument.name(), command.args[index]]);
  const options = Object.entries(command.opts()).filter(([name]) => !names.has(name));
  invocation = {
    command: ["slotplane", ...withoutOptions(words, unrecorded).map(quoted)].join(" "),
    settings: Object.fromEntries([...operands, ...options]),
  };
}

export function stampWithCommand(result: { seed?: unknown }): void {
  const seeds = [provenanceOf(result)?.seed, result.seed, invocation?.settings.seed, notedSeed()];
  stamp(result, { ...invocation, seed: seeds.find((seed) => typeof seed === "number") ?? null });
}
