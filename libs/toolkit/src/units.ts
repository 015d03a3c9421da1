export const KiB: number = 1024;
export const MiB: number = 1024 * KiB;

/** Exact, so that a message about a limit never shows two sizes that look the same. */
export function formatBytes(bytes: number): string {
  if (bytes > 0 && bytes % MiB === 0) return `${bytes / MiB} MiB`;
  if (bytes > 0 && bytes % KiB === 0) return `${bytes / KiB} KiB`;
  return `${bytes.toLocaleString('en-US')} bytes`;
}
