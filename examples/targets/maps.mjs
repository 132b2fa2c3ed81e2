// A FIB for IPv4 as a module: a map for each prefix length, tried from the longest.
export default function create() {
  const maps = Array.from({ length: 33 }, () => new Map());
  const numberOf = (address) => address.split(".").reduce((sum, byte) => 256 * sum + Number(byte), 0);
  const leading = (address, length) => (length === 0 ? 0 : address >>> (32 - length));
  const placeOf = (prefix) => {
    const [address, length] = prefix.split("/");
    return [maps[length], leading(numberOf(address), Number(length))];
  };
  return {
    limits: "ipv4",
    add(prefix, hop) {
      const [map, key] = placeOf(prefix);
      map.set(key, hop);
    },
    remove(prefix) {
      const [map, key] = placeOf(prefix);
      map.delete(key);
    },
    lookup(text) {
      const address = numberOf(text);
      let hop;
      for (let length = 32; length >= 0 && hop === undefined; length--)
        hop = maps[length].get(leading(address, length));
      return hop;
    },
  };
}
