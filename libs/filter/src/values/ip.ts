import { isIP } from 'node:net';

export interface IpAddress {
  readonly family: 4 | 6;
  readonly address: bigint;
}

const LONGEST_ADDRESS = 'ffff:ffff:ffff:ffff:ffff:ffff:255.255.255.255'.length;

/** The address that `text` writes, or undefined. It takes no zone (`%eth0`), port or brackets. */
export function parseIp(text: string): IpAddress | undefined {
  if (text.length > LONGEST_ADDRESS || text.includes('%')) return undefined;
  const family = isIP(text);
  if (family === 4) return { family, address: BigInt(`0x${hexOfIpv4(text)}`) };
  if (family !== 6) return undefined;

  const [head = '', tail = ''] = text.split('::').map(hexOfGroups);
  return { family, address: BigInt(`0x${head}${tail.padStart(32 - head.length, '0')}`) };
}

function hexOfIpv4(text: string): string {
  return Buffer.from(text.split('.').map(Number)).toString('hex');
}

function hexOfGroups(text: string): string {
  const groups = text === '' ? [] : text.split(':');
  return groups.map((group) => (group.includes('.') ? hexOfIpv4(group) : group.padStart(4, '0'))).join('');
}
