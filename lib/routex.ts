// The entry point `ngte/routex`: the functions and status numbers of the vendor's routex.dll.

import './host/check-node';

export * from './files/routex';
export * from './status';
