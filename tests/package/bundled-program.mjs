// Uses each part of the library that loads something of its own: YAML, tables, topologies, the plots and the fast path.
import { readdirSync } from "node:fs";
import { buildFrame, Classifier, Fib, parseFrame, rfc2544, runScenario, sweep } from "slotplane";

async function main([examples, out]) {
  const refusal = (work) =>
    work.then(
      () => "none",
      ({ message }) => message,
    );
  const fib = await Fib.create();
  fib.add("10.0.0.0/8", 7);
  const classifier = await Classifier.create([{ protocol: "tcp" }, { destinationPort: 53 }]);
  const star = [`${examples}/star.yaml`, { set: { duration: "300us" } }];
  const result = await runScenario(star[0], { ...star[1], out });
  console.log(
    JSON.stringify({
      hop: fib.lookup("10.1.2.3"),
      rule: classifier.match(
        parseFrame(buildFrame({ source: "10.0.0.1", destination: "10.0.0.2", destinationPort: 53 })),
      ),
      offered: result.packets.offered,
      build: result.host.provenance.build,
      page: readdirSync(out).includes("report.html"),
      cities: (await runScenario(`${examples}/cities.yaml`)).packets.delivered,
      flows: (await runScenario(`${examples}/star-flows.yaml`, { set: { duration: "300us" } })).packets.offered,
      rows: (await sweep(star[0], { ...star[1], seeds: 2 })).rows,
      percent: (await rfc2544(`${examples}/line-rate.yaml`, { frames: [1518], trial: "1ms" })).results[0].throughput
        .percentOfLine,
      threads: await refusal(runScenario(star[0], { ...star[1], workers: 2 })),
      addon: await refusal(runScenario(star[0], { ...star[1], cpus: [0] })),
    }),
  );
}

main(process.argv.slice(2));
