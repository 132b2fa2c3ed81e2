// One chain of what iptables-save, ip6tables-save or iptables -S print.
import { InputError, type Warn } from "../../errors.js";
import type { Prefix } from "../../wire/address.js";
import { placed, quoted } from "../text.js";
import { parseIptablesRule } from "./iptables-rule.js";
import type { ListedRule, RuleFile } from "./rule-file.js";

export const IPTABLES_LINE = /^[\s"]*(\*(filter|nat|mangle|raw|security)\b|(\[\d+:\d+\] )?-[APN] \S)/;

const WORDS = /"(?:[^"\\]|\\.)*"|\S+/g;
/** After these a packet goes on to the next rule. */
const PASSING =
  /^(|N?F?LOG|ULOG|TRACE|AUDIT|(CONN)?(SEC)?MARK|TCPMSS|TOS|DSCP|ECN|TTL|HL|CLASSIFY|CT|NOTRACK|SET|TEE|CHECKSUM)$/;

interface Chain {
  /** "-" for a chain of the user's. */
  policy: string;
  lines: { number: number; words: string[] }[];
}

interface Source {
  path: string;
  chain: string | undefined;
  tally(matches: number): void;
}

/** By table and name, as in filter/INPUT. */
async function readChains(batches: AsyncIterable<string[]>, path: string): Promise<[Map<string, Chain>, boolean]> {
  const chains = new Map<string, Chain>();
  let [table, number, isIpv6] = ["filter", 0, false];
  let committed = true;
  const chainOf = (name = ""): Chain => {
    const chain = chains.get(`${table}/${name}`) ?? { policy: "-", lines: [] };
    chains.set(`${table}/${name}`, chain);
    return chain;
  };
  for await (const lines of batches) {
    for (const line of lines) {
      number++;
      const text = line.trim().replace(/^"(.*)"$/, (_, inside) => inside.replaceAll('""', '"'));
      const [first, ...rest] = text.replace(/^\[\d+:\d+\] /, "").match(WORDS) ?? [];
      isIpv6 ||= /^#.*ip6tables/.test(text);
      if (first === undefined || first.startsWith("#") || first.startsWith("```")) continue;
      if (first.startsWith("*")) [table, committed] = [first.slice(1), false];
      else if (first === "COMMIT") committed = true;
      else if (first.startsWith(":")) chainOf(first.slice(1)).policy = rest[0] ?? "-";
      else if (first === "-P" || first === "-N") chainOf(rest[0]).policy = rest[1] ?? "-";
      else if (first === "-A") chainOf(rest[0]).lines.push({ number, words: rest.slice(1) });
      else
        throw new InputError(
          `${path}:${number}: ${quoted(first)} starts no line of iptables-save; give its output unchanged`,
        );
    }
  }
  if (!committed)
    throw new InputError(`${path}:${number}: there is no COMMIT, so the file may be cut short; get all of it`);
  return [chains, isIpv6];
}

function chosenName(chains: Map<string, Chain>, { path, chain }: Source): string | undefined {
  const used = [...chains].filter(([, { lines }]) => lines.length > 0).map(([name]) => name);
  const named = [...chains.keys()].filter((name) => name === chain || name.endsWith(`/${chain}`));
  const fitting = chain === undefined ? used : named.length > 1 ? named.filter((name) => used.includes(name)) : named;
  if (fitting.length === 1 || (chain === undefined && used.length === 0)) return fitting[0];
  if (fitting.length === 0 && named.length > 0) return named.find((name) => name.startsWith("filter/")) ?? named[0];
  const cause = fitting.length === 0 ? `has no chain ${chain}` : "has rules in several chains";
  throw new InputError(`${path} ${cause}; choose one of ${used.join(", ")} with --chain, or \`chain\` in a scenario`);
}

const targetOf = (words: string[]): string =>
  words[words.findIndex((word) => /^(-[jg]|--jump|--goto)$/.test(word)) + 1 || words.length] ?? "";

export async function readIptables(batches: AsyncIterable<string[]>, source: Source, warn: Warn): Promise<RuleFile> {
  const { path, tally } = source;
  const [chains, saysIpv6] = await readChains(batches, path);
  const name = chosenName(chains, source) ?? "";
  const { policy, lines } = chains.get(name) ?? { policy: "-", lines: [] };
  if (lines.length === 0) warn(`${path} has no entries`);
  const hasIpv6 = (words: string[]): boolean =>
    words.some((word, at) => /^(-[sd]|--(src|dst)-range)$/.test(words[at - 1]) && word.includes(":"));
  const isIpv6 = saysIpv6 || lines.some(({ words }) => hasIpv6(words));
  const anywhere: Prefix = { address: isIpv6 ? new Uint8Array(16) : 0, length: 0 };
  const ruleOf = (words: string[], place: string): ListedRule => {
    const target = targetOf(words);
    if (chains.has(`${name.split("/")[0]}/${target}`)) {
      throw new InputError(`the rule leads to the chain ${target}, and only one is read; write its rules here instead`);
    }
    if (PASSING.test(target)) {
      warn(`${place}: the rule decides nothing, so it keeps its number and matches no packet`);
      return { matches: [], drops: false };
    }
    const drops = /^(DROP|REJECT)$/.test(target === "RETURN" ? policy : target);
    return { matches: parseIptablesRule(words, anywhere, tally), drops };
  };
  const rules = lines.map(({ number, words }) => {
    try {
      return ruleOf(words, `${path}:${number}`);
    } catch (error) {
      throw (error as Error).message.startsWith(path) ? error : placed(error, `${path}:${number}`);
    }
  });
  return { rules, dropsRest: policy === "DROP" ? { source: anywhere } : undefined };
}
