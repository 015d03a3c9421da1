import { type Command, Option } from 'commander';

export const ATTRIBUTES = ['key', 'type', 'subject', 'source', 'id', 'time'] as const;

export type Attribute = (typeof ATTRIBUTES)[number];

export type AttributeFlags = Partial<Record<Attribute | `${Attribute}From`, string>>;

export function addAttributeFlags(command: Command): void {
  command.optionsGroup('Attributes, which filters read as $key, $type and so on:');
  for (const name of ATTRIBUTES) {
    command.option(`--${name}-from <path>`, `take each event's ${name} from this path in its data`);
    if (name === 'id' || name === 'time') continue;
    command.addOption(new Option(`--${name} <text>`, `give every event this ${name}`).conflicts(`${name}From`));
  }
}
