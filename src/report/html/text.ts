// Users' text, made safe for a page.

export const escaped = (text: string): string => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export const element = (tag: string, text: string): string => `<${tag}>${escaped(text)}</${tag}>`;
