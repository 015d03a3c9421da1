const LONGEST = 128;

/** A user's text, made short and safe for a one-line message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST ? `${text.slice(0, LONGEST)}...` : text);
}
