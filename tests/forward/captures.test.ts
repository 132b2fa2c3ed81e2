import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { forwardCapture } from "../../src/scenario/forward.js";
import { needs, scratchFolder, shared, slotplane, slow, tsharkFields } from "../support/environment.js";
import { ipFrame, writeCapture } from "../support/frames.js";

const file = scratchFolder();
const routes = file("routes.txt", "0.0.0.0/0\n::/0\n");
const FIELDS = ["frame.protocols", "frame.time_epoch", "ip.ttl", "ipv6.hlim", "ip.checksum.status"];
const OPTIONS = ["-o", "ip.check_checksum:true", "-o", "ip.defragment:false", "-E", "occurrence=f"];

/** The first IP header's version and TTL, and the frame's time, which a pcapng simple packet block lacks. */
function summarize([protocols, time, ttl, hopLimit, checksum]) {
  const first = protocols.split(":").find((name) => name === "ip" || name === "ipv6");
  return {
    time: time === "" ? undefined : Number(time),
    first,
    ttl: Number(first === "ip" ? ttl : hopLimit),
    checksum,
  };
}

test("every shared capture gives tshark's packet count, and comes out with lower TTLs and right checksums", {
  ...slow,
  timeout: 600_000,
}, async (context) => {
  needs(context, "shared", "tshark");
  const folder = shared("data/captures");
  const names = readdirSync(folder, { recursive: true }).filter((name) => /\.(p?cap|pcapng|gz)$/.test(name));
  expect(names.length).toBeGreaterThan(40);
  let forwarded = 0;
  for (const name of names) {
    const out = file("out.pcapng");
    const { packets } = await forwardCapture(`${folder}/${name}`, { routes, out, mtu: 9216, warn() {} });
    // tshark also lists pcapng's custom blocks, which have no link type.
    const before = tsharkFields(`${folder}/${name}`, FIELDS, [...OPTIONS, "-Y", "frame.encap_type"]).map(summarize);
    const after = packets.delivered === 0 ? [] : tsharkFields(out, FIELDS, OPTIONS).map(summarize);
    expect([name, packets.offered, packets.delivered]).toEqual([name, before.length, after.length]);
    let next = 0;
    for (const { time, first, ttl, checksum } of after) {
      const isOriginal = (each) =>
        each.first === first && each.ttl === ttl + 1 && Math.abs((each.time ?? time) - time) < 1e-6;
      while (next < before.length && !isOriginal(before[next])) next++;
      expect(next++, `${name}: no original for the packet at ${time}`).toBeLessThan(before.length);
      if (first === "ip") expect([name, checksum]).toEqual([name, "1"]);
    }
    forwarded += after.length;
  }
  expect(forwarded).toBeGreaterThan(8000);
});

test("the summary names the flag that repairs offloaded checksums", slow, () => {
  const capture = writeCapture(file("offloaded.pcapng"), [ipFrame("10.0.0.1").fill(0, 24, 26)]);
  const args = ["forward", capture, "--routes", routes, "--out", file("repaired.pcapng")];
  expect(slotplane(args).stdout).toMatch(/1 bad-checksum.*--repair-checksums/s);
  expect(slotplane([...args, "--repair-checksums"]).stdout).toContain("1 offered = 1 delivered");
});

test("a file that is no capture leaves no output behind", () => {
  const { status, stderr } = slotplane(["forward", routes, "--routes", routes, "--out", file("never.pcapng")]);
  expect([status, stderr.includes("routes.txt")]).toEqual([2, true]);
  expect(readdirSync(file("")).filter((name) => name.includes("never"))).toEqual([]);
});
