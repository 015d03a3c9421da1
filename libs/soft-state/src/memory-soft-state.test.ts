import { MemorySoftState } from './testing/memory-soft-state.js';
import { describeSoftStateContract } from './testing/soft-state-contract.js';

const store = new MemorySoftState();
describeSoftStateContract(
  'the fake in memory',
  () => store,
  () => store.flush(),
);
