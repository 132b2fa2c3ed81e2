import type { Feature } from "../feature.js";

export const bgpFeature: Feature = {};
