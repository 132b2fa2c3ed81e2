// Longest queue first: takes the pairs in the order of their backlogs, while both of their ports are free.
export default function create({ ports }) {
  const taken = new Uint8Array(ports);
  return (requests, match, slot) => {
    const waiting = [];
    // Ties go in turn, so that no pair is always last.
    for (let step = 0; step < requests.length; step++) {
      const pair = (step + slot) % requests.length;
      if (requests[pair] > 0) waiting.push(pair);
    }
    waiting.sort((a, b) => requests[b] - requests[a]);
    taken.fill(0);
    for (const pair of waiting) {
      const [input, output] = [Math.floor(pair / ports), pair % ports];
      if (match[input] >= 0 || taken[output]) continue;
      match[input] = output;
      taken[output] = 1;
    }
  };
}
