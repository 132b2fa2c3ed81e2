import { workerData } from "piscina";
import { runJob } from "./catalog.js";
import type { JobReply } from "./executor.js";

export default (job: unknown): Promise<JobReply> => runJob(workerData, job);
