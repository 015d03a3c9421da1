import { newId } from '#libs/toolkit';
import type { Leases, LeaseUpdate, SoftState } from '../index.js';

export class MemorySoftState implements SoftState {
  isDown = false;
  private state = empty();

  async updateLeases({ renew, release, leaseMs }: LeaseUpdate): Promise<Leases> {
    if (this.isDown) throw new Error('The store is down.');
    const { state } = this;
    const now = Date.now();
    if (now - state.updatedAt > leaseMs / 2) state.settlesAt = now + leaseMs;
    state.updatedAt = now;
    const settled = now >= state.settlesAt;
    for (const [id, description] of renew) state.leases.set(id, { description, endsAt: now + leaseMs });
    for (const [id, { endsAt }] of state.leases) {
      if (release.includes(id) || (settled && endsAt <= now)) state.leases.delete(id);
    }
    const descriptions = [...state.leases.values()].map(({ description }) => description);
    const shown = JSON.stringify([settled, descriptions]);
    if (shown !== state.shown) state.number++;
    state.shown = shown;
    return { era: state.era, number: state.number, settled, descriptions };
  }

  flush(): void {
    this.state = empty();
  }

  close(): void {}
}

function empty() {
  const leases = new Map<string, { description: string; endsAt: number }>();
  return { era: newId(), number: 0, updatedAt: -Infinity, settlesAt: 0, shown: '', leases };
}
