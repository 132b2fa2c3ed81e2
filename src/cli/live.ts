// What `run` adds for a run that is watched while it goes on: metrics, and a word when its ports are open.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { liveRunOf } from "../features/live/run.js";
import { type Endpoint, formatEndpoint, listenError, parseEndpoint } from "../formats/endpoint.js";
import type { Network } from "../network/network.js";
import { formatMetrics, PROMETHEUS_CONTENT_TYPE } from "../report/run/prometheus.js";
import { resultOf } from "../scenario/result.js";
import { tell } from "./output.js";

const PATH = "/metrics";

/** Serves the network's counters until it closes. Returns the URL. */
async function serveMetrics(network: Network, endpoint: Endpoint): Promise<string> {
  const server = createServer((request, response) => {
    if (request.url?.split("?")[0] !== PATH) {
      response.writeHead(404).end(`The counters are at ${PATH}\n`);
      return;
    }
    // A timer runs between windows, when the counters stand still.
    network.clock.at(0, () => {
      response.writeHead(200, { "content-type": PROMETHEUS_CONTENT_TYPE }).end(formatMetrics(resultOf(network, 0)));
    });
  });
  await once(server.listen(endpoint.port, endpoint.address), "listening").catch((error) => {
    throw listenError(endpoint, error);
  });
  network.onClose(() => server.close().closeAllConnections());
  return `http://${formatEndpoint(server.address() as AddressInfo)}${PATH}`;
}

/** `metrics` is where to serve them, if anywhere. */
export function liveObserver(metrics: string | undefined): (network: Network) => Promise<undefined> {
  const endpoint = metrics === undefined ? undefined : parseEndpoint(metrics);
  return async (network) => {
    if (endpoint !== undefined) tell(`Metrics are at ${await serveMetrics(network, endpoint)}`);
    if (liveRunOf(network) !== undefined) tell("Ready, and following the wall clock. Ctrl-C ends the run.");
  };
}
