// One candidate reading of a container, decoded from end to end.

import { FcrError } from '../errors';
import { BLOCK_BYTES } from '../native';
import type { Task } from '../engine/task';
import { allRecipes, type Axis, DEFAULT_DIALECT, type Dialect } from '../format/dialect';
import type { Header } from '../format/header';
import type { Info } from './info';
import type { DecodeSettings } from '../options';
import type { Arrangement, Part } from './parts';
import { decodeBody, judge } from './decode-body';
import type { Sink } from '../engine/sinks';
import { type Candidate, explains } from './recipes';

export interface Attempt extends Candidate, Arrangement {
  label: string;
  header: Header;
  parts: Part[];
  /** What each body declares. */
  sizes: number[];
  total: number;
}

export interface Outcome {
  info: Info;
  /** The entry's. */
  header: Header;
  /** In order. */
  parts: Part[];
  attempt: Attempt;
  /** The axes on which another value would have given this same file. */
  undetermined(): Axis[];
}

export function* wholePass(
  attempt: Attempt,
  sink: Sink,
  settings: DecodeSettings,
): Task<Outcome | FcrError> {
  const { label, bodies, sizes, total, format } = attempt;
  const { onProgress } = settings;
  sink.open(total);

  let done = 0;
  const onAdvance =
    onProgress &&
    ((count: number): void => {
      onProgress(done + count, total);
    });
  let crc = settings.pins.crc;
  let paddingFits = ~0;
  for (const [i, body] of bodies.entries()) {
    const size = sizes[i] ?? 0;
    const report = yield* decodeBody(body, size, format, sink, settings, onAdvance);
    const verdict = judge(label, report, body.crc, { crc });
    if (verdict instanceof FcrError) return verdict;
    crc = verdict;
    paddingFits &= report.paddingFits;
    done += size;
  }
  return conclude(attempt, crc ?? DEFAULT_DIALECT.crc, paddingFits, settings);
}

// Of the recipes that explain the file the first is reported, whichever was used to decode it.
function conclude(
  attempt: Attempt,
  crc: Dialect['crc'],
  paddingFits: number,
  settings: DecodeSettings,
): Outcome {
  const { header, bodies, total: size } = attempt;
  const { name, fileType, mode, createdAt, oleDate, totalParts } = header;
  const isOneBlock = bodies.every((body) => body.size <= BLOCK_BYTES);
  const explainsFile = explains(attempt.recipe, mode, settings, { paddingFits, isOneBlock });
  const recipe = allRecipes().find(explainsFile) ?? attempt.recipe;
  const dialect = {
    signature: header.dialect.signature,
    dataSizeBytes: header.dialect.dataSizeBytes,
    name: header.dialect.name,
    cipher: recipe.cipher,
    key: recipe.key,
    passwordEncoding: recipe.passwordEncoding,
    deflate: recipe.deflate,
    crc,
    split: totalParts > 1 ? attempt.split : (settings.pins.split ?? attempt.split),
  };

  const undetermined = (): Axis[] => {
    const rivals = allRecipes().filter(explainsFile);
    const varying = (['cipher', 'key', 'passwordEncoding', 'deflate'] as const).filter((axis) =>
      rivals.some((rival) => rival[axis] !== recipe[axis]),
    );
    return [
      ...(name === '' ? ['name' as const] : []),
      ...varying,
      ...(totalParts === 1 ? ['split' as const] : []),
    ];
  };
  return {
    info: { name, size, fileType, mode, createdAt, oleDate, totalParts, dialect },
    header,
    parts: attempt.parts,
    attempt,
    undetermined,
  };
}
