import type { DescribeResponse } from '#libs/internal-api';
import type { Readiness } from './readiness.js';

/** What this process says when it is asked what it is doing. Each service in it adds its part. */
export class Description {
  private readonly parts: (() => Partial<DescribeResponse>)[] = [];

  constructor(private readonly readiness: Readiness) {}

  add(part: () => Partial<DescribeResponse>): void {
    this.parts.push(part);
  }

  read(): DescribeResponse {
    const { user, system } = process.cpuUsage();
    const nothing = {
      notReady: this.readiness.review() ?? '',
      cpuSeconds: (user + system) / 1e6,
      zones: [],
      routed: [],
      settled: [],
    };
    return Object.assign(nothing, ...this.parts.map((part) => part())) as DescribeResponse;
  }
}
