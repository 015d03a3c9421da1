import { InvalidArgumentError } from 'commander';

export interface Address {
  readonly host: string;
  readonly port: number;
}

const ADDRESS = /^(?:([\w.-]+)|\[([\da-f:.]+)\]):(\d{1,5})$/i;

export function parseAddress(text: string): Address | undefined {
  const [, name, ipv6, digits] = ADDRESS.exec(text.trim()) ?? [];
  const port = Number(digits);
  return port >= 1 && port <= 65_535 ? { host: (name ?? ipv6)!, port } : undefined;
}

export function addressList(text: string): string[] {
  const addresses = text.split(',').map((each) => each.trim());
  if (addresses.every(parseAddress)) return addresses;
  throw new InvalidArgumentError('Give HOST:PORT, or several with commas between them.');
}
