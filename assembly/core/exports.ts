export { enroll } from "./agenda";
export { allocate, heapBytesInUse, heapStart, release } from "./heap";
export { inboxAdd, inboxClose, inboxOpen } from "./inbox";
export { randomSeed } from "./random";
export { ringConsume, ringPublish, ringRead, ringReserve } from "./ring";
