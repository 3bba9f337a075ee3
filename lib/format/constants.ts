// What holds for every dialect.

/** What is done to the payload. */
export const Mode = Object.freeze({
  Plain: 0,
  Encrypted: 1,
  CompressedEncrypted: 2,
  Compressed: 3,
});

export const NAVIGATE_UPDATE = 500;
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
