import { expect } from 'vitest';
import type { DeliveryPolicy } from '#libs/catalog';
import type { Hit } from '#libs/routing';
import { eventOf } from '../../../log/src/testing/log-contract.js';
import type { LanePosition } from '../lane.js';
import { Ledger, NO_COUNTS } from '../ledger.js';
import { Holder, type Owed } from '../owed.js';
import { lendInTurn, planRound } from '../round.js';

const PARTITIONS = [0, 1];
export const DEADLINE_MS = 100;
const BYTES_BY_KEY = new Map(['', 'a', 'b'].map((key) => [key, eventOf({ key })]));

/** By partition and offset, the key of an event that matches, or null for one that does not. */
type Stream = readonly (readonly (string | null)[])[];

class Willing extends Holder {
  hasCredit = true;
  readonly isWritable = true;
  readonly sentAtMs = 0;
}

/** A ledger, with all that it must agree with: a stream, consumers, a clock and stored positions. */
export class LedgerWorld {
  private ledger!: Ledger;
  private readTo!: number[];
  private holders!: Willing[];
  private loans!: { owed: Owed; holder: Holder; attempt: number; isAlone: boolean }[];
  private nowMs = 0;
  /** What had been settled as of the position in force. */
  private settled = new Set<string>();
  /** What a consumer has been given since the last start. */
  private given!: Map<string, Holder>;
  private readonly saved: { lanes: LanePosition[]; settled: Set<string> }[] = [];

  constructor(
    private readonly stream: Stream,
    private readonly policy: DeliveryPolicy,
  ) {
    this.saved.push({ lanes: PARTITIONS.map(() => ({ next: 0, owed: [] })), settled: new Set() });
    this.crash(0);
  }

  read(choice: number) {
    const partition = choice % 2;
    const end = Math.min(this.stream[partition]!.length, this.readTo[partition]! + 1 + (choice % 7));
    for (let offset = this.readTo[partition]!; offset < end; this.readTo[partition] = ++offset) {
      const bytes = BYTES_BY_KEY.get(this.stream[partition]![offset]!);
      const hit = { subscriptionId: 's', event: { offset, storedAtMs: 0, bytes }, filters: ['f'], filterCount: 1 };
      if (bytes) this.ledger.take(partition, hit as Hit);
    }
  }

  lend(choice: number) {
    const holder = this.holders[choice % 2]!;
    for (const each of this.holders) each.hasCredit = each === holder;
    const [turn] = planRound(this.ledger, this.holders);
    const owed = turn?.most ? lendInTurn(this.ledger, turn, this.nowMs) : undefined;
    if (!owed) return undefined;
    const others = this.loans.filter(
      (loan) =>
        loan.holder === holder && loan.owed !== owed && loan.owed.state === 'lent' && loan.owed.holder === holder,
    );
    for (const loan of others) {
      expect([owed.isSuspect, loan.owed.isSuspect], 'A suspect has no company').toEqual([false, false]);
      if (loan.attempt === loan.owed.attempts) loan.isAlone = false;
    }
    const { partition, offset } = owed;
    expect(this.unsettled(partition), 'Only what is owed is lent').toContain(offset);
    const key = this.stream[partition]![offset];
    for (const earlier of this.unsettled(partition).filter((other) => other < offset)) {
      // A suspect that was delivered before a crash waits for its turn, as any redelivery may.
      if (this.ledger.lanes[partition]!.owed.get(earlier)?.isSuspect && !this.policy.ordered) continue;
      if (!this.policy.ordered && !owed.isSuspect)
        expect(this.given.has(`${partition}/${earlier}`), 'In order').toBe(true);
      else if (this.policy.ordered && key) expect(this.stream[partition]![earlier], "In its key's turn").not.toBe(key);
    }
    this.given.set(`${partition}/${offset}`, holder);
    this.loans.push({ owed, holder, attempt: owed.attempts, isAlone: others.length === 0 });
    return owed;
  }

  /** Of any delivery so far, however stale. */
  ack(choice: number) {
    const { owed } = this.loans.at(-1 - (choice % 5)) ?? {};
    if (owed) this.acknowledge(owed);
  }

  nack(choice: number) {
    const loan = this.loans.at(-1 - (choice % 5));
    const owed = loan && this.ledger.findLent(loan.owed.partition, loan.owed.offset, loan.attempt);
    if (owed) this.ledger.nack(owed, 'no', undefined, this.nowMs);
  }

