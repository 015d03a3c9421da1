import kafkajs from 'kafkajs';
import { afterAll, expect, test } from 'vitest';
import { surelyNotWritten } from '#libs/log';
import { newId } from '#libs/toolkit';
import { selfSigned } from '../../../test/support/certificates.js';
import { startServer } from '../../../tools/riffle-server.js';
import { workDirectory } from '../../../tools/work-directory.js';
import { eventOf, readAll } from '../../log/src/testing/log-contract.js';
import type { KafkaOptions } from './options.js';
import { connectForTest, FOR_EVER, put, useKafka } from './testing/fixture.js';

const directory = workDirectory('kafka-tls');
afterAll(() => directory.release());

const [broker, client] = [selfSigned(directory.path, 'broker'), selfSigned(directory.path, 'client')];
const ca = broker.cert;
const password = 'correct-horse';
const oneLine = (pem: string) => pem.replaceAll('\n', ' ');
const SCRAM = 'org.apache.kafka.common.security.scram.ScramLoginModule required;';
const SESSION_MS = 1_500;

const fixture = useKafka(() => ({
  listeners: { MUTUAL: 'SSL', LOGIN: 'SASL_SSL' },
  formatArgs: [256, 512].flatMap((bits) => ['--add-scram', `SCRAM-SHA-${bits}=[name=admin,password=${password}]`]),
  properties: {
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.key': oneLine(broker.key),
    'ssl.keystore.certificate.chain': oneLine(broker.cert),
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.certificates': oneLine(client.cert),
    'listener.name.mutual.ssl.client.auth': 'required',
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
    'listener.name.login.plain.sasl.jaas.config': `org.apache.kafka.common.security.plain.PlainLoginModule required user_admin="${password}" user_riffle="${password}";`,
    'listener.name.login.scram-sha-256.sasl.jaas.config': SCRAM,
    'listener.name.login.scram-sha-512.sasl.jaas.config': SCRAM,
    'listener.name.login.scram-sha-256.connections.max.reauth.ms': SESSION_MS,
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    'super.users': 'User:ANONYMOUS;User:admin;User:CN=client',
  },
}));

const MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;
const login = (mechanism: (typeof MECHANISMS)[number], changes = {}): Partial<KafkaOptions> => ({
  tls: { ca },
  sasl: { mechanism, username: 'admin', password, ...changes },
});
const connect = (listener: string, options: Partial<KafkaOptions>) =>
  connectForTest(fixture.kafka.listeners[listener]!, options);

test.each<[string, string, Partial<KafkaOptions>]>([
  ['a client certificate', 'MUTUAL', { tls: { ca, ...client } }],
  ...MECHANISMS.map((name): [string, string, Partial<KafkaOptions>] => [name, 'LOGIN', login(name)]),
])('events flow over TLS with %s', async (_, listener, options) => {
  const log = await connect(listener, options);
  const topic = await fixture.newTopic();
  await log.append(topic, 0, [eventOf({ id: 'secret' })]);
  expect((await readAll(log, topic, 0)).map(({ event }) => event.id)).toEqual(['secret']);
});

test('calls go on past the end of a login session', async () => {
  const table = await (await connect('LOGIN', login('scram-sha-256'))).table(newId());
  const endMs = Date.now() + 1.5 * SESSION_MS;
  for (let n = 0; Date.now() < endMs; n++) expect(await table.write([put('k', 'v')])).toBe(n);
});

test.each<[string, string, Partial<KafkaOptions>, RegExp]>([
  ...MECHANISMS.map((name): [string, string, Partial<KafkaOptions>, RegExp] => [
    `a wrong ${name} password`,
    'LOGIN',
    login(name, { password: 'wrong-horse' }),
    /refused the login/,
  ]),
  ['no login', 'LOGIN', { tls: { ca } }, /wants a login by .*PLAIN/],
  ['a login that is not wanted', 'PLAINTEXT', { sasl: login('plain').sasl }, /refused the login/],
  ['an unknown CA', 'MUTUAL', { tls: { ...client } }, /is not trusted: self-signed/],
  ['another host name', 'MUTUAL', { tls: { ca, ...client, servername: 'other.test' } }, /is not trusted: Hostname/],
  ['no client certificate', 'MUTUAL', { tls: { ca } }, /TLS with .* failed/],
  ['a key that is not one', 'MUTUAL', { tls: { ca, cert: client.cert, key: 'junk' } }, /TLS settings cannot be used/],
])('connecting with %s fails at once', async (_, listener, options, message) => {
  const error = await connect(listener, options).catch((e) => e);
  expect(error).toMatchObject({ code: 'UNAUTHENTICATED', message: expect.stringMatching(message) });
  expect(error.message).not.toMatch(/horse|\n/);
});

test('the documented ACLs are enough, and what they leave out is denied', async () => {
  const { AclOperationTypes: Operation, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } = kafkajs;
  const allow = (resourceType: number, resourceName: string, ...operations: number[]) =>
    operations.map((operation) => ({
      resourceType,
      resourceName,
      operation,
      resourcePatternType: ResourcePatternTypes.PREFIXED,
      permissionType: AclPermissionTypes.ALLOW,
      principal: 'User:riffle',
      host: '*',
    }));
  const { CREATE, DELETE, READ, WRITE, ALTER, ALTER_CONFIGS } = Operation;
  const acl = [
    ...allow(AclResourceTypes.TOPIC, 'riffle.', CREATE, DELETE, READ, WRITE, ALTER, ALTER_CONFIGS),
    ...allow(AclResourceTypes.TRANSACTIONAL_ID, 'riffle.', WRITE),
    ...allow(AclResourceTypes.TOPIC, 'theirs-', READ),
  ];
  await fixture.administer((admin) => admin.createAcls({ acl }));
  const theirs = await fixture.newForeignTopic();
  await fixture.log.append(theirs, 0, [eventOf({})]);

  const options = { ...login('plain', { username: 'riffle' }), tablePrefix: 'riffle.' };
  const log = await connect('LOGIN', options);
  for (const partitions of [1, 2]) await log.ensureTopic('riffle.events', { partitions, ...FOR_EVER });
  await log.append('riffle.events', 1, [eventOf({})]);
  expect(await log.offsetsAt('riffle.events', 0)).toEqual([0, 0]);
  await log.deleteTopic('riffle.events');
  await (await (await log.table('catalog')).claim()).write([put('k', 'v')]);
  expect(await (await (await connect('LOGIN', options)).table('catalog')).end()).toBeGreaterThan(0);
  expect(await readAll(log, theirs, 0)).toHaveLength(1);

  expect(await log.append(theirs, 0, [eventOf({})]).catch(surelyNotWritten)).toBe(true);
  await expect(log.bounds(await fixture.newTopic())).rejects.toMatchObject({ code: 'PERMISSION_DENIED' });
});

test("the command line's flags and variables reach Kafka", async () => {
  const serve = (listener: string, flags: string, env = {}) =>
    startServer({
      env,
      args: ['--kafka', fixture.kafka.listeners[listener].join(), '--kafka-ca', broker.certFile, ...flags.split(' ')],
    });
  const login = '--kafka-sasl SCRAM-SHA-512 --kafka-username admin';
  await (await serve('MUTUAL', `--kafka-cert ${client.certFile} --kafka-key ${client.keyFile}`)).stop();
  await (await serve('LOGIN', login, { RIFFLE_KAFKA_PASSWORD: password })).stop();
  await expect(serve('LOGIN', login, { RIFFLE_KAFKA_PASSWORD: 'wrong' })).rejects.toThrow(
    /\nriffle: [^\n]*password[^\n]*\n$/,
  );
});
