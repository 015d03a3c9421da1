import { describe, it } from 'vitest';
import { useServer } from '../client/fixture.js';
import { deadAddress } from '../client/relay.js';
import { commandLine, expectOneLineFailure } from './run.js';

const fixture = useServer();
const riffle = commandLine(() => fixture.server.address);

describe('one clear line, no stack and a non-zero exit', () => {
  it('for a malformed filter', async () => {
    const { stream } = await fixture.withStream();
    const result = await riffle.run('subscription', 'create', stream, 'sub', '--where', "origin = 'SFO' AND\n(delay >");
    expectOneLineFailure(result, /Bad filter at line 2, column 9: expected/);
  });

  it.each([2, 5, 20])('for an oversized event of %i MB', async (megabytes) => {
    const { stream } = await fixture.withStream();
    const result = await riffle.pipe(`{"pad":"${'x'.repeat(megabytes * 1e6)}"}\n`, 'publish', stream);
    expectOneLineFailure(result, /line 1: .* MiB.* Nothing was published\.$/m);
  });

  it('for an unknown stream', async () => {
    expectOneLineFailure(await riffle.run('stream', 'info', 'nowhere'), /no stream "nowhere"\. Create it with/);
  });

  it('for an unreachable server', async () => {
    const result = await riffle.pipe('{}', 'publish', 'flights', '--server', await deadAddress());
    expectOneLineFailure(result, /Cannot reach a Riffle server at .*"riffle serve"/);
  });
});
