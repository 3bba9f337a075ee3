// What `ngte inspect` prints of a container.

import type { Outcome } from '../read/check-result';
import { AXIS_NAMES, type Dialect } from '../format/dialect';
import { NAVIGATE_UPDATE } from '../format/constants';
import type { Header } from '../format/header';
import { printable } from '../printable';

const MODE_NAMES = ['plain', 'encrypted', 'compressed, then encrypted', 'compressed'];

/** One line for each fact that has a value, with the values in a column. */
export function rowsOf(indent: string, facts: Partial<Record<string, string | number>>): string[] {
  return Object.entries(facts).flatMap(([name, value]) =>
    value === undefined ? [] : [printable(`${indent}${name}`.padEnd(22) + String(value))],
  );
}

/** Without an `outcome`, only the header is known. */
export function describe(
  label: string,
  header: Header,
  outcome?: Outcome,
): { json: object; text: string } {
  const { createdAt, fileType, mode } = header;
  const size = outcome?.info.size;
  const dialect: Partial<Dialect> = outcome?.info.dialect ?? header.dialect;
  const undetermined = outcome?.undetermined() ?? AXIS_NAMES.filter((axis) => !(axis in dialect));

  const facts = {
    name: header.name,
    size: size === undefined ? 'unknown' : `${size} bytes`,
    'file type': fileType === NAVIGATE_UPDATE ? `${fileType} (NaviGate update)` : fileType,
    created: Number.isNaN(createdAt.getTime())
      ? `not a date (${header.oleDate})`
      : createdAt.toISOString(),
    mode: `${mode} (${MODE_NAMES[mode] ?? ''})`,
    part: `${header.part} of ${header.totalParts}`,
    'data size': `${header.dataSize} bytes`,
    'CRC-32': `${header.crc32.toString(16).padStart(8, '0')} (${outcome ? 'verified' : 'not verified'})`,
  };
  const axes = AXIS_NAMES.flatMap((axis) => {
    const note =
      outcome && undetermined.includes(axis) ? ' (assumed: this file cannot reveal it)' : '';
    return rowsOf('    ', { [axis]: `${dialect[axis] ?? 'unknown'}${note}` });
  });
  return {
    json: { ...header, size, dialect, undetermined },
    text: [printable(label), ...rowsOf('  ', facts), '  dialect', ...axes].join('\n'),
  };
}
