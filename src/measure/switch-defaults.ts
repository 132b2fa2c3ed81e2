// Apart from switch.ts, so that the help can show them without loading the engine.
export const SWITCH_DEFAULTS = {
  ports: 16,
  scheduler: "islip",
  iterations: 1,
  pattern: "uniform",
  load: 0.9,
  slots: 100_000,
};
