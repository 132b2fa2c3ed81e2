// A run's routes, keys and answers as text, for testing another implementation.

import { formatAddress, formatPrefix } from "../../wire/address.js";
import { ADDRESS_WORDS, addressOfWords } from "../../wire/prefix-set.js";
import { writeLines } from "../stress/save.js";
import type { Workload } from "./workload.js";

/** A route file. */
export function saveRoutes(path: string, { routes, size }: Workload): void {
  writeLines(path, size, (index) => `${formatPrefix(routes.prefix(index))}\t${routes.hopIds[index]}`);
}

/** What `fib lookup` prints. `matches` has each key's route, or -1. */
export function saveAnswers(path: string, { routes, version }: Workload, keys: Uint32Array, matches: Int32Array): void {
  writeLines(path, matches.length, (key) => {
    const route = matches[key];
    const answer = route < 0 ? "-\t-" : `${formatPrefix(routes.prefix(route))}\t${routes.hopIds[route]}`;
    return `${formatAddress(addressOfWords(keys, key * ADDRESS_WORDS, version))}\t${answer}`;
  });
}
