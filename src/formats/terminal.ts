/** Control characters, and those that turn the direction of text. */
const CONTROLS = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
const CONTROLS_BUT_LAYOUT = /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Text that a terminal only shows. The escapes are JSON's, so a JSON document keeps its meaning. */
export const harmless = (text: string): string => text.replace(CONTROLS_BUT_LAYOUT, escaped);

/** The same for a name, which may hold no tab or line end either. */
export const harmlessName = (name: string): string => name.replace(CONTROLS, escaped);
