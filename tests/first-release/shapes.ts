// What a program can rely on in a release: the flags of its commands, and the fields of its results.

/** Their keys are names from the scenario, or of whatever happened to be counted. */
const BY_NAME =
  /^(flows|links|stars|tunnels|dropsByNode|dropped|routers|lightpaths|reservations|counters|messages|types|lostFlows)$/;

/** Each path to a value, with its type. Null, which is a figure that was not measured, counts as a number. */
export function fieldsOf(value, path = "") {
  if (value === null) return [`${path}: number`];
  if (typeof value !== "object") return [`${path}: ${typeof value}`];
  const anyKey = BY_NAME.test(path.split(".").at(-1)) || /(dropsByNode|counters|messages|lostFlows)\.\*/.test(path);
  const step = (key) => (Array.isArray(value) ? "[]" : anyKey ? ".*" : `.${key}`);
  return [...new Set(Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, path + step(key))))];
}

/** Each command and subcommand, with what `helpOf` gives for it. */
export function helpsUnder(helpOf, command = []) {
  const help = helpOf(command);
  const children = (help.split("\nCommands:\n")[1] ?? "").split("\n\n")[0].match(/(?<=^ {2})(?!help)\w[\w-]*/gm) ?? [];
  return [[command.join(" "), help], ...children.flatMap((name) => helpsUnder(helpOf, [...command, name]))];
}

/** A flag that takes a value ends in "=". */
export const flagsIn = (help) =>
  [...help.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)( <)?/gm)].map(([, flag, value]) => (value ? `${flag}=` : flag));
