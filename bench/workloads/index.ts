import { alerts } from './alerts.js';
import { awkward } from './awkward.js';
import { boxes } from './boxes.js';
import { stocks } from './stocks.js';
import { webhooks } from './webhooks.js';
import type { Workload } from './workload.js';

export { alerts, awkward, boxes, stocks, webhooks };
export type { Workload, WorkloadFilter } from './workload.js';

export const workloads: readonly Workload[] = [alerts, boxes, webhooks, stocks, awkward];
