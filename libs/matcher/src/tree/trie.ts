// A burst trie of routes' keys. A route goes down by its first key, once for each of that key's terms, then by its
// second, and so on, but only as far as it is crowded: a few routes wait together in a list, and are run as programs,
// until the list overflows and becomes a fork. Each method returns the node that takes the place of the one given.
import { keyAt, keyCountOf } from '../plan/route.js';
import { type Arena, NONE, placeOf } from '../storage/arena.js';
import { type Dictionary, NO_TERM } from '../terms/dictionary.js';
import { Forks } from './forks.js';
import { Entry, Fork, Kind, Waiting } from './nodes.js';
import { RangeTree } from './range-tree.js';
import { Row } from './row.js';

/** A list bursts later if that would copy its routes many times, but it never grows past the most. */
const WAITING_PER_TERM = 4;
const MOST_WAITING = 32;

const row = new Row();

/** The reference that a bucket holds for a rule. */
type ReferenceOf = (rule: number) => number;

export class Trie {
  private readonly forks: Forks;
  private readonly ranges: RangeTree;

  constructor(
    private readonly nodes: Arena,
    private readonly rules: Arena,
    dictionary: Dictionary,
    private readonly referenceOf: ReferenceOf,
  ) {
    this.forks = new Forks(nodes, dictionary);
    this.ranges = new RangeTree(nodes);
  }

  get root(): number {
    return this.forks.root;
  }

  /** `route` is an offset in the rule's block. */
  add(rule: number, route: number): void {
    this.addUnder(this.root, rule, route, 0);
  }

  remove(rule: number, route: number): void {
    this.removeUnder(this.root, rule, route, 0);
  }

  private addUnder(node: number, rule: number, route: number, depth: number): number {
    const { nodes, forks } = this;
    const words = this.rules.words(rule);
    const at = placeOf(rule) + route;
    const kind = node === NONE ? NONE : nodes.get(node, 0);
    if (depth === keyCountOf(words[at]!)) {
      const parent = kind === Kind.waiting ? this.burst(node, depth) : node;
      row.readRoute(this.referenceOf(rule), words, at);
      if (kind !== Kind.waiting && kind !== Kind.fork) return this.ranges.add(node, row);
      nodes.set(parent, Fork.ended, this.ranges.add(nodes.get(parent, Fork.ended), row));
      return parent;
    }

    const key = keyAt(words, at, depth);
    let fork = node;
    if (kind === NONE || kind === Kind.waiting) {
      const count = kind === NONE ? 0 : nodes.get(node, Waiting.count);
      if (count < Math.min(WAITING_PER_TERM * words[key]!, MOST_WAITING))
        return this.wait(node, count, rule, route, key);
      fork = this.burst(node, depth);
    } else if (kind !== Kind.fork) {
      fork = forks.create();
      nodes.set(fork, Fork.ended, node);
    }
    return this.addToFork(fork, rule, route, depth);
  }

  private addToFork(old: number, rule: number, route: number, depth: number): number {
    const words = this.rules.words(rule);
    const key = keyAt(words, placeOf(rule) + route, depth);
    let fork = old;
    for (let at = key + 1; at <= key + words[key]!; at++) {
      const child = this.forks.child(fork, words[at]!);
      const replacement = this.addUnder(child, rule, route, depth + 1);
      if (replacement !== child) fork = this.forks.setChild(fork, words[at]!, replacement);
    }
    return fork;
  }

  /** `key` is where the route's next key begins in its rule's page. */
  private wait(old: number, count: number, rule: number, route: number, key: number): number {
    const { nodes } = this;
    const entry = entryAt(count);
    let list = old;
    if (old === NONE || count === nodes.get(old, Waiting.capacity)) {
      const capacity = Math.max(1, 2 * count);
      list = nodes.allocate(entryAt(capacity));
      nodes.set(list, 0, Kind.waiting);
      nodes.set(list, Waiting.capacity, capacity);
      for (let at = Waiting.entries; at < entry; at++) nodes.set(list, at, nodes.get(old, at));
      if (old !== NONE) this.freeList(old);
    }
    const words = this.rules.words(rule);
    nodes.set(list, entry + Entry.rule, rule);
    nodes.set(list, entry + Entry.route, route);
    nodes.set(list, entry + Entry.term, words[key] === 1 && words[key + 1]! > 0 ? words[key + 1]! : NO_TERM);
    nodes.set(list, Waiting.count, count + 1);
    return list;
  }

  private burst(list: number, depth: number): number {
    const { nodes } = this;
    let fork = this.forks.create();
    const end = entryAt(nodes.get(list, Waiting.count));
    for (let at = Waiting.entries; at < end; at += Entry.words) {
      fork = this.addToFork(fork, nodes.get(list, at + Entry.rule), nodes.get(list, at + Entry.route), depth);
    }
    this.freeList(list);
    return fork;
  }

  private removeUnder(node: number, rule: number, route: number, depth: number): number {
    const { nodes, forks } = this;
    const kind = nodes.get(node, 0);
    if (kind === Kind.waiting) return this.removeFromList(node, rule, route);
    const words = this.rules.words(rule);
    const at = placeOf(rule) + route;
    if (depth === keyCountOf(words[at]!)) {
      row.readRoute(this.referenceOf(rule), words, at);
      if (kind !== Kind.fork) return this.ranges.remove(node, row);
      nodes.set(node, Fork.ended, this.ranges.remove(nodes.get(node, Fork.ended), row));
    } else {
      const key = keyAt(words, at, depth);
      for (let term = key + 1; term <= key + words[key]!; term++) {
        const child = forks.child(node, words[term]!);
        const replacement = this.removeUnder(child, rule, route, depth + 1);
        if (replacement !== child) forks.setChild(node, words[term]!, replacement);
      }
    }
    return forks.unlessEmpty(node);
  }

  private removeFromList(list: number, rule: number, route: number): number {
    const { nodes } = this;
    const count = nodes.get(list, Waiting.count) - 1;
    if (count === 0) {
      this.freeList(list);
      return NONE;
    }
    let at = Waiting.entries;
    while (nodes.get(list, at + Entry.rule) !== rule || nodes.get(list, at + Entry.route) !== route) at += Entry.words;
    for (let word = 0; word < Entry.words; word++) nodes.set(list, at + word, nodes.get(list, entryAt(count) + word));
    nodes.set(list, Waiting.count, count);
    return list;
  }

  private freeList(list: number): void {
    this.nodes.free(list, entryAt(this.nodes.get(list, Waiting.capacity)));
  }
}

function entryAt(index: number): number {
  return Waiting.entries + index * Entry.words;
}
