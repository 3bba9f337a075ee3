import { folderWith } from './folders';
import { shell } from './processes';

export const SILENT = { status: 0, stdout: '', stderr: '' };
export const containing = expect.stringContaining;
export const jsonLines = (stdout) => stdout.trim().split('\n').map(JSON.parse);

/** Call the result to run a shell line in a folder that holds `files`. */
export function session(files?) {
  const at = folderWith(files);
  return Object.assign((line, env?) => shell(line, { cwd: at(), env }), { at });
}
