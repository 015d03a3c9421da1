export const MS_PER_UNIT = new Map(Object.entries({ d: 86_400_000, h: 3_600_000, m: 60_000, s: 1_000, ms: 1 }));

export function count(value: number, noun?: string): string {
  const digits = value.toLocaleString('en-US');
  return noun ? `${digits} ${noun}${value === 1 ? '' : 's'}` : digits;
}

/** In the largest unit that is exact, and as a flag would take it. */
export function duration(ms: number): string {
  const [unit, size] = [...MS_PER_UNIT].find(([, each]) => ms >= each && ms % each === 0) ?? ['ms', 1];
  return `${ms / size}${unit}`;
}

export function time(date: Date): string {
  return date.toISOString().replace(/\.\d+Z$/, 'Z');
}
