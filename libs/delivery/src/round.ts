import type { Ledger } from './ledger.js';
import type { Holder, Owed } from './owed.js';

export interface Taker extends Holder {
  readonly hasCredit: boolean;
  readonly isWritable: boolean;
  readonly sentAtMs: number;
}

export interface Turn<Consumer> {
  readonly consumer: Consumer;
  readonly kind: 'any' | 'firstAttempts' | 'suspect';
  readonly most: number;
}

/**
 * Divides what is ready among the consumers that can take some, the least busy first, and none past its share of
 * `maxInFlight`. What one holds beyond its share, from when there were fewer, is not counted against the others.
 */
export function planRound<Consumer extends Taker>(ledger: Ledger, consumers: readonly Consumer[]): Turn<Consumer>[] {
  const turns: Turn<Consumer>[] = [];
  let suspects = ledger.suspects.size;
  if (ledger.readyCount + suspects === 0) return turns;
  const share = Math.max(1, Math.floor(ledger.policy.maxInFlight / consumers.length));
  let room = ledger.policy.maxInFlight;
  let hasSoundConsumer = false;
  const takers: Consumer[] = [];
  for (const consumer of consumers) {
    const { lent, hasCredit } = consumer;
    room -= Math.min(lent, share);
    hasSoundConsumer ||= !consumer.isStalled && (hasCredit || lent > 0);
    if (hasCredit && consumer.isWritable && lent < share && !consumer.isOnTrial) takers.push(consumer);
  }
  if (takers.length > 1) takers.sort(byTurn);
  const portion = Math.ceil(Math.min(ledger.readyCount, room) / takers.length);

  let isOneEmptying = false;
  for (const consumer of takers) {
    if (room <= 0) break;
    const kind = consumer.isStalled && hasSoundConsumer ? 'firstAttempts' : 'any';
    if (kind === 'any' && suspects > 0 && consumer.lent === 0) {
      turns.push({ consumer, kind: 'suspect', most: 1 });
      suspects--;
      room--;
    } else if (kind === 'any' && suspects > 0 && !isOneEmptying) {
      // Unless one is left to run out, a busy subscription would never have a place for a suspect.
      isOneEmptying = true;
    } else {
      const most = Math.min(portion, room, consumer.isStalled ? 1 : share - consumer.lent);
      turns.push({ consumer, kind, most });
      room -= most;
    }
  }
  return turns;
}

export function lendInTurn(ledger: Ledger, { consumer, kind }: Turn<Holder>, nowMs: number): Owed | undefined {
  return kind === 'suspect' ? ledger.lendSuspect(consumer, nowMs) : ledger.lend(consumer, nowMs, kind === 'any');
}

function byTurn(a: Taker, b: Taker): number {
  return Number(a.isStalled) - Number(b.isStalled) || a.lent - b.lent || a.sentAtMs - b.sentAtMs;
}
