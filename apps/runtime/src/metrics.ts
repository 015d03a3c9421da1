import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Attributes, Meter } from '@opentelemetry/api';
import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';

type Reading = number | readonly (readonly [value: number, labels: Attributes])[];

/** Metrics are read from plain counters when they are scraped, so an event pays nothing for them. */
export class Metrics {
  private readonly exporter = new PrometheusExporter({
    preventServerStart: true,
    withoutScopeInfo: true,
    withoutTargetInfo: true,
  });
  private readonly meter: Meter = new MeterProvider({ readers: [this.exporter] }).getMeter('riffle');

  constructor() {
    this.counter(
      'process.cpu.seconds',
      'CPU time used.',
      () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6,
    );
    this.gauge('process.resident.memory.bytes', 'Resident memory, mapped files included.', () =>
      process.memoryUsage.rss(),
    );
    this.gauge('process.allocated.memory.bytes', 'Heap and buffers in use.', () => {
      const { heapUsed, external } = process.memoryUsage();
      return heapUsed + external;
    });
  }

  counter(name: string, description: string, read: () => Reading): void {
    this.observe(this.meter.createObservableCounter(name, { description }), read);
  }

  gauge(name: string, description: string, read: () => Reading): void {
    this.observe(this.meter.createObservableGauge(name, { description }), read);
  }

  respond(request: IncomingMessage, response: ServerResponse): void {
    this.exporter.getMetricsRequestHandler(request, response);
  }

  private observe(instrument: ReturnType<Meter['createObservableGauge']>, read: () => Reading): void {
    instrument.addCallback((result) => {
      const reading = read();
      if (typeof reading === 'number') result.observe(reading);
      else for (const [value, labels] of reading) result.observe(value, labels);
    });
  }
}
