import type { Feature } from "../feature.js";

export const aclFeature: Feature = {};
