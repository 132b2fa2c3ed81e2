export { type CapturedFrame, isCapture, readCapture } from "./reader.js";
export { CaptureWriter } from "./writer.js";
