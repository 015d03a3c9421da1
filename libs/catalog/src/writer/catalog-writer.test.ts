import { expect, test, vi } from 'vitest';
import { RiffleError } from '#libs/errors';
import { temporaryLog } from '../../../log-lmdb/src/testing/temporary-log.js';
import { gatedLog, overriding } from '../../../log/src/testing/gated-log.js';
import { followCatalog, leadCatalog, manyFilters, named, puts } from '../testing/test-catalog.js';

const outcomeOf = (work: Promise<unknown>) =>
  work.then(
    () => 'OK',
    (error: RiffleError) => error.code,
  );

test("a fenced writer's change cannot land, though it was decided first", async () => {
  const log = await temporaryLog();
  const made = vi.spyOn(log, 'ensureTopic');
  const slow = gatedLog(log, 'catalog');
  const old = await leadCatalog(slow.log);
  slow.writes.shut();
  const late = old.newStream('orders', { partitions: 2 });
  await slow.writes.reached();
  const winner = await (await leadCatalog(log)).newStream('orders');
  slow.writes.open();

  await expect(late).rejects.toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('was not made') });
  const { view } = await followCatalog(log);
  expect([...view.streams()].map(({ record }) => record.id)).toEqual([winner.id]);
  expect(await Promise.all(made.mock.calls.map(([topic]) => outcomeOf(log.bounds(topic))))).toEqual([
    'NOT_FOUND',
    'OK',
  ]);
  await expect.poll(() => outcomeOf(old.newStream('orders'))).toBe('ALREADY_EXISTS');
});

test('a writer that does not know whether its write landed finds out before it decides again', async () => {
  const log = await temporaryLog();
  const table = await log.table('catalog');
  let answersToLose = 1;
  const claim = async () => {
    const writer = await table.claim();
    const write: typeof writer.write = async (entries) => {
      const offset = await writer.write(entries);
      if (answersToLose-- > 0) throw new RiffleError('UNAVAILABLE', 'The answer was lost.');
      return offset;
    };
    return { write };
  };
  const lossy = overriding(log, {
    table: async (name) => (name === 'catalog' ? overriding(table, { claim }) : log.table(name)),
  });
  const slow = gatedLog(lossy, 'catalog');
  const { newStream } = await leadCatalog(slow.log);

  slow.reads.shut();
  await expect(newStream('orders')).rejects.toThrow('may or may not have been made');
  expect(await outcomeOf(newStream('orders'))).toBe('UNAVAILABLE');
  slow.reads.open();
  await expect.poll(() => outcomeOf(newStream('orders'))).toBe('ALREADY_EXISTS');
});

test('of two creates of one name, one fails, though the view is slow to show the first', async () => {
  const slow = gatedLog(await temporaryLog(), 'catalog');
  const { newStream, newSubscription } = await leadCatalog(slow.log);
  const race = async (create: () => Promise<unknown>) => {
    slow.reads.shut();
    const outcomes = [outcomeOf(create()), outcomeOf(create())];
    await slow.reads.reached();
    outcomes.push(outcomeOf(create()));
    slow.reads.open();
    return (await Promise.all(outcomes)).sort();
  };
  const oneWins = ['ALREADY_EXISTS', 'ALREADY_EXISTS', 'OK'];
  expect(await race(() => newStream('orders'))).toEqual(oneWins);
  const { id } = await newStream('other');
  expect(await race(() => newSubscription(id, 'sub'))).toEqual(oneWins);
});

test('a change that is storing its pieces holds up no other, and undoes none that overtook it', async () => {
  const slow = gatedLog(await temporaryLog(), 'filters');
  const { view, commands, newStream, newSubscription } = await leadCatalog(slow.log);
  const { id } = await newStream('orders');
  const [kept, doomed] = [await newSubscription(id, 'kept'), await newSubscription(id, 'doomed')];
  slow.writes.shut();
  const changes = [kept, doomed].map((ref) =>
    outcomeOf(commands.updateFilters({ ...ref, filters: manyFilters('f'), replaceAll: false })),
  );
  await slow.writes.reached();
  await commands.seekSubscription({ ...kept, start: [7] });
  await commands.deleteSubscription(doomed);
  await newSubscription(id, 'doomed');
  slow.writes.open();

  expect(await Promise.all(changes)).toEqual(['OK', 'NOT_FOUND']);
  expect(view.subscription('', 'orders', 'kept')).toMatchObject({ start: [7], filterCount: 301 });
  expect(view.subscription('', 'orders', 'doomed').filterCount).toBe(1);
});

test("a stream's version counts its own commits alone", async () => {
  const { view, newStream, newSubscription } = await leadCatalog(await temporaryLog());
  const [busy, quiet] = [await newStream('busy'), await newStream('quiet')];
  for (const name of ['a', 'b']) await newSubscription(busy.id, name);
  expect([busy, quiet].map(({ id }) => view.streamById(id).record.version)).toEqual([3, 1]);
});

test('a view shows no part of a commit whose end it has not read', async () => {
  const log = await temporaryLog();
  const { commands, newStream, newSubscription } = await leadCatalog(log);
  const { id } = await newStream('orders');
  const ref = await newSubscription(id, 'sub');
  const table = await log.table('catalog');
  let onRead = () => {};
  const read: typeof table.read = (from, options) => {
    onRead();
    return table.read(from, { ...options, maxBytes: 1 });
  };
  const { view } = await followCatalog(overriding(log, { table: async () => overriding(table, { read }) }));

  const seen: string[] = [];
  onRead = () =>
    seen.push(`${view.streamById(id).record.version}:${view.subscriptionById(id, ref.subscriptionId).filterCount}`);
  await commands.updateFilters({ ...ref, filters: puts(named('second')), replaceAll: false });
  await view.sync();
  await expect.poll(() => seen).toEqual(['2:1', '3:2']);
});

test('a deletion that a crash cut short is finished by the next writer', async () => {
  const log = await temporaryLog();
  const first = await leadCatalog(overriding(log, { deleteTopic: () => Promise.reject(new Error('crashed')) }));
  const { id, topic } = await first.newStream('orders');
  await first.newSubscription(id, 'sub');
  await first.commands.deleteStream({ streamId: id });
  first.stop();

  const next = await leadCatalog(log);
  const again = await next.newStream('orders');
  await next.writer.keepHouse(Date.now());
  expect(await outcomeOf(log.bounds(topic))).toBe('NOT_FOUND');
  const { entries } = await (await log.table('catalog')).read(0, { maxBytes: Infinity });
  expect(entries.filter(({ value }) => value).map(({ key }) => key)).toEqual([`stream/${again.id}/${again.id}`]);
  expect(next.view.stream('', 'orders').record.id).toBe(again.id);
});
