// Asks for a secret on the terminal, without showing it.

import { closeSync, openSync, writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { onProcessEnd } from '../files/cleanup';
import { system } from '../files/system';
import { printable } from '../printable';
import { readChunks } from './descriptor';

const [STDIN, STDERR] = [0, 2];
const LINE_FEED = 0x0a;

interface Terminal {
  input: number;
  output: number;
}

function openTerminal(): Terminal | undefined {
  try {
    const fd = openSync('/dev/tty', 'r+');
    return { input: fd, output: fd };
  } catch {
    // A chroot may lack that device, and `su -c` gives up the controlling terminal.
    return isatty(STDIN) ? { input: STDIN, output: STDERR } : undefined;
  }
}

async function readLine(fd: number): Promise<Buffer> {
  let line = Buffer.alloc(0);
  for await (const chunk of readChunks(fd)) {
    line = Buffer.concat([line, chunk]);
    if (line.includes(LINE_FEED)) return line.subarray(0, line.indexOf(LINE_FEED));
  }
  return line;
}

/** Returns the bytes as typed, which may be none. Throws if there is no terminal. */
export async function askSecret(question: string): Promise<Buffer> {
  const terminal = openTerminal();
  const modes = terminal && system.terminalModes(terminal.input);
  if (!modes) throw new RangeError('there is no terminal to ask on; give the secret in a file');
  const { input, output } = terminal;

  // Only the echo is turned off. The terminal still edits the line, and turns Ctrl-C into a signal.
  const ask = (): void => {
    if (!system.setTerminalModes(input, modes, true))
      throw new RangeError('the terminal cannot hide what is typed; give the secret in a file');
    writeSync(output, `\r${printable(question)}: `);
  };
  const restore = (): void => {
    system.setTerminalModes(input, modes, false);
    writeSync(output, '\n');
  };

  const release = onProcessEnd(restore);
  // After Ctrl-Z, the shell has turned the echo back on.
  process.on('SIGCONT', ask);
  try {
    ask();
    return await readLine(input);
  } finally {
    process.off('SIGCONT', ask);
    release();
    restore();
    if (input !== STDIN) closeSync(input);
  }
}
