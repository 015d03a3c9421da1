// Other people's servers and tools are fetched on first use, into a cache outside the checkout.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const cacheRoot: string =
  process.env.RIFFLE_TOOLS_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'riffle');

/**
 * The folder that holds a tool: the one that the environment variable names, or else one in the cache, which `fetch`
 * fills the first time. Put the version in `name`.
 */
export function cachedTool(name: string, variable: string, fetch: (folder: string) => void): string {
  const given = process.env[variable];
  if (given) return given;
  const folder = join(cacheRoot, name);
  if (existsSync(folder)) return folder;

  console.error(`Fetching ${name} into ${cacheRoot} (or set ${variable} to a copy that you have)...`);
  mkdirSync(cacheRoot, { recursive: true });
  const unfinished = mkdtempSync(`${folder}.unfinished-`);
  try {
    fetch(unfinished);
    // Another process may have fetched it meanwhile.
    if (!existsSync(folder)) renameSync(unfinished, folder);
  } finally {
    rmSync(unfinished, { recursive: true, force: true });
  }
  return folder;
}

/** Runs a command to its end and returns what it printed, or throws with that. */
export function runTool(folder: string, command: string, ...args: string[]): string {
  const { status, error, stdout, stderr } = spawnSync(command, args, {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (error) throw new Error(`Could not run ${command}: ${error.message}. Install it, and put it on the PATH.`);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout;
}

/** A folder with the jars of these Maven artifacts (`group:artifact:version`) and of all that they need. */
export function mavenJars(name: string, variable: string, artifacts: readonly string[]): string {
  return cachedTool(name, variable, (folder) => {
    const dependencies = artifacts.map((artifact) => {
      const [group, id, version] = artifact.split(':');
      return `<dependency><groupId>${group}</groupId><artifactId>${id}</artifactId><version>${version}</version></dependency>`;
    });
    const identity = '<groupId>riffle</groupId><artifactId>tools</artifactId><version>1</version>';
    writeFileSync(
      join(folder, 'pom.xml'),
      `<project><modelVersion>4.0.0</modelVersion>${identity}<dependencies>${dependencies.join('')}</dependencies></project>`,
    );
    runTool(folder, 'mvn', '--batch-mode', '--quiet', 'dependency:copy-dependencies', `-DoutputDirectory=${folder}`);
  });
}
