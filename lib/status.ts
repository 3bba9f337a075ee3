// The status numbers of the vendor's routex.dll. They are also the exit statuses of the commands.

/** Success. */
export const FCR_ERR_OK = 0;
/** Any failure that has no number of its own; {@link FcrError.reason} says which. */
export const FCR_ERR_GENERIC = 1;
/** The input is not an .ngte file. */
export const FCR_ERR_INV_SIG = 2;
/** The input does not exist. */
export const FCR_ERR_NOFILE = 3;
/** A file cannot be opened, read or written, or the output exists and may not be replaced. */
export const FCR_ERR_FILEOPEN = 4;
/** The container has no bytes. */
export const FCR_ERR_FILEEMPTY = 5;
/** The container's version is not 1. */
export const FCR_ERR_VERNOTSUP = 6;
/** The container has another file type than the one asked for. */
export const FCR_ERR_TYPENOMATCH = 7;
/** Parts of a split set are missing. */
export const FCR_ERR_FILEPARTMISS = 8;
