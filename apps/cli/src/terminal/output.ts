import { once } from 'node:events';

/** Writes results to standard output, and waits if its reader is behind. */
export async function print(lines: string | readonly string[]): Promise<void> {
  if (lines.length === 0) return;
  const text = typeof lines === 'string' ? lines : lines.join('\n');
  if (!process.stdout.write(`${text}\n`)) await once(process.stdout, 'drain');
}

/** Prints a result as one line of JSON for a script, or else in words. */
export function printResult(flags: { json?: boolean }, result: unknown, words: string | string[]): Promise<void> {
  return print(flags.json ? JSON.stringify(result) : words);
}

/** Writes one line to standard error, over any progress that is showing there. */
export function tell(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? CLEAR_LINE : ''}${printable(message.replace(/\r?\n/g, ' '))}\n`);
}

export const CLEAR_LINE = '\r\u001b[K';

/** Spells out the characters that would move the cursor, recolour the terminal or reorder the line. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, (char) => {
    const escaped = JSON.stringify(char).slice(1, -1);
    return escaped === char ? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}` : escaped;
  });
}
