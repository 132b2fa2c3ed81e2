import { workerData } from "piscina";
import { type JobReply, runJob } from "./executor.js";

export default (job: unknown): Promise<JobReply> => runJob(workerData, job);
