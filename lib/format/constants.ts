// The modes and limits of the format, which are the same in every dialect.

/**
 * How a container's body is stored: the values of the `mode` option and field.
 *
 * @example
 * await encode(data, { name: 'charts.zip', mode: Mode.Compressed });
 */
export const Mode = Object.freeze({
  /** Neither compressed nor encrypted. */
  Plain: 0,
  /** Encrypted with Blowfish. */
  Encrypted: 1,
  /** Compressed with deflate, and then encrypted. This is the default. */
  CompressedEncrypted: 2,
  /** Compressed with deflate. */
  Compressed: 3,
});

/** The file type of a NaviGate update. */
export const NAVIGATE_UPDATE = 500;
/** A payload starts with the original file's size, in this many bytes. */
export const SIZE_PREFIX_BYTES = 4;
export const MAX_UINT32 = 0xffff_ffff;
export const MAX_PARTS = 0xffff;

/** The most that deflate can shrink anything. */
export const MAX_DEFLATE_RATIO = 1032;

export function isEncrypted(mode: number): boolean {
  return mode === Mode.Encrypted || mode === Mode.CompressedEncrypted;
}

export function isCompressed(mode: number): boolean {
  return mode === Mode.CompressedEncrypted || mode === Mode.Compressed;
}
