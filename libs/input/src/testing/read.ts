import type { Input, InputRecord, ReadOptions } from '../index.js';
import { readRecords } from '../index.js';

export interface Setup extends ReadOptions {
  name?: string;
  chunkBytes?: number;
}

export function inputOf(content: string | Buffer, { name = 'input', chunkBytes = Infinity }: Setup = {}): Input {
  const all = Buffer.from(content);
  async function* bytes() {
    for (let at = 0; at < all.length; at += chunkBytes) yield all.subarray(at, at + chunkBytes);
  }
  return { name, bytes: bytes() };
}

export async function read(content: string | Buffer, setup: Setup = {}) {
  const records: InputRecord[] = [];
  const notices: string[] = [];
  let error: string | undefined;
  try {
    const options = { ...setup, onNotice: (notice: string) => notices.push(notice) };
    for await (const batch of readRecords(inputOf(content, setup), options)) records.push(...batch);
  } catch (thrown) {
    error = (thrown as Error).message;
  }
  return { json: records.map(({ json }) => json), lines: records.map(({ line }) => line), notices, error };
}
