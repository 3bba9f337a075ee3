// One output file while it is being written, and the permissions that it takes over from the file
// that it replaces. staging.ts decides when it gets its name.
//
// Where the system allows, the file is opened with O_TMPFILE. It then has no name, and so is gone
// however the process ends. Otherwise it has a hidden temporary name beside its destination.

import { constants, existsSync, type BigIntStats } from 'node:fs';
import { dirname } from 'node:path';
import type { Task } from '../engine/task';
import { FcrError } from '../errors';
import { toStringOrBuffer } from './byte-text';
import { markTemporary, unmarkTemporary } from './cleanup';
import {
  ifPossible,
  io,
  BIGINT_STATS,
  ignoringCodes,
  runUninterrupted,
  type OneOpenFile,
} from './io';
import { temporaryBeside } from './paths';
import { IS_SANDBOXED, system, systemCall } from './system';

const PROC_FD = '/proc/self/fd';

let canUseProc: boolean | undefined;

/**
 * Creates a file without a name in `folder`. Returns undefined if the system does not offer that.
 */
export function* openUnnamedFile(folder: string, mode: number): Task<number | undefined> {
  canUseProc ??= !IS_SANDBOXED && existsSync(PROC_FD);
  if (!canUseProc) return undefined;
  return yield* ifPossible(io('open', folder, system.O_TMPFILE | constants.O_RDWR, mode));
}

/** The path by which this process can open such a file again. */
export function pathOfUnnamedFile(fd: number): string {
  return `${PROC_FD}/${fd}`;
}

const POSIX_ACL = 'system.posix_acl_access';
const ACLS = [POSIX_ACL, 'system.nfs4_acl'];
// Only a privileged process may set these.
const SECURITY_LABELS = ['security.selinux', 'security.NTACL'];
const NO_ATTRIBUTE = ['ENODATA', 'ENOTSUP', 'ENOSYS'];

const UNCHANGED = -1;
const READ = 0o4;

/** Leaves out the set-ID and sticky bits, which were granted to the old content. */
const PERMISSION_BITS = 0o777;

/** The owner, group, mode, ACLs and security labels of a file, to be given to its replacement. */
export class Permissions {
  private constructor(
    private readonly stats: BigIntStats,
    private readonly attributes: Map<string, Buffer>,
  ) {}

  static *of(path: string, stats: BigIntStats): Task<Permissions> {
    const attributes = new Map<string, Buffer>();
    for (const name of [...ACLS, ...SECURITY_LABELS]) {
      const read = systemCall('getAttribute', toStringOrBuffer(path), name);
      const value = yield* name === POSIX_ACL
        ? ignoringCodes(NO_ATTRIBUTE, read)
        : ifPossible(read);
      if (value) attributes.set(name, value);
    }
    return new Permissions(stats, attributes);
  }

  /** The mode to create the new file with. Whatever its group, nobody gains access by it. */
  initialMode(): number {
    const { group, others } = this.rights();
    const common = this.attributes.has(POSIX_ACL) ? 0 : group & others;
    return 0o600 | (common << 3) | common;
  }

  /**
   * Sets the new file's group. Throws if that is refused and another group would change who may
   * read the file. It is called before anything is written, so that a refusal wastes no work.
   */
  *applyGroup(fd: number, label: string): Task<void> {
    const { gid } = this.stats;
    yield* ifPossible(io('fchown', fd, UNCHANGED, Number(gid)));
    const { group, others } = this.rights();
    const groupMatters = this.attributes.has(POSIX_ACL) || (group & READ) !== (others & READ);
    if (!groupMatters || (yield* io('fstat', fd, BIGINT_STATS)).gid === gid) return;
    throw new FcrError(
      'FCR_ERR_FILEOPEN',
      `${label}: cannot keep its group (${gid}), so replacing it would change who may read it; ` +
        'run as a member of that group, or remove the file first',
    );
  }

  /** Sets all but the group. It is called last, since the new mode may forbid writing. */
  *applyRest(fd: number): Task<void> {
    // The new file has inherited the folder's default ACL, which the old one did not have.
    if (!this.attributes.has(POSIX_ACL))
      yield* ignoringCodes(
        [...NO_ATTRIBUTE, 'EPERM'],
        systemCall('removeAttribute', fd, POSIX_ACL),
      );
    for (const [name, value] of this.attributes) {
      const write = systemCall('setAttribute', fd, name, value);
      yield* SECURITY_LABELS.includes(name)
        ? ifPossible(write)
        : ignoringCodes(this.harmlessErrors(name), write);
    }

    const now = yield* io('fstat', fd, BIGINT_STATS);
    const { owner, group, others } = this.rights();
    const groupNow = now.gid === this.stats.gid ? group : group & others;
    const mode = (owner << 6) | (groupNow << 3) | others;
    // A file system without modes or owners refuses these, and gives every file the same.
    if (mode !== (Number(now.mode) & PERMISSION_BITS)) yield* ifPossible(io('fchmod', fd, mode));
    if (now.uid !== this.stats.uid)
      yield* ifPossible(io('fchown', fd, Number(this.stats.uid), UNCHANGED));
  }

  /**
   * The errors to ignore in setting an ACL. NFS shows one even where the server only keeps modes.
   */
  private harmlessErrors(acl: string): string[] {
    return acl === POSIX_ACL ? [] : NO_ATTRIBUTE;
  }

