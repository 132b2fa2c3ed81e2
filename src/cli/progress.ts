const QUIET_MS = 1000;
const WIDTH = 30;

export interface ProgressBar {
  /** `fraction` runs from 0 to 1. */
  update(fraction: number): void;
  clear(): void;
}

/** A bar with the time left, on standard error. It appears after a second; a log file gets a line every ten. */
export function progressBar(label: string): ProgressBar {
  const terminal = process.stderr.isTTY === true;
  const started = performance.now();
  let nextDraw = started + (terminal ? QUIET_MS : 10 * QUIET_MS);
  let drawn = false;
  return {
    update(fraction) {
      const now = performance.now();
      if (now < nextDraw || fraction <= 0) return;
      nextDraw = now + (terminal ? 100 : 10 * QUIET_MS);
      const done = Math.min(fraction, 1);
      const left = Math.ceil(((now - started) * (1 - done)) / done / 1000);
      const bar = "#".repeat(Math.round(done * WIDTH)).padEnd(WIDTH, "-");
      const line = `${label} [${bar}] ${Math.floor(done * 100)}%, ${left} s left`;
      process.stderr.write(terminal ? `\r${line}\x1b[K` : `${line}\n`);
      drawn = terminal;
    },
    clear() {
      if (drawn) process.stderr.write("\r\x1b[K");
      drawn = false;
    },
  };
}
