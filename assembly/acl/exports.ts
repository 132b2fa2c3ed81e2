export { aclClassify4, aclClassify6 } from "./classify";
