import { type Address, Connection, formatAddress, type Security } from './connection.js';
import type { Deadline } from './deadline.js';
import { Setback } from './faults.js';
import type { Exchange } from './kafkajs.js';

export const CONNECTIONS_PER_LANE = 8;
const LATE_MS = 750;

/** Each kind of request has connections of its own, so that a quick one never waits for a slow one of another kind. */
export type Lane = 'ask' | 'read' | 'poll' | 'write';

interface Pool {
  readonly idle: Connection[];
  readonly busy: Set<Connection>;
  readonly waiting: Set<() => void>;
}

const newPool = (): Pool => ({ idle: [], busy: new Set(), waiting: new Set() });

/** The connections to one broker, opened as they are needed. */
export class Broker {
  readonly name: string;
  /** When a request was last found overdue or failed, by `performance.now()`. */
  troubledAtMs: number = -Infinity;
  private readonly pools: Record<Lane, Pool> = { ask: newPool(), read: newPool(), poll: newPool(), write: newPool() };
  private failure: Error | undefined;

  constructor(
    private readonly address: Address,
    private readonly security: Security,
    /** Called again and again while a request is overdue. */
    private readonly onLate: () => void,
  ) {
    this.name = formatAddress(address);
  }

  /** `parkedMs` is how long the broker has been asked to hold the request. */
  async send<Reply>(lane: Lane, exchange: Exchange<Reply>, deadline: Deadline, parkedMs: number = 0): Promise<Reply> {
    const pool = this.pools[lane];
    let connection: Connection | undefined;
    let wake: (() => void) | undefined;
    let timeout: Setback | undefined;
    const watch = (): void => {
      this.troubledAtMs = performance.now();
      this.onLate();
      if (deadline.leftMs > 1) return void (timer = setTimeout(watch, Math.min(LATE_MS, deadline.leftMs)));
      timeout = new Setback(`${this.name} did not answer in time`);
      connection?.close(timeout);
      wake?.();
    };
    let timer = setTimeout(watch, Math.min(parkedMs + LATE_MS, deadline.leftMs));
    try {
      while (pool.busy.size >= CONNECTIONS_PER_LANE && !timeout && !this.failure) {
        await new Promise<void>((resolve) => pool.waiting.add((wake = resolve)));
        pool.waiting.delete(wake!);
      }
      if (timeout ?? this.failure) throw timeout ?? this.failure;
      connection = this.take(pool);
      pool.busy.add(connection);
      return await connection.send(exchange);
    } catch (error) {
      this.troubledAtMs = performance.now();
      throw error;
    } finally {
      clearTimeout(timer);
      if (connection && pool.busy.delete(connection)) pool.idle.push(connection);
      const [next] = pool.waiting;
      if (next && pool.waiting.delete(next)) next();
    }
  }

  /** Fails every request, now and later. */
  close(reason: Error): void {
    this.failure = reason;
    for (const { idle, busy, waiting } of Object.values(this.pools)) {
      for (const connection of [...idle, ...busy]) connection.close(reason);
      for (const wake of waiting) wake();
    }
  }

  private take({ idle }: Pool): Connection {
    for (let connection = idle.pop(); connection; connection = idle.pop()) {
      if (connection.isUsable) return connection;
      connection.close(new Setback('the connection was replaced'));
    }
    return new Connection(this.address, this.security);
  }
}
