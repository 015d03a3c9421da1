// The five subscription templates of Gupta, Sahin, Agrawal and El Abbadi, "Meghdoot: Content-Based Publish/Subscribe
// over P2P Networks", section 5.1, with uniform parameters, on made-up daily quotes. Thousands of filters match an
// event, so the cost is in the output.
import { toCents } from './random.js';
import { and, between, compares, equals, tickerSymbol } from './terms.js';
import { defineWorkload } from './workload.js';

const SYMBOLS = Array.from({ length: 100 }, (_, index) => tickerSymbol(index));
const MAX_PRICE = 500;
const MAX_VOLUME = 310_000_000;
const FIRST_DAY_MS = Date.UTC(1998, 0, 2);
const DAY_MS = 86_400_000;

export const stocks = defineWorkload({
  name: 'stocks',
  defaultFilterCount: 150_000,
  filter(random) {
    const share = random.fraction();
    const symbol = equals('symbol', random.pick(SYMBOLS));
    const [price, otherPrice] = [random.decimal(0, MAX_PRICE), random.decimal(0, MAX_PRICE)];
    if (share < 0.2) {
      // Patterns refuse a range whose ends meet.
      return and(symbol, between('open', Math.min(price, otherPrice), toCents(Math.max(price, otherPrice) + 0.01)));
    }
    if (share < 0.55) return and(symbol, compares('low', '<=', price));
    if (share < 0.9) return and(symbol, compares('high', '>=', price));
    const volume = compares('volume', '>=', random.below(MAX_VOLUME));
    return share < 0.95 ? and(symbol, volume) : volume;
  },
  event(random, index) {
    const open = random.fraction() < 0.95 ? random.decimal(10, 30) : random.decimal(30, 200);
    const close = toCents(open * random.decimal(0.95, 1.05));
    return {
      date: new Date(FIRST_DAY_MS + Math.floor(index / SYMBOLS.length) * DAY_MS).toISOString().slice(0, 10),
      symbol: SYMBOLS[index % SYMBOLS.length],
      open,
      high: toCents(Math.max(open, close) * random.decimal(1, 1.03)),
      low: toCents(Math.min(open, close) * random.decimal(0.97, 1)),
      close,
      volume: Math.floor(random.fraction() ** 2 * MAX_VOLUME),
    };
  },
});
