import type { FilterSource } from '#libs/filter';

const SIZE = 2_000;
/** Of all its texts together. Long filters make a smaller sample. */
const MOST_CHARACTERS = 2_000_000;

/** The texts of some of a zone's filters, drawn fairly as they come and go. The matcher keeps none. */
export class FilterSample {
  private readonly entries: { readonly slot: number; readonly source: FilterSource }[] = [];
  private readonly placeBySlot = new Map<number, number>();
  private characters = 0;

  /** `population` counts this filter too. */
  offer(slot: number, { syntax, text }: FilterSource, population: number): void {
    const { entries, placeBySlot } = this;
    const place = entries.length < SIZE ? entries.length : Math.floor(Math.random() * population);
    if (place >= SIZE) return;
    const growth = text.length - (entries[place]?.source.text.length ?? 0);
    if (this.characters + growth > MOST_CHARACTERS) return;
    this.characters += growth;
    if (entries[place]) placeBySlot.delete(entries[place].slot);
    entries[place] = { slot, source: { syntax, text } };
    placeBySlot.set(slot, place);
  }

  remove(slot: number): void {
    const place = this.placeBySlot.get(slot);
    if (place === undefined) return;
    this.characters -= this.entries[place]!.source.text.length;
    const last = this.entries.pop()!;
    this.placeBySlot.set(last.slot, place);
    this.placeBySlot.delete(slot);
    if (last.slot !== slot) this.entries[place] = last;
  }

  sources(isWanted: (slot: number) => boolean): FilterSource[] {
    return this.entries.filter(({ slot }) => isWanted(slot)).map(({ source }) => source);
  }
}
