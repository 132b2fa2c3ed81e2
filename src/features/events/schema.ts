import { eventTime, name, strict } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";

const failureKeys = {
  at: eventTime,
  from: name.optional().describe("On a link: only the direction that leaves this node"),
};

export const eventKeys = defineKeys({
  events: [
    strict({ ...failureKeys, fail: name.describe("The link, node or part of a star that fails") }).describe(
      "A failure, which loses all that is queued for a link or on it",
    ),
    strict({ ...failureKeys, restore: name.describe("The link, node or part of a star that works again") }).describe(
      "A repair",
    ),
  ],
});
