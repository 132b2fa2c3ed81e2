import { join } from "node:path";
import { root, slotplane } from "../../support/environment.js";

export const PLANTED = {
  fib: join(import.meta.dirname, "planted-fib.mjs"),
  acl: join(import.meta.dirname, "planted-acl.mjs"),
};
export const EXAMPLES = join(root, "examples/targets");
const BRIEF = ["--keys", "2000", "--duration", "20ms"];
export const SMALL = { fib: ["--ipv4", "2000", "--ipv6", "500", ...BRIEF], acl: ["--count", "100", ...BRIEF] };

/** Runs a stress test in `cwd`, where its failures are saved. The times leave room for a busy machine. */
export function stress(cwd, kind, targets, flags = []) {
  const args = [
    kind,
    "stress",
    "--shrink-time",
    "60s",
    "--timeout",
    "20s",
    ...targets.flatMap((name) => ["--target", name]),
  ];
  const { status, stdout, stderr } = slotplane([...args, ...flags, "--json"], { cwd });
  return { status, stderr, ...(stdout && JSON.parse(stdout)) };
}
