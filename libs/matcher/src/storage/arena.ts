// Blocks of 32-bit words in a few large typed arrays, which the garbage collector need not look into. An address names
// a page and a place in it. Pages start small and double up to 1 MiB, so an arena grows without ever copying.
//
// Small blocks are laid in two lanes, each with pages of its own, so that those that are read most lie close together
// and stay in the processor's caches. Larger ones share pages only with their own size, and such a page is given back
// when it empties: thousands of buckets outgrow one size at about the same time, and nothing would reuse their room.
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

/** The unused end of a lane's last page. */
class Frontier {
  address = NONE;
  wordsLeft = 0;
  nextPageWords = FIRST_PAGE_WORDS;
}

/** The pages that hold the larger blocks of one size. */
class Rack {
  /** Those with a block to spare. */
  readonly open: Slab[] = [];
  blocks = 0;
}

/** One such page. */
class Slab {
  used = 0;
  readonly spare: number[] = [];

  constructor(readonly rack: Rack) {}
}

export class Arena {
  /** The size of its pages, and how much of that is in blocks that wait to be used. */
  wordCount = 0;
  spareWordCount = 0;

  private readonly wordPages: Int32Array[] = [NO_WORDS];
  private readonly floatPages: Float64Array[] = [NO_FLOATS];
  private readonly freePages: number[] = [];
  /** By size, the first free small block. A free block's first word is the address of the next. */
  private readonly freeBlocks = new Int32Array(LARGEST_SMALL_WORDS + 1);
  private readonly frontiers = [new Frontier(), new Frontier()];
  private readonly racksBySize = new Map<number, Rack>();
  private readonly slabsByPage = new Map<number, Slab>();

  get byteLength(): number {
    return this.wordCount * 4;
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
  allocate(words: number, lane = words <= LARGEST_TINY_WORDS ? 0 : 1): number {
    if (words > LARGEST_SHARED_WORDS) return this.addPage(words + (words & 1));
    const size = sizeClassOf(words);
    if (size > LARGEST_SMALL_WORDS) return this.takeFromRack(size);
    const reused = this.freeBlocks[size]!;
    if (reused !== NONE) {
      this.freeBlocks[size] = this.get(reused, 0);
      this.spareWordCount -= size;
      return reused;
    }
    const frontier = this.frontiers[lane]!;
    if (size > frontier.wordsLeft) {
      frontier.wordsLeft = frontier.nextPageWords;
      frontier.address = this.addPage(frontier.wordsLeft);
      frontier.nextPageWords = Math.min(frontier.wordsLeft * 2, PAGE_WORDS);
    }
    frontier.wordsLeft -= size;
    frontier.address += size;
    return frontier.address - size;
  }

  /** `words` is what the block was allocated with. */
  free(address: number, words: number): void {
    if (words > LARGEST_SHARED_WORDS) return this.dropPage(address);
    const size = sizeClassOf(words);
    this.spareWordCount += size;
    if (size > LARGEST_SMALL_WORDS) return this.returnToRack(address, size);
    this.set(address, 0, this.freeBlocks[size]!);
    this.freeBlocks[size] = address;
  }

  private takeFromRack(size: number): number {
    let rack = this.racksBySize.get(size);
    if (!rack) this.racksBySize.set(size, (rack = new Rack()));
    const slab = rack.open.at(-1) ?? this.addSlab(rack, size);
    if (slab.spare.length === 1) rack.open.pop();
    slab.used++;
    this.spareWordCount -= size;
    return slab.spare.pop()!;
  }

  private addSlab(rack: Rack, size: number): Slab {
    const blocks = Math.min(Math.ceil((rack.blocks + 1) / 2), Math.floor(PAGE_WORDS / size));
    const address = this.addPage(blocks * size);
    const slab = new Slab(rack);
    for (let block = blocks - 1; block >= 0; block--) slab.spare.push(address + block * size);
    this.slabsByPage.set(address >> PAGE_BITS, slab);
    this.spareWordCount += blocks * size;
    rack.blocks += blocks;
    rack.open.push(slab);
    return slab;
  }

  private returnToRack(address: number, size: number): void {
    const slab = this.slabsByPage.get(address >> PAGE_BITS)!;
    const { rack, spare } = slab;
    if (spare.push(address) === 1) rack.open.push(slab);
    // The last page with room stays, or a block that came and went would make a page each time.
    if (--slab.used > 0 || rack.open.length === 1) return;
    rack.open.splice(rack.open.indexOf(slab), 1);
    rack.blocks -= spare.length;
    this.spareWordCount -= spare.length * size;
    this.slabsByPage.delete(address >> PAGE_BITS);
    this.dropPage(address);
  }

  private dropPage(address: number): void {
    const page = address >> PAGE_BITS;
    this.wordCount -= this.wordPages[page]!.length;
    this.wordPages[page] = NO_WORDS;
    this.floatPages[page] = NO_FLOATS;
    this.freePages.push(page);
  }

  private addPage(words: number): number {
    const page = this.freePages.pop() ?? this.wordPages.length;
    if (page === MAX_PAGES) {
      throw new RiffleError('RESOURCE_EXHAUSTED', 'The matcher is full, at 8 GiB. Share the filters among several.');
    }
    this.wordCount += words;
    const buffer = new ArrayBuffer(words * 4);
    this.wordPages[page] = new Int32Array(buffer);
    this.floatPages[page] = new Float64Array(buffer);
    return page << PAGE_BITS;
  }
}
