// What the example servers share: the response for an error, and the headers of a download.

import contentDisposition from 'content-disposition';
import { FcrError, safeFileName } from 'ngte';

/** Chooses an HTTP status, and a JSON response body that is safe to show to the client. */
export function errorResponse(error: unknown): { status: number; body: object } {
  // These two codes are about the server's own disk. The others are about what the client sent.
  if (error instanceof FcrError && !['FCR_ERR_NOFILE', 'FCR_ERR_FILEOPEN'].includes(error.code)) {
    const { code, reason, message } = error;
    return { status: reason === 'too-large' ? 413 : 422, body: { code, reason, message } };
  }
  console.error(error);
  return { status: 500, body: { code: 'INTERNAL', message: 'The server failed' } };
}

/** The sender chose the stored name, so it must not be able to end a header or name a path. */
export function downloadHeaders(storedName: string): Record<string, string> {
  let name = 'download';
  try {
    name = safeFileName(storedName);
  } catch {
    // Only the name is unusable, so the file is still sent.
  }
  return {
    'Content-Type': 'application/octet-stream',
    'Content-Disposition': contentDisposition(name, { fallback: name.replace(/[^ -~]/g, '_') }),
    'X-Content-Type-Options': 'nosniff',
  };
}
