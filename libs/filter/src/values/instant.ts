const RFC_3339 = /^(\d{4})-(\d\d)-(\d\d)[Tt ](\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:[Zz]|([+-])(\d\d):(\d\d))$/;

/**
 * Nanoseconds since 1970, or undefined if `text` is not an RFC 3339 time. Digits past the nanosecond are dropped, and a
 * leap second counts as the second after it.
 */
export function parseInstant(text: string): bigint | undefined {
  const fields = RFC_3339.exec(text);
  if (!fields) return undefined;
  const field = (index: number): number => Number(fields[index] ?? 0);
  const [month, hour, minute, second] = [field(2) - 1, field(4), field(5), field(6)];
  const [offsetHours, offsetMinutes] = [field(9), field(10)];
  if (hour > 23 || minute > 59 || second > 60 || offsetHours > 23 || offsetMinutes > 59) return undefined;

  // Date.UTC would read the years 0 to 99 as 1900 to 1999.
  const day = new Date(0);
  day.setUTCFullYear(field(1), month, field(3));
  if (day.getUTCMonth() !== month) return undefined;

  const offsetSeconds = (fields[8] === '-' ? -60 : 60) * (offsetHours * 60 + offsetMinutes);
  const seconds = day.getTime() / 1000 + hour * 3600 + minute * 60 + second - offsetSeconds;
  return BigInt(seconds) * 1_000_000_000n + BigInt((fields[7] ?? '').slice(0, 9).padEnd(9, '0'));
}