  /** A consumer's cursor must pass nothing that it was not given. */
  ackByCursor(choice: number) {
    const holder = this.holders[choice % 2]!;
    for (const partition of PARTITIONS) {
      const floor = this.ledger.lanes[partition]!.floor(this.readTo[partition]!, holder);
      for (const offset of this.unsettled(partition).filter((each) => each < floor)) {
        expect(this.given.get(`${partition}/${offset}`)).toBe(holder);
        this.settled.add(`${partition}/${offset}`);
      }
      this.ledger.acknowledgeBefore(partition, floor);
    }
  }

  leave(choice: number) {
    this.ledger.reclaim(this.holders[choice % 2]!, choice % 4 < 2 ? 'returned' : 'abandoned');
    expect(this.holders[choice % 2]!.lent).toBe(0);
    this.holders[choice % 2] = new Willing();
  }

  wait(ms: number) {
    this.nowMs += ms;
    if (this.ledger.nextDueAtMs <= this.nowMs) this.ledger.tick(this.nowMs);
  }

  bury() {
    for (const owed of this.ledger.dying.splice(0)) {
      expect(owed.attempts).toBeGreaterThanOrEqual(this.policy.maxAttempts || Infinity);
      if (owed.state === 'dying' && owed.lastFailure !== 'no') {
        expect(this.loans.findLast((loan) => loan.owed === owed)!.isAlone, 'Only a nack kills in company').toBe(true);
      }
      this.ledger.buried(owed);
      this.settled.add(`${owed.partition}/${owed.offset}`);
    }
  }

  save() {
    const lanes = this.ledger.lanes.map((lane, partition) => lane.position(this.readTo[partition]!));
    this.saved.push({ lanes, settled: new Set(this.settled) });
  }

  /** Goes on from the last position, or from an earlier one as after a late write. */
  crash(choice: number) {
    const { lanes, settled } = this.saved.at(-1 - (choice % 2)) ?? this.saved[0]!;
    this.ledger = new Ledger(this.policy, { ...NO_COUNTS });
    this.readTo = lanes.map((position) => this.ledger.addLane(position).start);
    this.settled = new Set(settled);
    this.given = new Map();
    this.holders = [new Willing(), new Willing()];
    this.loans ??= [];
  }

  check() {
    const { ledger, holders } = this;
    expect(ledger.lent).toBe(holders[0]!.lent + holders[1]!.lent);
    expect(ledger.lent).toBeLessThanOrEqual(this.policy.maxInFlight);
    for (const { lent } of holders) expect(lent).toBeLessThanOrEqual(Math.max(1, this.policy.maxInFlight / 2));
    for (const [partition, lane] of ledger.lanes.entries()) {
      expect(lane.floor(this.readTo[partition]!)).toBeLessThanOrEqual(this.unsettled(partition)[0] ?? Infinity);
    }
  }

  /** With a willing consumer, everything gets settled and nothing is left in memory. */
  finish() {
    for (let round = 0; round < 40; round++) for (const partition of PARTITIONS) this.read(partition);
    this.wait(10 * DEADLINE_MS);
    this.bury();
    for (let owed; (owed = this.lend(0));) this.acknowledge(owed);
    expect(PARTITIONS.map((partition) => this.unsettled(partition))).toEqual([[], []]);
    expect(this.ledger).toMatchObject({
      size: 0,
      bytes: 0,
      lent: 0,
      readyCount: 0,
      isAtRest: true,
      suspects: new Set(),
    });
    expect(this.ledger.lanes.map((lane, n) => [lane.lastOfKey.size, lane.position(this.readTo[n]!)])).toEqual(
      this.stream.map(({ length }) => [0, { next: length, owed: [] }]),
    );
  }

  /** An ack from before a crash does not count if the position is too old to know that the event was read. */
  private acknowledge({ partition, offset }: Owed) {
    const before = this.ledger.counts.acknowledged;
    this.ledger.acknowledge(partition, offset);
    const id = `${partition}/${offset}`;
    if (this.given.has(id) || this.ledger.counts.acknowledged > before) this.settled.add(id);
  }

  private unsettled(partition: number) {
    return [...this.stream[partition]!.keys()].filter(
      (offset) => this.stream[partition]![offset] !== null && !this.settled.has(`${partition}/${offset}`),
    );
  }
}
