// A classifier for IPv4 with the fault that its argument names.
const numberOf = (address) => address.split(".").reduce((sum, byte) => 256 * sum + Number(byte), 0);

function covers(prefix, address) {
  const [network, length] = prefix.split("/");
  return Math.clz32(numberOf(network) ^ numberOf(address)) >= Number(length);
}

export default class Classifier {
  limits = "ipv4";
  rules = new Map();

  constructor(fault) {
    this.fault = fault;
  }

  add(number, rule) {
    this.rules.set(number, rule);
  }

  remove(number) {
    this.rules.delete(number);
  }

  lookup(key) {
    const { fault } = this;
    const within = ([low, high], port) =>
      port >= low && (fault === "open-end" ? port < high || low === high : port <= high);
    let best;
    for (const [number, rule] of this.rules) {
      const mask = fault === "no-masks" && rule.protocolMask !== 0 ? 255 : rule.protocolMask;
      if ((key.protocol & mask) !== rule.protocol || (best < number && fault !== "oldest")) continue;
      if (!within(rule.sourcePorts, key.sourcePort) || !within(rule.destinationPorts, key.destinationPort)) continue;
      if (!covers(rule.source, key.source) || !covers(rule.destination, key.destination)) continue;
      if (fault === "oldest") return number;
      best = number;
    }
    return best;
  }
}
