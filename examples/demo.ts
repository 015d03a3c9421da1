// Publishes 20,000 real flights (U.S. Bureau of Transportation Statistics, by way of the vega-datasets package) to a
// server of its own, and shows what each of several subscribers receives.
import { readFile } from 'node:fs/promises';
import { type Client, connect, type FilterSource, type Subscriber } from '#libs/client';
import { messageOf } from '#libs/errors';
import { startServer } from '../tools/riffle-server.js';

interface Flight {
  date: string;
  origin: string;
  destination: string;
  delay: number;
  distance: number;
}

interface Reader {
  name: string;
  wants: FilterSource;
  /** The same question in plain code, to check the server's answer against. */
  check: (flight: Flight) => boolean;
}

const READERS: Reader[] = [
  {
    name: 'sfo-delays',
    wants: { where: "origin = 'SFO' AND delay > 60" },
    check: ({ origin, delay }) => origin === 'SFO' && delay > 60,
  },
  {
    name: 'long-and-early',
    wants: { where: 'distance >= 2000 AND delay BETWEEN -60 AND -20' },
    check: ({ distance, delay }) => distance >= 2000 && delay >= -60 && delay <= -20,
  },
  {
    name: 'to-hawaii',
    wants: { pattern: { destination: ['HNL', 'OGG', 'KOA', 'LIH'], distance: [{ numeric: ['>', 1000] }] } },
    check: ({ destination, distance }) => ['HNL', 'OGG', 'KOA', 'LIH'].includes(destination) && distance > 1000,
  },
  {
    name: 'valentines-day',
    wants: { where: "date LIKE '2001/02/14%' AND $key IN ('JFK', 'LGA', 'EWR')" },
    check: ({ date, origin }) => date.startsWith('2001/02/14') && ['JFK', 'LGA', 'EWR'].includes(origin),
  },
];

const count = (value: number): string => value.toLocaleString('en-US');

async function demo(riffle: Client): Promise<void> {
  const file = new URL('../data/flights-20k.json', import.meta.resolve('vega-datasets'));
  const flights = JSON.parse(await readFile(file, 'utf8')) as Flight[];

  await riffle.streams.create('flights', { partitions: 4 });
  const subscribers: Subscriber[] = [];
  for (const { name, wants } of READERS) {
    await riffle.subscriptions.create('flights', name, wants);
    subscribers.push(await riffle.subscribe('flights', { name }));
  }

  const publishing = async (): Promise<void> => {
    const startMs = performance.now();
    const stored = await riffle.publisher('flights').publishAll(flights.map((data) => ({ key: data.origin, data })));
    console.log(`Published ${count(stored)} flights in ${count(Math.round(performance.now() - startMs))} ms.\n`);
    for (const { name } of READERS) await caughtUp(riffle, name);
    await Promise.all(subscribers.map((subscriber) => subscriber.drain()));
  };
  const [received] = await Promise.all([Promise.all(subscribers.map(receiveAll)), publishing()]);

  READERS.forEach((reader, index) => report(reader, received[index]!, flights));
  const total = received.flat().length;
  console.log(`Each got exactly the flights that it asked for: ${count(total)} deliveries in all.`);
  console.log(`Reading the whole stream would have taken ${count(flights.length * READERS.length)}.`);
  console.log('\nNext, run "npm start" for a server of your own.');
}

async function receiveAll(subscriber: Subscriber): Promise<Flight[]> {
  const flights: Flight[] = [];
  for await (const event of subscriber) {
    flights.push(event.json<Flight>());
    event.ack();
  }
  return flights;
}

/** No lag means that every matching event in the stream has been acknowledged. */
async function caughtUp(riffle: Client, name: string): Promise<void> {
  while ((await riffle.subscriptions.get('flights', name)).status.lag > 0) {
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

function report({ name, wants, check }: Reader, received: Flight[], flights: Flight[]): void {
  const sorted = (some: Flight[]): string[] => some.map((flight) => JSON.stringify(flight)).sort();
  const lines = sorted(received);
  if (lines.join() !== sorted(flights.filter(check)).join()) throw new Error(`${name} got the wrong flights.`);
  console.log(`${name}: ${wants.where ?? JSON.stringify(wants.pattern)}`);
  console.log(`  got ${count(received.length)} flights, such as`);
  for (const line of lines.slice(0, 2)) console.log(`    ${line}`);
  console.log();
}

try {
  const server = await startServer();
  try {
    console.log(`Started a server at ${server.address}, with its data in a temporary folder.`);
    const riffle = await connect({ server: server.address, namespace: 'default' });
    await demo(riffle).finally(() => riffle.close());
  } finally {
    await server.stop();
  }
} catch (error) {
  console.error(`The demo failed: ${messageOf(error)}`);
  process.exitCode = 1;
}
