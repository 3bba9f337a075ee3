import { allocate, NOTHING } from '../../engine/memory';
import { BLOCK_BYTES } from '../../native';
import { Chain, type Mode, needsWholeBlocks, type Way } from '../chain';
import { opensslError } from './errors';

/** One message with PKCS #7 padding. Each call gives the bytes that OpenSSL's would. */
export class Message {
  /** May change between any two calls. It means nothing in CFB and OFB. */
  isPadded = true;
  readonly #chain: Chain;
  readonly #way: Way;
  readonly #hasBlocks: boolean;
  /** The last block decrypted, for as long as it could be the one with the padding. */
  #withheld = NOTHING;

  constructor(way: Way, key: Uint8Array, mode: Mode, iv?: Uint8Array) {
    this.#chain = new Chain(key, mode, iv);
    this.#way = way;
    this.#hasBlocks = needsWholeBlocks(mode);
  }

  update(input: Uint8Array): Buffer {
    const output = allocate(
      this.#withheld.length + this.#chain.outputSize(this.#way, input.length),
    );
    this.#chain.update(this.#way, input, output.subarray(this.#withheld.copy(output)));
    this.#withheld = NOTHING;
    const couldEndInPadding =
      this.#way === 'decrypt' && this.#hasBlocks && this.isPadded && this.#chain.held.decrypt === 0;
    if (!couldEndInPadding) return output;
    this.#withheld = Buffer.from(output.subarray(-BLOCK_BYTES));
    return output.subarray(0, -BLOCK_BYTES);
  }

  final(): Buffer {
    const held = this.#chain.held[this.#way];
    if (!this.#hasBlocks || !this.isPadded) {
      if (held > 0) throw opensslError('wrong final block length');
      return this.update(NOTHING);
    }
    if (this.#way === 'decrypt') return unpadded(this.#withheld);
    return this.update(Buffer.alloc(BLOCK_BYTES - held, BLOCK_BYTES - held));
  }
}

function unpadded(block: Buffer): Buffer {
  const count = block.at(-1);
  if (count === undefined) throw opensslError('wrong final block length');
  if (count < 1 || count > BLOCK_BYTES || block.subarray(-count).some((byte) => byte !== count))
    throw opensslError('bad decrypt');
  return block.subarray(0, -count);
}
