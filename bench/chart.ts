// Draws the recorded rates as bars on a logarithmic scale: a group for each workload, a bar for each contender.
import type { Table } from './tables.js';

const [WIDTH, LEFT, TOP, BAR, GROUP_GAP, DECADE] = [860, 260, 44, 18, 30, 76];
const DECADES = 7;
const COLOURS = { riffle: '#0b6bcb', parsing: '#9aa4af', peer: '#d9822b' };

interface Bar {
  readonly label: string;
  /** As the table has it. */
  readonly rate: string;
  readonly colour: string;
}

function barsOf(row: Table['rows'][number], peers: Table): Bar[] {
  const prefix = `${row.Workload}: `;
  const peerBars = peers.rows
    .filter((peer) => peer.Peer!.startsWith(prefix) && /^\d/.test(peer['Events/s'] ?? ''))
    .map((peer) => ({
      label: `${peer.Peer!.slice(prefix.length)}, ${peer.Filters!.split(' ')[0]} filters`,
      rate: peer['Events/s']!,
      colour: COLOURS.peer,
    }));
  return [
    { label: `Riffle, ${row.Filters} filters`, rate: row['Events/s']!, colour: COLOURS.riffle },
    { label: 'JSON.parse alone', rate: row['JSON.parse alone']!, colour: COLOURS.parsing },
    ...peerBars,
  ];
}

function drawBar({ label, rate, colour }: Bar, y: number): string[] {
  const length = Math.max(1, Math.round(Math.log10(Number(rate.replaceAll(',', ''))) * DECADE));
  return [
    `<text x="${LEFT - 8}" y="${y + 12}" text-anchor="end">${label}</text>`,
    `<rect x="${LEFT}" y="${y}" width="${length}" height="${BAR - 3}" fill="${colour}"/>`,
    `<text x="${LEFT + length + 6}" y="${y + 12}">${rate}</text>`,
  ];
}

export function drawChart(rates: Table, peers: Table): string {
  const marks: string[] = [];
  let y = TOP;
  for (const row of rates.rows) {
    y += GROUP_GAP;
    marks.push(`<text x="12" y="${y - 6}" font-weight="bold">${row.Workload!.replaceAll('`', '')}</text>`);
    for (const bar of barsOf(row, peers)) {
      marks.push(...drawBar(bar, y));
      y += BAR;
    }
  }
  const grid = Array.from({ length: DECADES + 1 }, (_, power) => [
    `<path d="M${LEFT + power * DECADE} ${TOP + 14}V${y}" stroke="#e3e6ea"/>`,
    `<text x="${LEFT + power * DECADE}" y="${TOP + 8}" text-anchor="middle">${(10 ** power).toLocaleString('en-US')}</text>`,
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 14}" font-family="sans-serif" font-size="12">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="12" y="24" font-size="15" font-weight="bold">Events a second on one thread (logarithmic scale)</text>',
    ...grid.flat(),
    ...marks,
    '</svg>\n',
  ].join('\n');
}
