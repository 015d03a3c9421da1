import { CLEAR_LINE } from './output.js';

const REDRAW_MS = 500;

/** Keeps a line on the terminal up to date while long work runs. Shows nothing for short work, or to a script. */
export async function withProgress<Result>(describe: () => string, work: () => Promise<Result>): Promise<Result> {
  if (!process.stderr.isTTY) return work();
  const timer = setInterval(() => {
    // A line that wraps could not be drawn over.
    process.stderr.write(CLEAR_LINE + describe().slice(0, (process.stderr.columns || 80) - 1));
  }, REDRAW_MS).unref();
  try {
    return await work();
  } finally {
    clearInterval(timer);
    process.stderr.write(CLEAR_LINE);
  }
}
