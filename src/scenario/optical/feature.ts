import type { Feature } from "../feature.js";

export const opticalFeature: Feature = {};
