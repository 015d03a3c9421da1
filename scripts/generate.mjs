// Turns the proto files into TypeScript, and into the descriptors that gRPC reflection serves.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './run.mjs';

const generated = join(root, 'libs/api/src/generated');
const image = join(generated, 'image.binpb');

run('buf', 'generate');
run('buf', 'build', '--as-file-descriptor-set', '--path', 'libs/api/proto/riffle/v1', '--output', image);
const base64 = readFileSync(image).toString('base64');
writeFileSync(join(generated, 'descriptors.ts'), `export const descriptorSetBase64: string = '${base64}';\n`);
rmSync(image);
