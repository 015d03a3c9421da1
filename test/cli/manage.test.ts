import { expect, it } from 'vitest';
import { useServer } from '../client/fixture.js';
import { commandLine, expectOneLineFailure, fileWith } from './run.js';

const fixture = useServer();
const riffle = commandLine(() => fixture.server.address);
const json = async (...args: string[]) => JSON.parse(await riffle.ok(...args, '--json'));

it('manages a stream', async () => {
  const created = await json('stream', 'create', 'orders', '--partitions', '2', '--retention', '36h');
  expect(created).toMatchObject({ name: 'orders', partitions: 2, retentionMs: 36 * 3_600_000 });
  expectOneLineFailure(await riffle.run('stream', 'create', 'orders'), /orders/);
  await riffle.ok('stream', 'update', 'orders', '--retention', 'forever', '--max-event-bytes', '2KiB');
  expect(await riffle.ok('stream', 'list')).toMatch(/^NAME +PARTITIONS +RETENTION +CREATED\norders +2 +forever +20/);
  expect(await riffle.ok('stream', 'info', 'orders')).toMatch(/Largest event +2 KiB/);
  expectOneLineFailure(await riffle.run('stream', 'delete', 'orders'), /would delete stream orders.*--force/);
  await riffle.ok('stream', 'delete', 'orders', '--force');
  expectOneLineFailure(await riffle.run('stream', 'info', 'orders'), /orders/);
});

it('manages a subscription, with every delivery flag', async () => {
  const [{ stream, fill }, dead] = [await fixture.withStream(), await fixture.withStream()];
  await fill(3);
  const flags = `--ordered --ack-deadline 2m --min-backoff 250ms --max-backoff 5s --max-in-flight 7 --max-attempts 2`;
  const create = ['subscription', 'create', stream, 'sub', '--where', 'TRUE', '--dead-letter', dead.stream];
  expect(await json(...create, ...flags.split(' '))).toMatchObject({
    ordered: true,
    ackDeadlineMs: 120_000,
    minBackoffMs: 250,
    maxBackoffMs: 5_000,
    maxInFlight: 7,
    maxAttempts: 2,
    deadLetterStream: dead.stream,
  });
  expect(await riffle.ok('subscription', 'list', stream)).toMatch(
    /\nsub +1 +yes +2m +to stream-\d+ after 2 attempts\n/,
  );
  const update = ['subscription', 'update', stream, 'sub'];
  expect(await json(...update, '--max-in-flight', '8')).toMatchObject({
    maxInFlight: 8,
    deadLetterStream: dead.stream,
  });
  expect(await json(...update, '--no-dead-letter')).toMatchObject({ deadLetterStream: '', maxAttempts: 0 });
  expect(await json('subscription', 'seek', stream, 'sub', '--to', '1h')).toEqual({ offsets: [0] });
  expect(await riffle.ok('subscription', 'info', stream, 'sub')).toMatch(/Lag +3 offsets/);
  await riffle.ok('subscription', 'delete', stream, 'sub', '--force');
  expect(await riffle.ok('subscription', 'list', stream, '--json')).toBe('');
});

it('adds, removes and replaces filters, and lists them as a filters file', async () => {
  const { stream } = await fixture.withStream();
  const filters = (verb: string, ...rest: string[]) => ['subscription', 'filters', verb, stream, 'sub', ...rest];
  await riffle.ok(
    'subscription',
    'create',
    stream,
    'sub',
    '--filters',
    fileWith('f.csv', 'name,where\na,n = 1\nb,n = 2'),
  );
  await riffle.ok(...filters('add', '--name', 'c', '--pattern', '{"n":[9007199254740993]}'));
  expect((await riffle.run(...filters('remove', 'absent'))).err).toMatch(/had no filter named "absent"/);
  const removal = await riffle.run(...filters('remove', 'a', 'absent', '--json'));
  expect(removal).toMatchObject({ code: 0, err: expect.stringMatching(/no filter for 1 of the 2 names/) });
  expect(JSON.parse(removal.out)).toEqual({
    added: 0,
    replaced: 0,
    removed: 1,
    filterCount: 2,
  });
  const saved = await riffle.ok(...filters('list', '--json'));
  expect(saved).toBe('{"name":"b","where":"n = 2"}\n{"name":"c","pattern":"{\\"n\\":[9007199254740993]}"}\n');

  await riffle.ok('subscription', 'update', stream, 'sub', '--where', 'TRUE');
  expect(await json(...filters('replace', '--filters', fileWith('saved', saved)))).toMatchObject({
    added: 2,
    removed: 1,
  });
  const twice = fileWith('twice.csv', 'name,where\na,n = 1\na,n = 2');
  expectOneLineFailure(
    await riffle.run('subscription', 'create', stream, 'other', '--filters', twice),
    /line 3: An earlier filter is also named "a"/,
  );
  const broken = fileWith('broken.ndjson', '{"name":"x","where":"n = 1"}\n{"name":"y","where":"n ="}');
  expectOneLineFailure(await riffle.run(...filters('replace', '--filters', broken)), /line 2: "y": Bad filter/);
  expect(await riffle.ok(...filters('list', '--json'))).toBe(saved);
});
