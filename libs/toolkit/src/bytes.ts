/** A copy in memory of its own, so that keeping it keeps nothing else: not the original, nor a slab of Node's pool. */
export function copyOf(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}
