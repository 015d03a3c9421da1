import type { Command } from 'commander';
import type { Client, ConnectOptions } from '#libs/client';

export function addConnectionFlags(program: Command): void {
  program
    .option(
      '--server <host:port>',
      'the server to use, or several with commas (default: RIFFLE_SERVER, or 127.0.0.1:7420)',
    )
    .option('--namespace <name>', 'the namespace to work in (default: RIFFLE_NAMESPACE, or "default")')
    .option('--token <token>', 'a bearer token to send (default: RIFFLE_TOKEN)');
}

export async function withClient(command: Command, work: (client: Client) => Promise<void>): Promise<void> {
  const { server, namespace, token } = command.optsWithGlobals<ConnectOptions>();
  const { connect } = await import('#libs/client');
  const client = await connect({ server, namespace, token });
  try {
    await work(client);
  } catch (error) {
    // The first failure is the one to report.
    await client.close().catch(() => undefined);
    throw error;
  }
  await client.close();
}
