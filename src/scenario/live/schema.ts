export const liveNodeTypes = [] as const;
