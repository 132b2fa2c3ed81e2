import { readRoutes } from "../../../src/formats/routes.js";
import { formatPrefix } from "../../../src/wire/address.js";

/** A file's routes as { prefix: next hop }, and its warnings. */
export async function tableOf(path, peer?) {
  const warnings = [];
  const routes = await readRoutes(path, { warn: (message) => warnings.push(message), peer });
  const entries = Array.from({ length: routes.size }, (_, index) => [
    formatPrefix(routes.prefix(index)),
    routes.drops(index) ? "drop" : routes.nextHops.format(routes.hopIds[index]),
  ]);
  return { table: Object.fromEntries(entries), warnings };
}
