// Users' text, made safe to show in a one-line message.

const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]/gu;

/** At most about `maxLength` characters of `text`, with control and invisible characters written as escapes. */
export function excerpt(text: string, maxLength = 40): string {
  const cut = text.length > maxLength ? `${text.slice(0, maxLength).replace(/[\ud800-\udbff]$/, '')}…` : text;
  return cut.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** `text` as `where` writes it between these quotes. */
export function quoted(text: string, quote: '"' | "'", maxLength?: number): string {
  return quote + excerpt(text, maxLength).replaceAll(quote, quote + quote) + quote;
}
