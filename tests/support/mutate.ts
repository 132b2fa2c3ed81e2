import fc from "fast-check";

const ODD_WORDS = [
  "",
  "0",
  "-1",
  "1e99",
  "NaN",
  '"',
  "\0",
  "\n",
  "[",
  "]",
  "(",
  ")",
  "<",
  "&",
  "__proto__",
  "constructor",
];

/** Seeded copies of a text, each with up to three words or marks replaced, and some cut short. */
export function mutatedTexts(text, count) {
  const words = text.split(/\b/);
  const word = fc.oneof(fc.constantFrom(...words), fc.constantFrom(...ODD_WORDS));
  return mutants(words, word, count).map((mutant) => mutant.join(""));
}

/** The same for bytes. */
export const mutatedBytes = (bytes, count) =>
  mutants([...bytes], fc.nat(255), count).map((mutant) => Uint8Array.from(mutant));

function mutants(parts, part, numRuns) {
  const place = fc.nat(parts.length - 1);
  const edits = fc.array(fc.tuple(place, part), { minLength: 1, maxLength: 3 });
  const end = fc.oneof({ arbitrary: fc.constant(parts.length), weight: 3 }, { arbitrary: place, weight: 1 });
  return fc
    .sample(fc.noBias(fc.tuple(edits, end)), { seed: 1, numRuns })
    .map(([changes, length]) => Object.assign([...parts], Object.fromEntries(changes)).slice(0, length));
}
