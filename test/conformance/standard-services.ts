import { Client, credentials } from '@grpc/grpc-js';
import { service as health } from 'grpc-health-check';
import { expect, onTestFinished, test } from 'vitest';
import type { Api } from '../support/api.js';

export function standardServices(api: () => Api): void {
  function connect() {
    const client = new Client(api().address, credentials.createInsecure());
    onTestFinished(() => client.close());
    return client;
  }

  test('health says that it is serving', async () => {
    const { path, requestSerialize, responseDeserialize } = health.Check!;
    const answer = await new Promise((resolve, reject) =>
      connect().makeUnaryRequest(path, requestSerialize, responseDeserialize, { service: '' }, (error, value) =>
        error ? reject(error) : resolve(value),
      ),
    );
    expect(answer).toEqual({ status: 'SERVING' });
  });

  test.each(['v1', 'v1alpha'])('reflection %s lists the services and describes them', async (version) => {
    const same = (bytes: Buffer) => bytes;
    const call = connect().makeBidiStreamRequest(
      `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`,
      same,
      same,
    );
    const field = (number: number, text: string) => Buffer.from([(number << 3) | 2, text.length, ...Buffer.from(text)]);
    call.write(field(7, '*'));
    call.end(field(4, 'riffle.v1.EventService'));
    const [list, description] = (await call.toArray()).map(String);
    for (const name of [
      'riffle.v1.StreamService',
      'riffle.v1.SubscriptionService',
      'riffle.v1.EventService',
      'grpc.health.v1.Health',
    ]) {
      expect(list).toContain(name);
    }
    expect(list).not.toContain('internal');
    expect(description).toContain('PublishRequest');
    expect(description).toContain('google/protobuf/timestamp.proto');
  });
}
