export { findBadFrame, injectBatch, receiveBatch } from "./batch";
