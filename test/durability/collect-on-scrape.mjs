// Loaded into a server that runs with --expose-gc. Twice, since buffers are freed a cycle after their owners.
import { subscribe } from 'node:diagnostics_channel';

subscribe('http.server.request.start', () => {
  globalThis.gc();
  globalThis.gc();
});
