// A burst trie of routes' keys. A route goes down by its first key, once for each of that key's terms, then by its
// second, and so on, but only as far as it is crowded: a few routes wait together in a list, and are run as programs,
// until the list overflows and becomes a fork. Each method returns the node that takes the place of the one given.
import { keyAt, keyCountOf } from '../plan/route.js';
import { type Arena, NONE, placeOf } from '../storage/arena.js';
import { Forks } from './forks.js';
import { Fork, Kind, Waiting } from './nodes.js';
import { RangeTree } from './range-tree.js';
import { Row } from './row.js';

/** A list bursts later if that would copy its routes many times, but it never grows past the most. */
const WAITING_PER_TERM = 2;
const MOST_WAITING = 32;

const row = new Row();

/** The reference that a bucket holds for a rule. */
type ReferenceOf = (rule: number) => number;

export class Trie {
  root = NONE;
  private readonly forks: Forks;
  private readonly ranges: RangeTree;

  constructor(
    private readonly nodes: Arena,
    private readonly rules: Arena,
    private readonly referenceOf: ReferenceOf,
  ) {
    this.forks = new Forks(nodes);
    this.ranges = new RangeTree(nodes);
  }

  /** `route` is an offset in the rule's block. */
  add(rule: number, route: number): void {
    this.root = this.addUnder(this.root, rule, route, 0);
  }

  remove(rule: number, route: number): void {
    this.root = this.removeUnder(this.root, rule, route, 0);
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
      if (count < Math.min(WAITING_PER_TERM * words[key]!, MOST_WAITING)) return this.wait(node, count, rule, route);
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

  private wait(old: number, count: number, rule: number, route: number): number {
    const { nodes } = this;
    let list = old;
    if (old === NONE || count === nodes.get(old, Waiting.capacity)) {
      const capacity = Math.max(WAITING_PER_TERM, 2 * count);
      list = nodes.allocate(Waiting.entries + 2 * capacity);
      nodes.set(list, 0, Kind.waiting);
      nodes.set(list, Waiting.capacity, capacity);
      for (let at = Waiting.entries; at < Waiting.entries + 2 * count; at++) nodes.set(list, at, nodes.get(old, at));
      if (old !== NONE) this.freeList(old);
    }
    nodes.set(list, Waiting.entries + 2 * count, rule);
    nodes.set(list, Waiting.entries + 2 * count + 1, route);
    nodes.set(list, Waiting.count, count + 1);
    return list;
  }

  private burst(list: number, depth: number): number {
    const { nodes } = this;
    let fork = this.forks.create();
    const end = Waiting.entries + 2 * nodes.get(list, Waiting.count);
    for (let at = Waiting.entries; at < end; at += 2) {
      fork = this.addToFork(fork, nodes.get(list, at), nodes.get(list, at + 1), depth);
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
    while (nodes.get(list, at) !== rule || nodes.get(list, at + 1) !== route) at += 2;
    nodes.set(list, at, nodes.get(list, Waiting.entries + 2 * count));
    nodes.set(list, at + 1, nodes.get(list, Waiting.entries + 2 * count + 1));
    nodes.set(list, Waiting.count, count);
    return list;
  }

  private freeList(list: number): void {
    this.nodes.free(list, Waiting.entries + 2 * this.nodes.get(list, Waiting.capacity));
  }
}
