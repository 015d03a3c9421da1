import { execFileSync, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { newId } from '#libs/toolkit';
import { JAVA_OPTIONS, type Kafka } from '../../../../tools/kafka.js';
import { bytesOf, type ForeignRecord } from './batches.js';

/** Kafka's own producer, in one Java process for all the tests of a file. */
export function startJava({ classPath, brokers }: Kafka) {
  const source = fileURLToPath(new URL('Produce.java', import.meta.url));
  const child = spawn('java', [...JAVA_OPTIONS, '-cp', classPath, source]);
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();

  async function producer(settings: Record<string, string | number> = {}) {
    const name = newId();
    const tell = async (...words: string[]) => {
      child.stdin.write(`${name} ${words.join(' ')}\n`);
      if ((await answers.next()).done) throw new Error(`Java's producer failed: ${errors}`);
    };
    const all = { 'bootstrap.servers': brokers.join(), 'linger.ms': 1_000, ...settings };
    await tell('open', ...Object.entries(all).map((pair) => pair.join('=')));
    const wordOf = ({ key, value, headers = [] }: ForeignRecord) =>
      [key, value, ...headers.flat()].map((part) => bytesOf(part)?.toString('base64') ?? '-').join();
    return {
      send: (topic: string, records: ForeignRecord[]) => tell('send', topic, ...records.map(wordOf)),
      begin: () => tell('begin'),
      commit: () => tell('commit'),
      abort: () => tell('abort'),
    };
  }
  return { producer, stop: () => void child.kill('SIGKILL') };
}

export function kcat({ brokers }: Kafka, args: string[], input?: string): string {
  return execFileSync('kcat', ['-b', brokers.join(), '-q', ...args], { input, encoding: 'utf8', timeout: 30_000 });
}
