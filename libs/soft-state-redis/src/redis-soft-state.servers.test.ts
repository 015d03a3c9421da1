import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis as Client } from 'ioredis';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { selfSigned } from '../../../test/support/certificates.js';
import { freePort, LOOPBACK } from '../../../tools/ports.js';
import { type Redis, type RedisOptions as ServerOptions, startRedis } from '../../../tools/redis.js';
import { workDirectory } from '../../../tools/work-directory.js';
import { describeSoftStateContract } from '../../soft-state/src/testing/soft-state-contract.js';
import { type RedisOptions, RedisSoftState } from './redis-soft-state.js';

const directory = workDirectory('redis-test');
const at = (port: number) => [{ host: LOOPBACK, port }];
const renew = (store: RedisSoftState, id = 'a') =>
  store.updateLeases({ renew: new Map([[id, id]]), release: [], leaseMs: 60_000 });

async function command(port: number, name: string, ...args: string[]) {
  const client = new Client(port, LOOPBACK);
  return client.call(name, ...args).finally(() => client.disconnect());
}

async function ownRedis(options?: ServerOptions) {
  const server = await startRedis(options);
  onTestFinished(() => server.stop());
  return server;
}

function connect(options: RedisOptions, cluster = 'main') {
  const store = new RedisSoftState(options, cluster);
  onTestFinished(() => store.close());
  return store;
}

let redis: Redis;
let shared: RedisSoftState;
beforeAll(async () => {
  redis = await startRedis();
  shared = new RedisSoftState({ servers: at(redis.port) }, 'contract');
});
afterAll(async () => {
  shared.close();
  await redis.stop();
  directory.release();
});

describeSoftStateContract(
  'Redis',
  () => shared,
  () => command(redis.port, 'flushall'),
);

test('clusters that share a Redis do not see each other', async () => {
  await renew(connect({ servers: at(redis.port) }, 'one'), 'a');
  expect((await renew(connect({ servers: at(redis.port) }, 'two'), 'b')).descriptions).toEqual(['b']);
});

test('a database that does not exist is refused', async () => {
  await expect(renew(connect({ servers: at(redis.port), database: 99 }))).rejects.toThrow('Redis has no database 99');
});

test('calls fail while Redis is dead or hung, and work again by themselves', async () => {
  const server = await ownRedis();
  const store = connect({ servers: at(server.port) });
  const { era } = await renew(store);
  process.kill(server.pid, 'SIGSTOP');
  await expect(renew(store)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await server.kill();
  await expect(renew(store)).rejects.toThrow(`Cannot use Redis at 127.0.0.1:${server.port}`);
  await server.restart();
  await expect.poll(() => renew(store)).toMatchObject({ era: expect.not.stringMatching(era), settled: false });
});

test('TLS, a client certificate and a user with only the documented rights', async () => {
  const [own, client] = [selfSigned(directory.path, 'redis'), selfSigned(directory.path, 'client')];
  const port = await freePort();
  const rights = /^ACL SETUSER riffle on >\S+ (.*)$/m.exec(readFileSync('docs/cluster.md', 'utf8'))![1];
  const tlsArgs = `--tls-port ${port} --tls-cert-file ${own.certFile} --tls-key-file ${own.keyFile} --tls-ca-cert-file ${client.certFile}`;
  await ownRedis({ args: `${tlsArgs} --requirepass other --user riffle on >secret ${rights}`.split(' ') });
  const options = {
    servers: at(port),
    username: 'riffle',
    password: 'secret',
    tls: { ca: own.cert, cert: client.cert, key: client.key },
  };
  const store = connect(options);
  expect((await renew(store)).descriptions).toEqual(['a']);
  expect((await store.updateLeases({ renew: new Map(), release: ['a'], leaseMs: 1 })).descriptions).toEqual([]);

  const refusal = (changes: Partial<RedisOptions>) =>
    renew(connect({ ...options, ...changes })).catch((error) => `${error.code}: ${error.message}`);
  expect(await refusal({ password: 'wrong' })).toMatch(/^UNAUTHENTICATED: .*WRONGPASS.*RIFFLE_REDIS_PASSWORD/);
  expect(await refusal({ username: undefined, password: undefined })).toMatch(/^UNAUTHENTICATED: .*NOAUTH/);
  expect(await refusal({ tls: { ...options.tls, ca: client.cert } })).toMatch(/^UNAUTHENTICATED: .*--redis-ca/);
});

test("Sentinel's new master is followed", async () => {
  const master = await ownRedis({ args: ['--repl-diskless-sync-delay', '0'] });
  const replica = await ownRedis({ args: ['--replicaof', LOOPBACK, String(master.port)] });
  await expect.poll(() => command(replica.port, 'info', 'replication')).toContain('master_link_status:up');
  const file = join(directory.path, 'sentinel.conf');
  writeFileSync(
    file,
    `requirepass watch\nsentinel monitor leases ${LOOPBACK} ${master.port} 1\nsentinel down-after-milliseconds leases 1000\nsentinel failover-timeout leases 2000\n`,
  );
  const sentinel = await ownRedis({ args: [file, '--sentinel'] });
  const store = connect({ servers: at(sentinel.port), sentinelMaster: 'leases', sentinelPassword: 'watch' });
  await expect.poll(() => renew(store)).toMatchObject({ descriptions: ['a'] });
  await expect.poll(() => readFileSync(file, 'utf8')).toContain('known-replica');

  await master.kill();
  await expect
    .poll(() => renew(store, 'b'), { timeout: 40_000 })
    .toMatchObject({ descriptions: expect.arrayContaining(['b']) });
  expect(await command(replica.port, 'info', 'replication')).toContain('role:master');
});