  private rights(): Record<'owner' | 'group' | 'others', number> {
    const mode = Number(this.stats.mode);
    return { owner: (mode >> 6) & 7, group: (mode >> 3) & 7, others: mode & 7 };
  }
}

const { O_WRONLY, O_CREAT, O_EXCL, O_NOFOLLOW } = constants;
const DEFAULT_MODE = 0o666;
const COPY_BYTES = 2 ** 20;

// These say that flushing is not offered. Any other error says that data was lost.
const NO_FLUSHING = ['EINVAL', 'ENOTSUP', 'ENOSYS', 'EPERM', 'EACCES'];

/** A file without a name must stay open, so these may take only a share of the descriptors. */
let unnamedFilesLeft = Math.min(1024, system.openFileLimit() / 8);

/** An output that is being written, and is not at its `path` yet. */
export class StagedFile {
  readonly temporaryPath: string;
  private unnamedFd: number | undefined;
  private isNamed = false;

  constructor(
    readonly path: string,
    /** Whether something is at `path` already. */
    readonly replaces: boolean,
    readonly permissions: Permissions | undefined,
    private readonly shared: OneOpenFile,
  ) {
    this.temporaryPath = temporaryBeside(path);
  }

  *create(): Task<void> {
    const fd = (yield* this.createUnnamed()) ?? (yield* this.createNamed());
    if (this.permissions) yield* this.permissions.applyGroup(fd, this.path);
  }

  *write(bytes: Uint8Array, position: number): Task<void> {
    const fd = yield* this.descriptor();
    for (let done = 0; done < bytes.length;) {
      done += yield* io('write', fd, bytes, done, bytes.length - done, position + done);
    }
  }

  /** Ends the writing: sets the permissions, and flushes the file to disk. */
  *flush(): Task<void> {
    const fd = yield* this.descriptor();
    if (this.permissions) yield* this.permissions.applyRest(fd);
    yield* ignoringCodes(NO_FLUSHING, io('fsync', fd));
    yield* this.shared.close();
  }

  /** Links an unnamed file straight to `path`, if that is free. Returns whether it did. */
  *tryLinkIntoPlace(): Task<boolean> {
    return !this.replaces && (yield* this.link(this.path));
  }

  /** Makes sure that the file is at `temporaryPath`, from where it can be renamed. */
  *takeTemporaryName(): Task<void> {
    if (this.isNamed) return;
    yield* markTemporary(this.temporaryPath);
    this.isNamed = true;
    if (!(yield* runUninterrupted(this.link(this.temporaryPath)))) yield* this.copyToNamed();
  }

  /** Notes that the file has been renamed, so that `discard` has nothing to remove. */
  markMoved(): void {
    this.isNamed = false;
  }

  *discard(): Task<void> {
    yield* this.closeUnnamed();
    if (this.isNamed) yield* ifPossible(io('unlink', this.temporaryPath));
    unmarkTemporary(this.temporaryPath);
  }

  private mode(): number {
    return this.permissions?.initialMode() ?? DEFAULT_MODE;
  }

  private *descriptor(): Task<number> {
    const reopen = (): Task<number> => io('open', this.temporaryPath, O_WRONLY | O_NOFOLLOW);
    return this.isNamed || this.unnamedFd === undefined
      ? yield* this.shared.descriptor(this, reopen)
      : this.unnamedFd;
  }

  private *createUnnamed(): Task<number | undefined> {
    if (unnamedFilesLeft < 1) return undefined;
    unnamedFilesLeft--;
    this.unnamedFd = yield* openUnnamedFile(dirname(this.path), this.mode());
    if (this.unnamedFd === undefined) unnamedFilesLeft++;
    // Before Linux 6.0, a file system without ACLs may not apply the umask to an unnamed file.
    else if (!this.permissions && (yield* isOpenToAll(this.unnamedFd))) yield* this.closeUnnamed();
    return this.unnamedFd;
  }

  private *createNamed(): Task<number> {
    yield* markTemporary(this.temporaryPath);
    const fd = yield* this.shared.descriptor(this, () =>
      runUninterrupted(io('open', this.temporaryPath, O_WRONLY | O_CREAT | O_EXCL, this.mode())),
    );
    this.isNamed = true;
    return fd;
  }

  private *link(path: string): Task<boolean> {
    if (this.unnamedFd === undefined) return false;
    const linking = systemCall('linkDescriptor', this.unnamedFd, toStringOrBuffer(path));
    return (yield* ifPossible(linking)) !== undefined;
  }

  /** Stands in for a link, since a sandbox can allow unnamed files and yet forbid linking them. */
  private *copyToNamed(): Task<void> {
    const from = this.unnamedFd as number;
    const fd = yield* this.createNamed();
    if (this.permissions) yield* this.permissions.applyGroup(fd, this.path);
    const bytes = Buffer.allocUnsafeSlow(COPY_BYTES);
    for (let at = 0, count; (count = yield* io('read', from, bytes, 0, COPY_BYTES, at)) > 0;) {
      yield* this.write(bytes.subarray(0, count), at);
      at += count;
    }
    yield* this.flush();
  }

  private *closeUnnamed(): Task<void> {
    const fd = this.unnamedFd;
    if (fd === undefined) return;
    this.unnamedFd = undefined;
    unnamedFilesLeft++;
    yield* ifPossible(io('close', fd));
  }
}

function* isOpenToAll(fd: number): Task<boolean> {
  return (Number((yield* io('fstat', fd, BIGINT_STATS)).mode) & DEFAULT_MODE) === DEFAULT_MODE;
}
