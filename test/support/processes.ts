import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

export const ROOT = join(__dirname, '../..');
export const NGTE = join(ROOT, 'dist/cli/bin/ngte.js');
export const FILECRYPT = join(ROOT, 'dist/cli/bin/filecrypt.js');

export function run(command, args, { env, ...options } = {}) {
  const { status, signal, stdout, stderr } = spawnSync(command, args, {
    maxBuffer: Infinity,
    timeout: 110_000,
    env: { ...process.env, ...env },
    ...options,
  });
  return {
    status: status ?? signal,
    bytes: stdout,
    stdout: String(stdout),
    stderr: String(stderr),
  };
}

export const ngte = (args, options?) => run(process.execPath, [NGTE, ...args], options);
export const filecrypt = (argument, options?) =>
  run(process.execPath, [FILECRYPT, argument], options);

/** Runs a shell line in which `ngte` and `filecrypt` are commands. */
export function shell(line, options?) {
  const commands = `ngte() { node '${NGTE}' "$@"; }; filecrypt() { node '${FILECRYPT}' "$@"; }`;
  return run('bash', ['-c', `set -o pipefail; ${commands}; ${line}`], options);
}

/** Runs a function, which may use nothing around it, in a new process. Returns what it returns. */
export function inChild(work, { flags = [], input, env } = {}) {
  const script = `Promise.resolve((${work})(require('ngte'), JSON.parse(fs.readFileSync(0)), require))
    .then((result) => console.log(JSON.stringify(result)))`;
  const result = run(process.execPath, [...flags, '-e', script], {
    cwd: ROOT,
    env,
    input: JSON.stringify(input ?? null),
  });
  expect({ status: result.status, stderr: result.stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(result.stdout);
}

/** `test`, if this shell line succeeds. Otherwise the test is skipped with a warning, or fails in CI. */
export function testIf(line) {
  if (run('bash', ['-c', line]).status === 0 || process.env.CI) return test;
  process.stderr.write(`warning: skipping tests that need \`${line}\` to work\n`);
  return test.skip;
}

export async function until(isReady) {
  for (const deadline = Date.now() + 60_000; !isReady(); await setTimeout(5))
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${isReady}`);
}

const running = new Set();
afterEach(() => running.forEach((child) => child.kill('SIGKILL')));

/** Starts a process that lasts for one test at most. `output` is both streams so far. */
export function start(command, args, { env, ...options } = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, ...options });
  running.add(child);
  child.output = '';
  for (const stream of [child.stdout, child.stderr])
    stream?.on('data', (chunk) => (child.output += chunk));
  child.status = once(child, 'close').then(([status, signal]) => {
    running.delete(child);
    return status ?? signal;
  });
  return child;
}
