import type { DynamicModule, FactoryProvider, Type } from '@nestjs/common';

declare const VALUE: unique symbol;

/** Stands for an interface, which has no class to be asked for by. */
export type Token<Value> = symbol & { readonly [VALUE]?: Value };
type Key<Value> = Token<Value> | { readonly prototype: Value };
type ValueOf<K> = K extends { readonly prototype: infer Value } ? Value : K extends Token<infer Value> ? Value : never;

export function token<Value>(name: string): Token<Value> {
  return Symbol(name);
}

/** A factory provider whose arguments and result the compiler checks against their keys. */
export function provide<K extends Key<unknown>, const Needs extends readonly Key<unknown>[]>(
  key: K,
  needs: Needs,
  make: (...values: { -readonly [N in keyof Needs]: ValueOf<Needs[N]> }) => ValueOf<K> | Promise<ValueOf<K>>,
): FactoryProvider {
  return { provide: key as symbol, inject: [...needs] as symbol[], useFactory: make as FactoryProvider['useFactory'] };
}

/** A module whose providers any other can ask for. Which modules share a process is then a matter of one list. */
export function serviceModule(module: Type, providers: readonly FactoryProvider[]): DynamicModule {
  return { module, global: true, providers: [...providers], exports: providers.map((provider) => provider.provide) };
}
