// An output while it is being written. Where the system allows, it has no name, and so is gone
// however the process ends. Otherwise it has a hidden one beside its destination.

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

const DESCRIPTORS = '/proc/self/fd';

let isReachable: boolean | undefined;

/** A file that is gone once it is closed, however the process ends. Not every system offers one. */
export function* openUnnamedFile(folder: string, mode: number): Task<number | undefined> {
  isReachable ??= !IS_SANDBOXED && existsSync(DESCRIPTORS);
  if (!isReachable) return undefined;
  return yield* ifPossible(io('open', folder, system.O_TMPFILE | constants.O_RDWR, mode));
}

/** By which this process can open it again. */
export function pathOfUnnamedFile(fd: number): string {
  return `${DESCRIPTORS}/${fd}`;
}

// Who may read a file, carried over to the one that replaces it.

const POSIX_ACL = 'system.posix_acl_access';
const ACLS = [POSIX_ACL, 'system.nfs4_acl'];
// Only a privileged process may set these.
const LABELS = ['security.selinux', 'security.NTACL'];
const NO_ATTRIBUTE = ['ENODATA', 'ENOTSUP', 'ENOSYS'];

const UNCHANGED = -1;
const READ = 0o4;

/** The bits of set-user-ID and its like were granted to the old content, and are not kept. */
const PERMISSIONS = 0o777;

export class Access {
  private constructor(
    private readonly stats: BigIntStats,
    private readonly attributes: Map<string, Buffer>,
  ) {}

  static *of(path: string, stats: BigIntStats): Task<Access> {
    const attributes = new Map<string, Buffer>();
    for (const name of [...ACLS, ...LABELS]) {
      const read = systemCall('getAttribute', toStringOrBuffer(path), name);
      const value = yield* name === POSIX_ACL
        ? ignoringCodes(NO_ATTRIBUTE, read)
        : ifPossible(read);
      if (value) attributes.set(name, value);
    }
    return new Access(stats, attributes);
  }

  /** To create the new file with. Whatever its group, it then gives nobody more than they had. */
  initialMode(): number {
    const { group, others } = this.rights();
    const common = this.attributes.has(POSIX_ACL) ? 0 : group & others;
    return 0o600 | (common << 3) | common;
  }

  /** Comes first, so that a refusal costs no work. */
  *giveGroup(fd: number, label: string): Task<void> {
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

  /** Comes last, since the owner may then no longer write. */
  *giveRest(fd: number): Task<void> {
    // The folder's default ACL has been applied to the new file.
    if (!this.attributes.has(POSIX_ACL))
      yield* ignoringCodes(
        [...NO_ATTRIBUTE, 'EPERM'],
        systemCall('removeAttribute', fd, POSIX_ACL),
      );
    for (const [name, value] of this.attributes) {
      const write = systemCall('setAttribute', fd, name, value);
      yield* LABELS.includes(name) ? ifPossible(write) : ignoringCodes(this.harmless(name), write);
    }

    const now = yield* io('fstat', fd, BIGINT_STATS);
    const { owner, group, others } = this.rights();
    const groupNow = now.gid === this.stats.gid ? group : group & others;
    const mode = (owner << 6) | (groupNow << 3) | others;
    // A file system without modes or owners refuses these, and gives every file the same.
    if (mode !== (Number(now.mode) & PERMISSIONS)) yield* ifPossible(io('fchmod', fd, mode));
    if (now.uid !== this.stats.uid)
      yield* ifPossible(io('fchown', fd, Number(this.stats.uid), UNCHANGED));
  }

  // An NFS server shows an ACL for every file, even if it only keeps modes.
  private harmless(acl: string): string[] {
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
    yield* ignoringCodes(NO_FLUSHING, io('fsync', fd));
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
    if (!(yield* runUninterrupted(this.link(this.temporaryPath)))) yield* this.copyToNamed();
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
    this.nameless = yield* openUnnamedFile(dirname(this.path), this.mode());
    if (this.nameless === undefined) namelessLeft++;
    // Before Linux 6.0, a file system without ACLs can leave the umask out for such a file.
    else if (!this.access && (yield* isOpenToAll(this.nameless))) yield* this.closeNameless();
    return this.nameless;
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
    if (this.nameless === undefined) return false;
    const linking = systemCall('linkDescriptor', this.nameless, toStringOrBuffer(path));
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
  return (Number((yield* io('fstat', fd, BIGINT_STATS)).mode) & DEFAULT_MODE) === DEFAULT_MODE;
}
