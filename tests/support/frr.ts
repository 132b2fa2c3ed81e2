import { chmodSync, mkdirSync } from "node:fs";

export const FRR_DAEMONS = "/usr/lib/frr";

/**
 * Starts zebra, and each daemon of `configs`, with all their files in the scratch folder.
 * The result gives commands to one daemon, by vtysh.
 */
export async function startFrr(namespace, scratch, configs) {
  const folder = scratch("");
  mkdirSync(folder, { recursive: true });
  chmodSync(folder, 0o777);
  for (const [daemon, config] of Object.entries({ zebra: "", ...configs })) {
    const files = ["--config_file", scratch(`${daemon}.conf`, config), "--pid_file", scratch(`${daemon}.pid`)];
    const sockets = ["--socket", scratch("zserv"), "--vty_socket", folder, "--vty_port", "0"];
    await namespace.start(`${FRR_DAEMONS}/${daemon}`, ...files, ...sockets, "--log", "stdout").printed(/starting/);
  }
  return (daemon, ...commands) =>
    namespace.sh(`vtysh --vty_socket ${folder} -d ${daemon} ${commands.map((each) => `-c '${each}'`).join(" ")}`);
}
