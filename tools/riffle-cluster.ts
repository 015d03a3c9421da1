import { type Service, SERVICES } from '#libs/membership';
import { newId, pause } from '#libs/toolkit';
import { freePort, LOOPBACK } from './ports.js';
import { RiffleProcess } from './riffle-process.js';

const READY_MS = 100_000;
/** Those that others depend on stop last. */
const STOP_ORDER: readonly (readonly Service[])[] = [
  ['gateway', 'balancer'],
  ['router'],
  ['index'],
  ['overlay'],
  ['membership'],
];

export interface ClusterOptions {
  readonly kafka: readonly string[];
  readonly redis: string;
  /** One of each, unless it says otherwise. */
  readonly counts?: Partial<Record<Service, number>>;
  /** By default a new one, so that clusters can share a Kafka and a Redis. */
  readonly name?: string;
  readonly env?: Readonly<Record<string, string>>;
  /** Of the first gateway. */
  readonly port?: number;
  /** Takes each line that any member prints. */
  readonly onLine?: (member: ClusterProcess, line: string) => void;
}

interface Ports {
  readonly public: number;
  readonly internal: number;
  readonly http: number;
}

/** One place in a local cluster. The process in it can be killed and started again on the same ports. */
export class ClusterProcess {
  private current: RiffleProcess | undefined;

  constructor(
    readonly service: Service,
    readonly label: string,
    private readonly ports: Ports,
    private readonly launch: (self: ClusterProcess, args: string[]) => RiffleProcess,
  ) {}

  get process(): RiffleProcess {
    if (!this.current) throw new Error(`${this.label} has not been started.`);
    return this.current;
  }

  get address(): string {
    return `${LOOPBACK}:${this.ports.public}`;
  }

  get internalAddress(): string {
    return `${LOOPBACK}:${this.ports.internal}`;
  }

  get httpAddress(): string {
    return `${LOOPBACK}:${this.ports.http}`;
  }

  start(...more: string[]): void {
    const { public: port, internal, http } = this.ports;
    const ports = ['--port', port, '--internal-port', internal, '--http-port', http].map(String);
    this.current = this.launch(this, ['run', this.service, ...ports, '--failure-domain', this.label, ...more]);
  }

  /** What /readyz says: "ok", or why not. */
  async readiness(): Promise<string> {
    const answer = fetch(`http://${this.httpAddress}/readyz`, { signal: AbortSignal.timeout(5_000) });
    return answer.then(async (response) => (await response.text()).trim()).catch(() => 'no answer');
  }

  async ready(): Promise<void> {
    const { child } = this.process;
    for (const endMs = Date.now() + READY_MS; (await this.readiness()) !== 'ok'; await pause(100)) {
      if (child.exitCode === null && child.signalCode === null && Date.now() < endMs) continue;
      throw new Error(`${this.label} did not become ready (${await this.readiness()}):\n${this.process.output}`);
    }
  }

  async end(signal: 'SIGTERM' | 'SIGKILL'): Promise<void> {
    await this.current?.end(signal);
  }
}

/** The six services as processes on loopback, over a Kafka and a Redis that are already there. */
export class LocalCluster {
  readonly members: ClusterProcess[] = [];
  readonly name: string;

  /** Gives each member its ports, and starts none. */
  static async plan(options: ClusterOptions): Promise<LocalCluster> {
    const cluster = new LocalCluster(options);
    for (const service of SERVICES) {
      for (let count = options.counts?.[service] ?? 1; count > 0; count--) await cluster.add(service);
    }
    return cluster;
  }

  /** Resolves once every member is ready. */
  static async start(options: ClusterOptions): Promise<LocalCluster> {
    const cluster = await LocalCluster.plan(options);
    for (const member of cluster.members) member.start();
    await cluster.ready().catch(async (error: unknown) => {
      await cluster.kill();
      throw error;
    });
    return cluster;
  }

  private constructor(private readonly options: ClusterOptions) {
    this.name = options.name ?? `c${newId()}`;
  }

  /** Every gateway's, as the client library takes them. */
  get address(): string {
    return String(this.of('gateway').map(({ address }) => address));
  }

  of(service: Service): ClusterProcess[] {
    return this.members.filter((member) => member.service === service);
  }

  /** Makes a place for one more, which is still to be started. */
  async add(service: Service): Promise<ClusterProcess> {
    const number = this.of(service).length + 1;
    const wanted = service === 'gateway' && number === 1 ? this.options.port : undefined;
    const ports = { public: wanted ?? (await freePort()), internal: await freePort(), http: await freePort() };
    const member = new ClusterProcess(service, `${service}-${number}`, ports, (...parts) => this.launch(...parts));
    this.members.push(member);
    return member;
  }

  async ready(): Promise<void> {
    await Promise.all(this.members.map((member) => member.ready()));
  }

  async stop(): Promise<void> {
    for (const services of STOP_ORDER) {
      await Promise.all(services.flatMap((service) => this.of(service)).map((member) => member.end('SIGTERM')));
    }
  }

  async kill(): Promise<void> {
    await Promise.all(this.members.map((member) => member.end('SIGKILL')));
  }

  private launch(member: ClusterProcess, args: string[]): RiffleProcess {
    const { kafka, redis, onLine } = this.options;
    const env = {
      RIFFLE_CLUSTER: this.name,
      RIFFLE_KAFKA: String(kafka),
      RIFFLE_REDIS: redis,
      RIFFLE_MEMBERSHIP: String(this.of('membership').map(({ internalAddress }) => internalAddress)),
      ...this.options.env,
    };
    return new RiffleProcess(args, { env, isDetached: true, onLine: onLine && ((line) => onLine(member, line)) });
  }
}
