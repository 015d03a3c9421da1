type LogMethod = (fields: Record<string, unknown>, message: string) => void;

/** Structured logging. Fields never hold an event's data or a secret. */
export interface Logger {
  readonly info: LogMethod;
  readonly warn: LogMethod;
  readonly error: LogMethod;
}

export const silentLogger: Logger = { info: () => {}, warn: () => {}, error: () => {} };
