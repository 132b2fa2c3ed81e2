// JSON is YAML too, but the runtime's own parser reads it some fifty times as fast.

const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]:]/g;

/** How many keys a valid text writes. Undefined if it is nested deeper than `deepest`. */
function keysWritten(text: string, deepest: number): number | undefined {
  let [keys, depth] = [0, 0];
  for (const tokens = new RegExp(TOKENS); tokens.test(text); ) {
    const last = text[tokens.lastIndex - 1];
    if (last === ":") keys++;
    else if (last === "}" || last === "]") depth--;
    else if (last !== '"' && ++depth > deepest) return undefined;
  }
  return keys;
}

function keysKept(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  const items = Object.values(value);
  return items.reduce((sum, item) => sum + keysKept(item), Array.isArray(value) ? 0 : items.length);
}

/** The mapping that a text holds. Undefined unless it is JSON with no repeated key, nested at most `deepest` deep. */
export function parseJsonMapping(text: string, deepest: number): object | undefined {
  if (!/^\s*\{/.test(text)) return undefined;
  try {
    const written = keysWritten(text, deepest);
    const mapping = written === undefined ? undefined : JSON.parse(text);
    return keysKept(mapping) === written ? mapping : undefined;
  } catch {
    return undefined;
  }
}
