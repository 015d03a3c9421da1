import { expect, test } from 'vitest';
import { silentLogger } from '#libs/toolkit';
import { freePort, LOOPBACK } from '../../../tools/ports.js';
import { KafkaLog } from './kafka-log.js';

test('connecting waits, and says why, until its signal aborts', async () => {
  const stop = new AbortController();
  const address = `${LOOPBACK}:${await freePort()}`;
  const logger = { ...silentLogger, warn: ({ cause }: Record<string, unknown>) => stop.abort(new Error(`${cause}`)) };
  await expect(KafkaLog.connect({ brokers: [address], tablePrefix: '' }, logger, stop.signal)).rejects.toThrow(
    `${address} cannot be reached (connect ECONNREFUSED`,
  );
});

test.each([[[]], [['localhost']], [['localhost:99999']], [['PLAINTEXT://localhost:9092']]])(
  'brokers %j are refused',
  async (brokers) => {
    const connecting = KafkaLog.connect({ brokers, tablePrefix: '' }, silentLogger, AbortSignal.abort());
    await expect(connecting).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringMatching(/HOST:PORT/),
    });
  },
);
