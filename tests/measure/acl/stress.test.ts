import { afterEach, expect, test, vi } from "vitest";
import { RuleIndex } from "../../../src/engine/acl/rule-index.js";
import { RuleTable } from "../../../src/engine/acl/rule-table.js";
import { CaptureWriter } from "../../../src/formats/capture/index.js";
import { stressAcl } from "../../../src/measure/acl/stress.js";
import { describeAclStress } from "../../../src/report/stress/acl-text.js";
import { emitEthernet } from "../../../src/wire/ethernet.js";
import { emitIp } from "../../../src/wire/ip.js";
import { scratchFolder, slotplane, slotplaneJson, slow } from "../../support/environment.js";

const scratch = scratchFolder();
const OPTIONS = {
  shape: "firewall",
  count: 1000,
  patterns: ["routed"],
  keys: 2000,
  duration: "150ms",
  churn: "synthetic",
  churnRate: 5000,
  workers: 2,
  seed: 1,
};
const stress = (options = {}) => stressAcl({ ...OPTIONS, ...options }, expect.unreachable);
afterEach(() => vi.restoreAllMocks());

test.for([{}, { shape: "worst", ipv6: true }])("two workers answer rightly under churn: %j", slow, async (options) => {
  const { ok, churn, check } = await stress(options);
  expect([ok, check.mismatches]).toEqual([true, 0]);
  expect(churn.updates).toBeGreaterThan(50);
  expect(churn.checkedLookups).toBeGreaterThan(0);
});

test("the check catches a removal that is lost", slow, async () => {
  vi.spyOn(RuleIndex.prototype, "remove").mockImplementation(() => {});
  const result = await stress();
  expect(result.ok).toBe(false);
  expect(describeAclStress(result)).toMatch(/MISMATCH: [\d.]+ [\d.]+ \d+ \d+ \d+ matched rule \d+; the reference has/);
});

test("the check catches updates that show one batch late", slow, async () => {
  const { apply } = RuleTable.prototype;
  let late = [];
  vi.spyOn(RuleTable.prototype, "apply").mockImplementation(function (changes) {
    if (this.size === 0) return apply.call(this, changes);
    const due = late;
    late = changes;
    return apply.call(this, due);
  });
  expect((await stress()).ok).toBe(false);
});

test("takes keys from a trace and a capture, in both IP versions", slow, () => {
  const writer = new CaptureWriter(scratch("keys.pcapng"));
  for (const port of [53, 54]) {
    const payload = emitIp({
      source: 0x0a010203,
      destination: 0x0a020035,
      protocol: 17,
      ttl: 9,
      payload: Uint8Array.of(9, 9, 0, port),
    });
    const bytes = emitEthernet({ destination: 1, source: 2, etherType: 0x0800, payload });
    writer.write({ seconds: 0, nanoseconds: 0, bytes, wireLength: 0 });
  }
  writer.commit();
  const flags = "--rules examples/firewall.rules --trace examples/firewall.trace --keys 999 --duration 10ms".split(" ");
  const { ok, patterns } = slotplaneJson(["acl", "stress", ...flags, "--capture", scratch("keys.pcapng")]);
  expect(ok).toBe(true);
  expect(patterns.map(({ pattern }) => pattern)).toEqual([
    "trace",
    "capture",
    "routed",
    "random",
    "zipf",
    "sequential",
  ]);
  expect(patterns.slice(0, 3).map(({ hitRate }) => hitRate)).toEqual([5 / 6, 0.5, 1]);
});

test("refuses a rule count past the limit", () => {
  const { status, stderr } = slotplane(["acl", "stress", "--count", "99999999"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("rules at most")]);
});
