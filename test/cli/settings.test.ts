import { expect, test } from 'vitest';
import { commandLine, expectOneLineFailure, fileWith } from './run.js';

const riffle = commandLine(() => '127.0.0.1:1');
const MEMBER = '--membership 127.0.0.1:1';
const KAFKA = `${MEMBER} --kafka 127.0.0.1:1`;

test.each([
  ['run broker', /Allowed choices are gateway, router/],
  ['run index --kafka 127.0.0.1:1', /Give --membership HOST:PORT/],
  [`run index ${MEMBER}`, /needs Kafka\. Give its brokers/],
  ['run index --kafka localhost', /Give HOST:PORT/],
  [`run overlay ${KAFKA} --replicas 0`, /1 or more/],
  [`run router ${KAFKA} --kafka-sasl SCRAM-SHA-512 --kafka-username u`, /a mechanism, a user and a password/],
  [`run router ${KAFKA} --kafka-ca /no/such.pem`, /Cannot read \/no\/such\.pem \(ENOENT\)\. Check --kafka-ca/],
  [`run router ${KAFKA} --kafka-ca package.json`, /not a PEM file/],
  [`run gateway ${KAFKA} --cluster a.b`, /lower-case letters/],
  ['run membership', /needs Redis/],
  ['run membership --redis 127.0.0.1:1,127.0.0.1:2', /--redis-sentinel/],
  ['serve --kafka 127.0.0.1:1 --data here', /cannot be used with/],
])('"riffle %s" is refused before anything starts', async (line, message) => {
  expectOneLineFailure(await riffle.run(...line.split(' ')), message);
});

test('a certificate needs its key, and a bad address never shows its password', async () => {
  const cert = fileWith('client.pem', '-----BEGIN CERTIFICATE-----\n');
  const membership = (...args: string[]) => riffle.run('run', 'membership', '--redis', ...args);
  expectOneLineFailure(await membership('127.0.0.1:1', '--redis-cert', cert), /both --redis-cert and --redis-key/);
  expectOneLineFailure(await membership('127.0.0.1:1', '--redis-cert', cert, '--redis-key', cert), /cannot be used/);
  const result = await membership('redis://:hunter2@127.0.0.1:1/first');
  expectOneLineFailure(result, /not an address/);
  expect(result.err).not.toContain('hunter2');
});
