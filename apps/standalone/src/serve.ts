import { GatewayModule } from '#apps/gateway';
import { IndexModule } from '#apps/index';
import { RouterModule } from '#apps/router';
import { boot, type BootOptions, type KafkaSettings, PUBLIC_ADDRESS, StorageModule } from '#apps/runtime';
import { DirectModule } from './direct-module.js';

export interface ServeOptions extends BootOptions {
  readonly port: number;
  readonly data: string;
  /** If present, it takes the place of `data`. */
  readonly kafka: KafkaSettings | undefined;
  readonly cluster: string;
}

/** The gateway, the router and the index in one process. Resolves once it takes calls. */
export async function serve(
  options: ServeOptions,
): Promise<{ address: string; httpAddress: string; stopped: Promise<void> }> {
  const modules = [
    options.kafka ? StorageModule.kafka(options.kafka, options.cluster) : StorageModule.embedded(options.data),
    DirectModule.register(),
    IndexModule.register(),
    RouterModule.register(),
    GatewayModule.register(options.host, options.port),
  ];
  const { context, httpAddress, stopped } = await boot('serve', modules, options);
  return { address: context.get<string>(PUBLIC_ADDRESS), httpAddress, stopped };
}
