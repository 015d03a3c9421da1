// Price alerts: an equality and one or two ranges. About three of a million filters match an event.
import { toCents } from './random.js';
import { and, between, compares, equals, tickerSymbol } from './terms.js';
import { defineWorkload } from './workload.js';

const SYMBOLS = Array.from({ length: 5000 }, (_, index) => tickerSymbol(index));
const MAX_VOLUME = 1_000_000;
const START_MS = Date.UTC(2026, 0, 5, 14, 30);

export const alerts = defineWorkload({
  name: 'alerts',
  defaultFilterCount: 1_000_000,
  filter(random) {
    const low = random.decimal(0, 480);
    const terms = [equals('symbol', random.pick(SYMBOLS)), between('price', low, toCents(low + random.decimal(1, 20)))];
    if (random.fraction() < 0.5) terms.push(compares('volume', '>=', random.below(MAX_VOLUME)));
    return and(...terms);
  },
  event: (random, index) => ({
    id: 1_000_000 + index,
    symbol: random.pick(SYMBOLS),
    price: random.decimal(0, 500),
    volume: random.below(MAX_VOLUME),
    exchange: random.pick(['NYSE', 'NASDAQ', 'ARCA', 'BATS']),
    side: random.pick(['buy', 'sell']),
    currency: 'USD',
    time: new Date(START_MS + index * 7).toISOString(),
  }),
});
