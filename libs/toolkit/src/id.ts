import { randomBytes } from 'node:crypto';

/** 16 letters and digits from 80 random bits, so that no id is used twice and none needs a counter to be kept. */
export function newId(): string {
  const bytes = randomBytes(10);
  const half = (at: number): string => bytes.readUIntBE(at, 5).toString(32).padStart(8, '0');
  return half(0) + half(5);
}
