import { setImmediate } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { Notifier } from '#libs/toolkit';
import type { Log, Table, TableWriter } from '../log.js';

/** Holds up calls, so that a test chooses what overtakes what. */
export class Gate {
  private readonly changed = new Notifier();
  private isShut = false;
  private waiting = 0;

  constructor() {
    onTestFinished(() => this.open());
  }

  shut(): void {
    this.isShut = true;
  }

  open(): void {
    this.isShut = false;
    this.changed.notify();
  }

  /** Resolves once a call is held. */
  reached(): Promise<void> {
    return this.changed.until(() => this.waiting > 0);
  }

  async pass(): Promise<void> {
    if (!this.isShut) return;
    this.waiting++;
    this.changed.notify();
    await this.changed.until(() => !this.isShut);
    this.waiting--;
  }
}

/** A copy of an object, with some methods replaced. */
export function overriding<Base extends object>(base: Base, methods: Partial<Base>): Base {
  return new Proxy(base, {
    get: (_, name) => {
      const value: unknown = Reflect.get(methods, name) ?? Reflect.get(base, name);
      return typeof value === 'function' ? value.bind(base) : value;
    },
  });
}

/** One process's way to a log, with a gate on one table's writes (before they land) and on its reads (before they return). */
export function gatedLog(log: Log, tableName: string) {
  const [writes, reads] = [new Gate(), new Gate()];
  const gatedWriter = (writer: TableWriter): TableWriter => ({
    write: (entries) => writes.pass().then(() => writer.write(entries)),
  });
  const gatedTable = (table: Table) =>
    overriding(table, {
      ...gatedWriter(table),
      claim: () => table.claim().then(gatedWriter),
      read: (...args) => table.read(...args).finally(() => reads.pass()),
    });
  const table = async (name: string) => (name === tableName ? gatedTable(await log.table(name)) : log.table(name));
  return { log: overriding(log, { table }), writes, reads };
}

/** Whether the work is still not done after some turns of the event loop, for work that needs no I/O but what is held. */
export async function isHeldUp(work: Promise<unknown>): Promise<boolean> {
  let isSettled = false;
  const note = () => (isSettled = true);
  work.then(note, note);
  for (let turn = 0; turn < 20; turn++) await setImmediate();
  return !isSettled;
}
