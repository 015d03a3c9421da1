// Blocks of 32-bit words in a few large typed arrays, which the garbage collector need not look into. An address names
// a page and a place in it. Pages start small and double up to 1 MiB, so an arena grows without ever copying.
// Blocks are laid in lanes, each with pages of its own, so that those that are read most lie close together and stay in
// the processor's caches. By default small blocks, which are a tree's inner nodes, are kept apart from its leaves.
import { RiffleError } from '#libs/errors';

const PAGE_BITS = 18;
const PAGE_WORDS = 1 << PAGE_BITS;
const MAX_PAGES = 2 ** (31 - PAGE_BITS);
const FIRST_PAGE_WORDS = 128;
/** A larger block has a page to itself. */
const LARGEST_SHARED_WORDS = PAGE_WORDS / 4;
const LARGEST_TINY_WORDS = 6;
const LARGEST_SMALL_WORDS = 64;

const NO_WORDS = new Int32Array(0);
const NO_FLOATS = new Float64Array(0);

/** No block has this address. */
export const NONE = 0;

/** Where a block begins in its page's words. It is even, and half of it is where the block begins in the floats. */
export function placeOf(address: number): number {
  return address & (PAGE_WORDS - 1);
}

/** Rounds up by at most an eighth, so that freed blocks fit later needs. */
function sizeClassOf(words: number): number {
  const step = words <= LARGEST_SMALL_WORDS ? 2 : 1 << (28 - Math.clz32(words));
  return (words + step - 1) & -step;
}

function laneOf(words: number): number {
  return words <= LARGEST_TINY_WORDS ? 0 : words <= LARGEST_SMALL_WORDS ? 1 : 2;
}

/** The unused end of a lane's last page. */
class Frontier {
  address = NONE;
  wordsLeft = 0;
  nextPageWords = FIRST_PAGE_WORDS;
}

export class Arena {
  private readonly wordPages: Int32Array[] = [NO_WORDS];
  private readonly floatPages: Float64Array[] = [NO_FLOATS];
  private readonly freePages: number[] = [];
  /** The first free block of each size. A free block's first word is the address of the next. */
  private readonly freeBlocks = new Map<number, number>();
  private readonly frontiers: Frontier[] = [];

  get byteLength(): number {
    return this.wordPages.reduce((sum, page) => sum + page.byteLength, 0);
  }

  /** The page that holds a block. Pages never move, so it may be kept for as long as the block is. */
  words(address: number): Int32Array {
    return this.wordPages[address >> PAGE_BITS]!;
  }

  floats(address: number): Float64Array {
    return this.floatPages[address >> PAGE_BITS]!;
  }

  get(address: number, offset: number): number {
    return this.words(address)[placeOf(address) + offset]!;
  }

  set(address: number, offset: number, word: number): void {
    this.words(address)[placeOf(address) + offset] = word;
  }

  /** The block may hold anything. */
  allocate(words: number, lane = laneOf(words)): number {
    if (words > LARGEST_SHARED_WORDS) return this.addPage(words + (words & 1));
    const size = sizeClassOf(words);
    const reused = this.freeBlocks.get(size) ?? NONE;
    if (reused !== NONE) {
      this.freeBlocks.set(size, this.get(reused, 0));
      return reused;
    }
    const frontier = (this.frontiers[lane] ??= new Frontier());
    if (size > frontier.wordsLeft) {
      frontier.wordsLeft = Math.max(size, frontier.nextPageWords);
      frontier.address = this.addPage(frontier.wordsLeft);
      frontier.nextPageWords = Math.min(frontier.wordsLeft * 2, PAGE_WORDS);
    }
    frontier.wordsLeft -= size;
    frontier.address += size;
    return frontier.address - size;
  }

  /** `words` is what the block was allocated with. */
  free(address: number, words: number): void {
    if (words > LARGEST_SHARED_WORDS) {
      const page = address >> PAGE_BITS;
      this.wordPages[page] = NO_WORDS;
      this.floatPages[page] = NO_FLOATS;
      this.freePages.push(page);
      return;
    }
    const size = sizeClassOf(words);
    this.set(address, 0, this.freeBlocks.get(size) ?? NONE);
    this.freeBlocks.set(size, address);
  }

  private addPage(words: number): number {
    const page = this.freePages.pop() ?? this.wordPages.length;
    if (page === MAX_PAGES) {
      throw new RiffleError('RESOURCE_EXHAUSTED', 'The matcher is full, at 8 GiB. Share the filters among several.');
    }
    const buffer = new ArrayBuffer(words * 4);
    this.wordPages[page] = new Int32Array(buffer);
    this.floatPages[page] = new Float64Array(buffer);
    return page << PAGE_BITS;
  }
}
