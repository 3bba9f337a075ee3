// An Express router that takes the parts of a split set as a form, and returns the original file.

import { type ErrorRequestHandler, type RequestHandler, Router } from 'express';
import multer, { MulterError } from 'multer';
import { decode } from 'ngte';
import { downloadHeaders, errorResponse } from './responses';

const MiB = 2 ** 20;
const readForm = multer({ limits: { files: 16, fileSize: 8 * MiB, fields: 0 } }).array('parts');

// This handles multer's errors alone, as nothing else comes before it in the route.
const refuseForm: ErrorRequestHandler = (error: Error, _request, response, next) => {
  if (response.headersSent) {
    next(error);
    return;
  }
  const isTooLarge = error instanceof MulterError && error.code.startsWith('LIMIT_FILE_');
  response.status(isTooLarge ? 413 : 400).json({ message: error.message });
};

const decodeParts: RequestHandler = async (request, response) => {
  const parts = Array.isArray(request.files) ? request.files.map((file) => file.buffer) : [];
  if (parts.length === 0) {
    response.status(400).json({ message: 'Send the files in a form field named "parts"' });
    return;
  }
  try {
    const { name, data } = await decode(parts, { maxOutputBytes: 128 * MiB });
    response.set(downloadHeaders(name)).end(data);
  } catch (error) {
    const { status, body } = errorResponse(error);
    response.status(status).json(body);
  }
};

export const updates = Router().post('/updates', readForm, refuseForm, decodeParts);
