// Turns what zod found wrong into one place and one cause.
import type { z } from "zod";
import { didYouMean, namesNearMiss } from "./near-miss.js";

export type Path = readonly (string | number)[];
type Issue = z.core.$ZodIssue;

const KINDS: Record<string, string> = {
  object: "a mapping of keys to values",
  record: "a mapping of names to values",
  array: "a list",
  tuple: "a list",
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
};

function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], root);
}

/** How badly a value fits one branch of a union. A branch of another kind altogether fits worst. */
function misfit(issues: Issue[]): number {
  const weigh = (issue: Issue): number => {
    if (issue.code === "unrecognized_keys") return issue.keys.length - (namesNearMiss(issue.message) ? 0.5 : 0);
    // A branch that knows every key wins a tie with one that does not.
    if (issue.path.length > 0) return 0.99;
    if (issue.code === "invalid_union") return Math.min(1000, ...issue.errors.map(misfit));
    return issue.code === "invalid_type" ? 1000 : issue.code === "invalid_value" ? 2 : 1;
  };
  return issues.reduce((sum, issue) => sum + weigh(issue), 0);
}

function show(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "a mapping";
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

/** Whether text stands where the number that it spells would do. */
function wantsUnquoted(issue: Issue, text: string): boolean {
  if (issue.code === "invalid_value") return issue.values.map(String).includes(text);
  return issue.code === "invalid_type" && issue.expected === "number" && /^-?\d+(\.\d+)?$/.test(text);
}

function causeOf(issue: Issue, value: unknown): string {
  const shown = show(value);
  if (value === undefined) return "is missing; add it";
  if (typeof value === "string" && wantsUnquoted(issue, value)) return `cannot be ${shown}; remove the quotes`;
  if (issue.code === "invalid_type") return `must be ${KINDS[issue.expected] ?? issue.expected}, not ${shown}`;
  if (issue.code === "invalid_value")
    return `cannot be ${shown}; ${didYouMean(String(value), issue.values.map(String))}`;
  if (issue.code === "invalid_union" && "options" in issue && Array.isArray(issue.options)) {
    return `cannot be ${shown}; ${didYouMean(String(value), issue.options.map(String))}`;
  }
  if (issue.code === "too_small" || issue.code === "too_big") {
    const [inclusive, exclusive, bound] =
      issue.code === "too_small" ? ["at least", "above", issue.minimum] : ["at most", "below", issue.maximum];
    const limit = `${issue.inclusive === false ? exclusive : inclusive} ${bound}`;
    return Array.isArray(value)
      ? `must have ${limit} ${bound === 1 ? "entry" : "entries"}`
      : `must be ${limit}, not ${shown}`;
  }
  return issue.message;
}

/** A misspelled key also makes the right one go missing, so unknown keys come first. */
export function explainIssues(issues: Issue[], root: unknown, base: Path = []): { path: Path; cause: string } {
  const issue = issues.find((each) => each.code === "unrecognized_keys") ?? issues[0];
  const path = [...base, ...(issue.path as Path)];
  if (issue.code === "unrecognized_keys") return { path: [...path, issue.keys[0]], cause: issue.message };
  if (issue.code === "invalid_union" && issue.errors.length > 0) {
    return explainIssues(
      issue.errors.reduce((best, each) => (misfit(each) < misfit(best) ? each : best)),
      root,
      path,
    );
  }
  return { path, cause: causeOf(issue, valueAt(root, path)) };
}
