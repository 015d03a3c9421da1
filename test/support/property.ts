import fc from 'fast-check';

/** The same on every run, unless RIFFLE_SEED names another. */
export const seed = Number(process.env.RIFFLE_SEED ?? 20_260_131);

/** Checks a property from the seed, which a failure prints. RIFFLE_RUNS multiplies the runs, for a long search. */
export function checkProperty<Values>(property: fc.IAsyncProperty<Values>, runs?: number): Promise<void>;
export function checkProperty<Values>(property: fc.IProperty<Values>, runs?: number): void;
export function checkProperty<Values>(property: fc.IRawProperty<Values>, runs = 200): Promise<void> | void {
  return fc.assert(property, { seed, numRuns: runs * Number(process.env.RIFFLE_RUNS ?? 1) });
}
