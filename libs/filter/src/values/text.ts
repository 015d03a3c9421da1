const NON_ASCII = /[^\0-\x7f]/;
const MAY_FOLD = /[A-Z]+|[^\0-\x7f]/gu;

/**
 * Removes differences of case, one code point at a time and whatever the locale. The count of code points never
 * changes, so `ß` is not `ss`. Two code points outside ASCII fold into it: the Kelvin sign and the long s.
 */
export function foldCase(text: string): string {
  return NON_ASCII.test(text) ? text.replace(MAY_FOLD, foldPiece) : text.toLowerCase();
}

function foldPiece(piece: string): string {
  // Turkish dotless i is a letter of its own, though its capital is I.
  if (piece.charCodeAt(0) < 0x80 || piece === 'ı') return piece.toLowerCase();
  // Going by way of the capital joins letters that have two small forms, such as σ and ς.
  const upper = piece.toUpperCase();
  const lower = (upper.length === piece.length ? upper : piece).toLowerCase();
  return lower.length === piece.length ? lower : piece;
}

/** Negative if `a` comes first by code point, positive if `b` does. JavaScript's `<` goes by UTF-16 unit instead. */
export function compareCodePoints(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  let at = 0;
  while (at < shared && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  if (at === shared) return a.length - b.length;
  if (splitsPair(a, at) || splitsPair(b, at)) at--;
  return a.codePointAt(at)! - b.codePointAt(at)!;
}

/** Whether index `at` lies between the two halves of one code point. */
export function splitsPair(text: string, at: number): boolean {
  return at > 0 && at < text.length && text.codePointAt(at - 1)! > 0xffff;
}
