import type { Feature } from "../feature.js";

export const ospfFeature: Feature = {};
