// The shortest upload route: the request body is one container, which is decoded in memory.

import express from 'express';
import { decode, FcrError } from 'ngte';

export const app = express().use(express.raw({ type: () => true, limit: '8mb' }));

app.post('/updates', async (request, response) => {
  const container = Buffer.isBuffer(request.body) ? request.body : Buffer.alloc(0);
  try {
    const { name, data } = await decode(container, { maxOutputBytes: 32 * 2 ** 20 });
    response.json({ name, size: data.length });
  } catch (error) {
    if (!(error instanceof FcrError)) throw error;
    response.status(error.reason === 'too-large' ? 413 : 422).json({ message: error.message });
  }
});
