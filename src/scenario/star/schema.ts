import { bgpStarKeys } from "../bgp/schema.js";
import { ospfStarKeys } from "../ospf/schema.js";
import { strict } from "../schema/fields.js";

export const star = strict({ ...ospfStarKeys, ...bgpStarKeys });
export const starTrafficTypes = [] as const;
export const starEventTypes = [] as const;
