const MOST_LISTED = 24;
const SUGGESTION = "did you mean";

/** The edits that turn one word into the other, counting a swap of neighbors as one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)];
  for (let row = 1; row <= a.length; row++) {
    rows.push([row]);
    for (let column = 1; column <= b.length; column++) {
      const swapped = row > 1 && column > 1 && a[row - 1] === b[column - 2] && a[row - 2] === b[column - 1];
      rows[row][column] = Math.min(
        rows[row - 1][column] + 1,
        rows[row][column - 1] + 1,
        rows[row - 1][column - 1] + Number(a[row - 1] !== b[column - 1]),
        swapped ? rows[row - 2][column - 2] + 1 : Number.POSITIVE_INFINITY,
      );
    }
  }
  return rows[a.length][b.length];
}

/** The closest of the choices, if the word could be a slip for it. */
export function nearMiss(word: string, choices: readonly string[]): string | undefined {
  let best: string | undefined;
  let least = Math.max(1, Math.floor(word.length / 3)) + 1;
  for (const choice of choices) {
    if (Math.abs(choice.length - word.length) >= least) continue;
    const edits = distance(word.toLowerCase().slice(0, 100), choice.toLowerCase().slice(0, 100));
    if (edits < least) [best, least] = [choice, edits];
  }
  return best;
}

/** The fix for a word that is none of `known`: the closest of them, or else all of them. */
export function didYouMean(word: string, known: Iterable<string>): string {
  const choices = [...known];
  const best = nearMiss(word, choices);
  if (best !== undefined) return `${SUGGESTION} "${best}"?`;
  if (choices.length === 0) return "there are none";
  return `use one of ${choices.slice(0, MOST_LISTED).join(", ")}${choices.length > MOST_LISTED ? ", ..." : ""}`;
}

/** Whether a message with the text of `didYouMean` found a closest word. */
export const namesNearMiss = (message: string): boolean => message.includes(SUGGESTION);
