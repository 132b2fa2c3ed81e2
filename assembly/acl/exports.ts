export { aclClassify4, aclClassify6 } from "./classify";
export { aclRead } from "./reader";
