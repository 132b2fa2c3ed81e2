import type { Feature } from "../feature.js";

export const signaledFeature: Feature = {};
