import { describe, expect, it } from 'vitest';
import type { Floor } from './part.js';
import { withTable } from './record.js';
import { tablesOf } from './tables.js';

describe('the benchmark', () => {
  it('says that a floor holds only if it does', () => {
    const floors = (['at least', 'at most'] as const).flatMap((must) =>
      [1, 2, 3, NaN].map((measured): Floor => ({ name: 'a', measured, must, limit: 2 })),
    );
    const [table] = tablesOf([{ rows: [], floors }]);
    expect(table!.rows.map((row) => row.Holds).join(' ')).toBe('NO yes yes NO yes yes NO NO');
  });

  it('records the rows that it measured, and keeps the rest of the page', () => {
    const tableOf = (...rows: string[]) => ({ name: 't', rows: rows.map(([Key, Now]) => ({ Key: Key!, Now: Now! })) });
    const page = (body: string) => `Above\n<!-- bench:t -->${body}<!-- /bench -->\n<!-- bench:u -->\n<!-- /bench -->`;
    expect(withTable(withTable(page('\n'), tableOf('a1', 'b2')), tableOf('c3', 'a4'))).toBe(
      page('\n\n| Key | Now |\n| --- | --- |\n| a   | 4   |\n| b   | 2   |\n| c   | 3   |\n\n'),
    );
  });
});
