// A device written in the test, between two UDP ports on loopback.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { onTestFinished } from "vitest";

async function bound() {
  const socket = createSocket({ type: "udp4", recvBufferSize: 4 << 20 }).bind(0, "127.0.0.1");
  await once(socket, "listening");
  return socket;
}

/**
 * `onFrame(frame, side, send)` sees what leaves by port p1 (side 0) or p2, and `send(side, frame)` hands a port a frame.
 * Returns a scenario in which the hosts a and b stand behind those ports.
 */
export async function aroundDevice(onFrame, more = {}) {
  const sockets = [await bound(), await bound()];
  const spares = [await bound(), await bound()];
  const listens = spares.map((spare) => spare.address().port);
  for (const spare of spares) await once(spare.close(), "close");
  let open = true;
  const send = (side, frame) => open && sockets[side].send(frame, listens[side], "127.0.0.1");
  for (const [side, socket] of sockets.entries()) socket.on("message", (frame) => onFrame(frame, side, send));
  onTestFinished(() => {
    open = false;
    for (const socket of sockets) socket.close();
  });
  const port = (side) => ({ type: "port", udp: { listen: listens[side], peer: sockets[side].address().port } });
  return {
    version: 1,
    nodes: {
      a: { type: "host", address: ["10.9.0.1/24", "fd00::1/64"] },
      b: { type: "host", address: ["10.9.0.2/24", "fd00::2/64"] },
      p1: port(0),
      p2: port(1),
    },
    links: { in: { between: ["a", "p1"], rate: "100Mbps" }, out: { between: ["p2", "b"], rate: "100Mbps" } },
    ...more,
  };
}

/** Whether it is an untagged UDP datagram over IPv4, as generators send by default. */
export const isDatagram = (frame) => frame.readUInt16BE(12) === 0x0800 && frame[23] === 17;
