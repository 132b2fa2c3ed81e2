import { name, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";

const failureKeys = {
  at: time,
  /** On a link: only the direction that leaves this node. */
  from: name.optional(),
};

export const eventKeys = defineKeys({
  events: [strict({ ...failureKeys, fail: name }), strict({ ...failureKeys, restore: name })],
});
