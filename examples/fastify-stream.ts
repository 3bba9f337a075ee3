// A Fastify plugin that decodes an upload as it arrives, and keeps the original file in a folder.

import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { FastifyPluginCallback } from 'fastify';
import { createDecodeStream } from 'ngte';
import { errorResponse } from './responses';

type Options = { folder: string; maxOutputBytes: number };

export const updates: FastifyPluginCallback<Options> = (app, { folder, maxOutputBytes }, done) => {
  // Within this plugin, Fastify leaves every request body unread.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', () => Promise.resolve());

  app.post('/updates', async ({ raw: upload }, reply) => {
    const id = randomUUID();
    const unverified = join(folder, `${id}.tmp`);
    try {
      await pipeline(
        // The request must survive an error, so that the rest of it can be discarded below.
        upload.iterator({ destroyOnReturn: false }),
        createDecodeStream({ maxOutputBytes }),
        createWriteStream(unverified, { flush: true }),
      );
      await rename(unverified, join(folder, id));
    } catch (error) {
      upload.resume();
      await rm(unverified, { force: true });
      if (upload.errored) return reply.hijack(); // The client has hung up.
      const { status, body } = errorResponse(error);
      return reply.code(status).send(body);
    }
    return reply.code(201).send({ id });
  });
  done();
};
