// `ngte routex`: one call of a routex.dll function, for programs in other languages, such as those
// that use csharp/RoutexLib.cs. The request is a JSON object on standard input, where any text fits
// and other users cannot see it. The reply is a line of JSON, followed by any loaded content.

import {
  type ByteArrResult,
  LoadDataFileToByteArr,
  type Result,
  RLib_CreateDataFile,
  RLib_RestoreDataFile,
} from '../../files/routex';
import { decodeText } from '../../files/text-file';
import { oleDateFromHex, oleDateToHex } from '../../format/dates';
import { printable } from '../../printable';
import { readSmall, STDIN_LABEL, STDIO } from '../inputs';
import { toErrorReport } from '../messages';
import { showProcessWarnings, writeOutput } from '../outputs';

type RoutexRequest = Record<string, unknown>;
type RoutexReply = Result & Partial<ByteArrResult>;

interface RoutexFunction {
  /** The function. It checks the types of its own arguments. */
  run: (...args: never[]) => RoutexReply;
  /** The request's key for each argument, in order. */
  parameters: string[];
}

const FUNCTIONS = new Map<unknown, RoutexFunction>([
  [
    'LoadDataFileToByteArr',
    { run: LoadDataFileToByteArr, parameters: ['filename', 'pwd', 'ftype'] },
  ],
  [
    'RLib_RestoreDataFile',
    { run: RLib_RestoreDataFile, parameters: ['filename', 'outpath', 'outname', 'ftype', 'pwd'] },
  ],
  [
    'RLib_CreateDataFile',
    {
      run: RLib_CreateDataFile,
      parameters: ['filename', 'destfilename', 'ftype', 'compmode', 'maxsizekb', 'utctime', 'pwd'],
    },
  ],
]);

async function readRequest(): Promise<RoutexRequest> {
  const text = decodeText(STDIN_LABEL, await readSmall(STDIO), 'a request');
  try {
    return { ...(JSON.parse(text) as RoutexRequest) };
  } catch {
    // The parser's own message would quote the text, and with it the password.
    throw new RangeError(`${STDIN_LABEL}: the request is not valid JSON`);
  }
}

function call({ function: name, utctimeBits, ...values }: RoutexRequest): RoutexReply {
  const callable = FUNCTIONS.get(name);
  if (!callable)
    throw new RangeError(`"function" must be one of ${[...FUNCTIONS.keys()].join(', ')}`);
  if (utctimeBits !== undefined) {
    const date = typeof utctimeBits === 'string' ? oleDateFromHex(utctimeBits) : undefined;
    if (date === undefined || 'utctime' in values)
      throw new RangeError('"utctimeBits" must be 16 hexadecimal digits, in place of "utctime"');
    values['utctime'] = date;
  }

  // If a mistyped "pwd" were ignored, the file would get the public default password.
  const { run, parameters } = callable;
  const unknown = Object.keys(values).find((key) => !parameters.includes(key));
  if (unknown !== undefined)
    throw new RangeError(`unknown key "${unknown}"; the keys are ${parameters.join(', ')}`);
  return run(...(parameters.map((key) => values[key]) as never[]));
}

/** Answers the request on standard input. Every failure, even a bad request, is told in the reply. */
export async function answerRequest(): Promise<void> {
  showProcessWarnings();
  let reply: RoutexReply;
  try {
    reply = call(await readRequest());
  } catch (error) {
    const { status, message } = toErrorReport(error);
    reply = { status, errdesc: message };
  }

  const { readbuffer, ...fields } = reply;
  const utctimeBits = fields.utctime === undefined ? undefined : oleDateToHex(fields.utctime);
  await writeOutput(`${printable(JSON.stringify({ ...fields, utctimeBits }))}\n`);
  if (readbuffer) await writeOutput(readbuffer);
  process.exitCode = reply.status;
}
