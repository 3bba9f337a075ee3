// An output while it is being written. Where the system allows, it has no name, and so is gone
// however the process ends. Otherwise it has a hidden one beside its destination.

import { constants } from 'node:fs';
import { dirname } from 'node:path';
import type { Task } from '../engine/task';
import type { Access } from './access';
import { exactly } from './byte-text';
import { markTemporary, unmarkTemporary } from './cleanup';
import { atOnce, EXACT, ifPossible, io, type OneOpenFile, unless } from './io';
import { temporaryBeside } from './names';
import { openNameless } from './nameless';
import { system, systemCall } from './system';

const { O_WRONLY, O_CREAT, O_EXCL, O_NOFOLLOW } = constants;
const DEFAULT_MODE = 0o666;
const COPY_BYTES = 2 ** 20;

// These say that flushing is not offered. Any other error says that data was lost.
const NO_FLUSHING = ['EINVAL', 'ENOTSUP', 'ENOSYS', 'EPERM', 'EACCES'];

/** A file without a name must stay open, so these may take only a share of the descriptors. */
let namelessLeft = Math.min(1024, system.openFileLimit() / 8);

export class StagedFile {
  readonly temporaryPath: string;
  private nameless: number | undefined;
  private isNamed = false;

  constructor(
    readonly path: string,
    /** Whether something is at `path` already. */
    readonly replaces: boolean,
    readonly access: Access | undefined,
    private readonly shared: OneOpenFile,
  ) {
    this.temporaryPath = temporaryBeside(path);
  }

  *create(): Task<void> {
    const fd = (yield* this.createNameless()) ?? (yield* this.createNamed());
    if (this.access) yield* this.access.giveGroup(fd, this.path);
  }

  *write(bytes: Uint8Array, position: number): Task<void> {
    const fd = yield* this.descriptor();
    for (let done = 0; done < bytes.length;) {
      done += yield* io('write', fd, bytes, done, bytes.length - done, position + done);
    }
  }

  *flush(): Task<void> {
    const fd = yield* this.descriptor();
    if (this.access) yield* this.access.giveRest(fd);
    yield* unless(NO_FLUSHING, io('fsync', fd));
    yield* this.shared.close();
  }

  /** Takes its final name in one step, if it has none yet and that one is free. */
  *tryToAppear(): Task<boolean> {
    return !this.replaces && (yield* this.link(this.path));
  }

  /** After this, it is at `temporaryPath`. */
  *takeTemporaryName(): Task<void> {
    if (this.isNamed) return;
    yield* markTemporary(this.temporaryPath);
    this.isNamed = true;
    if (!(yield* atOnce(this.link(this.temporaryPath)))) yield* this.copyToNamed();
  }

  /** Tells it that its temporary name is gone. */
  moved(): void {
    this.isNamed = false;
  }

  *discard(): Task<void> {
    yield* this.closeNameless();
    if (this.isNamed) yield* ifPossible(io('unlink', this.temporaryPath));
    unmarkTemporary(this.temporaryPath);
  }

  private mode(): number {
    return this.access?.initialMode() ?? DEFAULT_MODE;
  }

  private *descriptor(): Task<number> {
    const reopen = (): Task<number> => io('open', this.temporaryPath, O_WRONLY | O_NOFOLLOW);
    return this.isNamed || this.nameless === undefined
      ? yield* this.shared.descriptor(this, reopen)
      : this.nameless;
  }

  private *createNameless(): Task<number | undefined> {
    if (namelessLeft < 1) return undefined;
    namelessLeft--;
    this.nameless = yield* openNameless(dirname(this.path), this.mode());
    if (this.nameless === undefined) namelessLeft++;
    // Before Linux 6.0, a file system without ACLs can leave the umask out for such a file.
    else if (!this.access && (yield* isOpenToAll(this.nameless))) yield* this.closeNameless();
    return this.nameless;
  }

  private *createNamed(): Task<number> {
    yield* markTemporary(this.temporaryPath);
    const fd = yield* this.shared.descriptor(this, () =>
      atOnce(io('open', this.temporaryPath, O_WRONLY | O_CREAT | O_EXCL, this.mode())),
    );
    this.isNamed = true;
    return fd;
  }

  private *link(path: string): Task<boolean> {
    if (this.nameless === undefined) return false;
    const linking = systemCall('linkDescriptor', this.nameless, exactly(path));
    return (yield* ifPossible(linking)) !== undefined;
  }

  // A sandbox can allow files without names and yet forbid links.
  private *copyToNamed(): Task<void> {
    const from = this.nameless as number;
    const fd = yield* this.createNamed();
    if (this.access) yield* this.access.giveGroup(fd, this.path);
    const bytes = Buffer.allocUnsafeSlow(COPY_BYTES);
    for (let at = 0, count; (count = yield* io('read', from, bytes, 0, COPY_BYTES, at)) > 0;) {
      yield* this.write(bytes.subarray(0, count), at);
      at += count;
    }
    yield* this.flush();
  }

  private *closeNameless(): Task<void> {
    const fd = this.nameless;
    if (fd === undefined) return;
    this.nameless = undefined;
    namelessLeft++;
    yield* ifPossible(io('close', fd));
  }
}

function* isOpenToAll(fd: number): Task<boolean> {
  return (Number((yield* io('fstat', fd, EXACT)).mode) & DEFAULT_MODE) === DEFAULT_MODE;
}
