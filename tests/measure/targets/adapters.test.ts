import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { needs, root, scratchFolder, shared, slow } from "../../support/environment.js";
import { EXAMPLES, SMALL, stress } from "./support.js";

const file = scratchFolder();
const cwd = file("");
const LONG = 400_000;

function dpdkAdapter(context, name) {
  needs(context, "cc", "pkg-config", "dpdk-testpmd");
  const flags = execFileSync("pkg-config", ["--cflags", "--libs", "libdpdk"], { encoding: "utf8" }).trim().split(/\s+/);
  const library = file(`${name}.so`);
  execFileSync("cc", [
    "-shared",
    "-fPIC",
    "-O2",
    `-I${root}/include`,
    join(EXAMPLES, `${name}.c`),
    "-o",
    library,
    ...flags,
  ]);
  return library;
}

function expectSound({ targets, stderr }, families) {
  expect(targets, stderr).toMatchObject([
    { failure: null, full: false, tables: families.map((family) => ({ family })) },
  ]);
  expect(targets[0].checked).toBeGreaterThan(10_000);
}

test("rte_fib holds a table through churn", { ...slow, timeout: LONG }, (context) => {
  expectSound(stress(cwd, "fib", [dpdkAdapter(context, "rte_fib")], [...SMALL.fib, "--no-conformance"]), [
    "ipv4",
    "ipv6",
  ]);
});

test("rte_lpm passes", { ...slow, timeout: LONG }, (context) => {
  expectSound(stress(cwd, "fib", [dpdkAdapter(context, "rte_lpm")], SMALL.fib), ["ipv4"]);
});

test("rte_acl passes", { ...slow, timeout: LONG }, (context) => {
  expectSound(stress(cwd, "acl", [dpdkAdapter(context, "rte_acl")], SMALL.acl), ["ipv4"]);
});

test("the kernel passes on the tier-1 table", { ...slow, timeout: LONG }, (context) => {
  needs(context, "root", "ip", "unshare", "shared");
  const flags = ["--routes", shared("data/routes/tier1-prefixes.txt.gz"), "--keys", "20000"];
  expectSound(stress(cwd, "fib", ["linux"], flags), ["ipv4", "ipv6"]);
});

test("py-radix passes", slow, (context) => {
  const python = ["python3", "/usr/bin/python3"].find((name) => spawnSync(name, ["-c", "import radix"]).status === 0);
  needs(context, python ?? "py-radix");
  expectSound(stress(cwd, "fib", [`exec:${python} "${EXAMPLES}/py_radix.py"`], SMALL.fib), ["ipv4", "ipv6"]);
});

test("prefix-trie passes", { ...slow, timeout: LONG }, (context) => {
  needs(context, "cargo");
  const manifest = join(EXAMPLES, "prefix-trie/Cargo.toml");
  execFileSync("cargo", [
    "build",
    "--quiet",
    "--release",
    "--locked",
    "--manifest-path",
    manifest,
    "--target-dir",
    file("rust"),
  ]);
  expectSound(stress(cwd, "fib", [file("rust/release/libprefix_trie_target.so")], SMALL.fib), ["ipv4", "ipv6"]);
});

test.for([
  [0, undefined],
  [48, "leak"],
])(
  "a library that loses %i bytes in an update is judged by the memory of its process",
  slow,
  ([bytes, kind], context) => {
    needs(context, "cc");
    const source = `#include <slotplane.h>
    #include <stdlib.h>
    uint32_t hop;
    void *slotplane_create(const char *argument) { return ""; }
    size_t slotplane_fib_update(void *table, const struct slotplane_route *routes, size_t count) {
      for (size_t index = 0; index < count; index++) { hop = routes[index].hop; if (${bytes}) calloc(${bytes}, 1); }
      return count;
    }
    void slotplane_fib_lookup4(void *table, const uint32_t *addresses, uint32_t *hops, size_t count) { while (count--) hops[count] = hop; }`;
    execFileSync("cc", [
      "-shared",
      "-fPIC",
      "-w",
      "-fno-builtin",
      `-I${root}/include`,
      file("one.c", source),
      "-o",
      file("one.so"),
    ]);
    const steps = file(
      "cycle.steps",
      "repeat\nadd 10.0.0.0/8 1\nlookup 10.0.0.1\nremove 10.0.0.0/8\nlookup 10.0.0.1\n",
    );
    const [{ failure, notes }] = stress(cwd, "fib", [file("one.so")], ["--replay", steps]).targets;
    // A busy machine may not get far enough to be sure.
    expect(failure?.kind ?? notes.join().match(/leak/)?.[0]).toBe(kind);
  },
);

test("a library that reads past its memory is a finding", slow, (context) => {
  needs(context, "cc");
  const source = `#include <slotplane.h>
    void *slotplane_create(const char *argument) { return ""; }
    size_t slotplane_fib_update(void *table, const struct slotplane_route *routes, size_t count) { return *(volatile int *)8; }
    void slotplane_fib_lookup4(void *table, const uint32_t *addresses, uint32_t *hops, size_t count) { while (count--) hops[count] = 0; }`;
  execFileSync("cc", ["-shared", "-fPIC", "-w", `-I${root}/include`, file("wild.c", source), "-o", file("wild.so")]);
  const [{ failure }] = stress(cwd, "fib", [file("wild.so")]).targets;
  expect(failure).toMatchObject({ kind: "crash", got: "a crash (SIGSEGV)", steps: { length: 2 } });
});
