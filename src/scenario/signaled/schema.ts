export const signaledScenarioKeys = {};
export const signaledLinkKeys = {};
export const signaledBackboneKeys = {};
export const signaledTunnelTypes = [] as const;
