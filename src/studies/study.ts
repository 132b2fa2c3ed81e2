import type { Warn } from "../errors.js";

export type Row = Record<string, string | number | boolean | null>;

/** Curves to draw from rows. Every string but `title` and `table` names a column. */
export interface Chart {
  title: string;
  /** One of the findings' `tables`; the main rows if left out. */
  table?: string;
  x: string;
  y: string;
  /** The half-width of the error bars. */
  error?: string;
  /** Rows that agree on these columns form one curve. */
  series: string[];
  /** Draws only the rows with these values. */
  where?: Row;
  logY?: boolean;
}

export interface Findings {
  rows: Row[];
  /** Further tables, by a name that also names their CSV file. */
  tables?: Record<string, Row[]>;
  /** Sentences printed under the tables. */
  notes?: string[];
  charts?: Chart[];
}

/** The options of every study. A study extends them with its own flags. */
export interface StudyOptions {
  full?: boolean;
  seed: number;
  replications?: number;
}

export interface Finished<Job, Outcome> {
  job: Job;
  outcome: Outcome;
}

/**
 * An experiment as independent jobs. `Setup`, `Job` and `Outcome` are plain data (objects, arrays, strings, numbers),
 * since they travel to other threads and machines. An outcome depends on its job and the set-up alone.
 */
export interface Study<Options = StudyOptions, Setup = unknown, Job = unknown, Outcome = unknown> {
  /** Checks the options and reads the input files. Every job gets the result, and must not change it. */
  prepare(options: Options, warn: Warn): Setup | Promise<Setup>;
  /** Each stage lists its jobs, given those of the stages before it. */
  stages: ((setup: Setup, finished: Finished<Job, Outcome>[]) => Job[])[];
  run(job: Job, setup: Setup): Outcome | Promise<Outcome>;
  /** `finished` is in the order in which the stages listed the jobs. */
  fold(finished: Finished<Job, Outcome>[], setup: Setup): Findings;
}

/** The version of the JSON document of a study. */
export const RESULT_VERSION = 1;

export interface StudyResult extends Findings {
  version: number;
  study: string;
  seed: number;
}
