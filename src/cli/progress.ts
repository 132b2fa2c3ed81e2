const QUIET_MS = 1000;
const WIDTH = 30;

export interface ProgressBar {
  /** `fraction` runs from 0 to 1. */
  update(fraction: number): void;
  /** The same for a stage that comes before the work of the label, and has its own name and time left. */
  updateStage(fraction: number, name: string): void;
  clear(): void;
}

/** A bar with the time left, on standard error. It appears after a second; a log file gets a line every ten. */
export function progressBar(label: string): ProgressBar {
  const terminal = process.stderr.isTTY === true;
  const started = performance.now();
  let nextDraw = started + (terminal ? QUIET_MS : 10 * QUIET_MS);
  let drawn = false;
  let stage = { name: label, started };
  const updateStage = (fraction: number, name: string): void => {
    const now = performance.now();
    if (name !== stage.name) stage = { name, started: now };
    if (now < nextDraw || fraction <= 0 || now === stage.started) return;
    nextDraw = now + (terminal ? 100 : 10 * QUIET_MS);
    const done = Math.min(fraction, 1);
    const left = Math.ceil(((now - stage.started) * (1 - done)) / done / 1000);
    const bar = "#".repeat(Math.round(done * WIDTH)).padEnd(WIDTH, "-");
    const line = `${name} [${bar}] ${Math.floor(done * 100)}%, ${left} s left`;
    process.stderr.write(terminal ? `\r${line}\x1b[K` : `${line}\n`);
    drawn = terminal;
  };
  return {
    update: (fraction) => updateStage(fraction, label),
    updateStage,
    clear() {
      if (drawn) process.stderr.write("\r\x1b[K");
      drawn = false;
    },
  };
}
