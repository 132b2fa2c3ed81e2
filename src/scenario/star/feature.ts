import type { Feature } from "../feature.js";

export const starFeature: Feature = {};
