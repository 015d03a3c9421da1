import { afterAll, beforeAll } from 'vitest';
import { silentLogger } from '#libs/toolkit';
import { type Kafka, startKafka } from '../../../tools/kafka.js';
import { describeLogContract } from '../../log/src/testing/log-contract.js';
import { KafkaLog } from './kafka-log.js';

let kafka: Kafka;
let log: KafkaLog;
beforeAll(async () => {
  kafka = await startKafka();
  log = await KafkaLog.connect(
    { brokers: kafka.brokers, tablePrefix: 'table.' },
    silentLogger,
    AbortSignal.timeout(30_000),
  );
});
afterAll(async () => {
  await log?.close();
  await kafka?.stop();
});

describeLogContract('KafkaLog', () => log);
