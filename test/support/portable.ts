process.env.NGTE_KERNEL = 'portable';
process.env.NGTE_INFLATE = 'zlib';
